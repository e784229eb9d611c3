"""Rig files made for a test, and how far one rig's cameras are from another's."""

from itertools import combinations

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from tracker.geometry import Camera, Pose
from tracker.io import load_rig
from tracker.io.video import writing_video


def copy_of(clip, folder, change=lambda name, entry: None):
    content = yaml.safe_load((clip / "rig.yaml").read_text())
    for name, entry in content["cameras"].items():
        entry.update({key: str(clip / entry[key]) for key in ("video", "calibration")})
        change(name, entry)
    (folder / "rig.yaml").write_text(yaml.safe_dump(content))
    return folder / "rig.yaml"


def unplaced(_, entry):
    del entry["position"], entry["orientation"]


def turned(camera, axis, degrees):
    turn = Rotation.from_quat(camera.pose.orientation) * Rotation.from_euler(
        axis, degrees, degrees=True
    )
    return Camera(camera.lens, Pose(camera.pose.position, turn.as_quat()))


def lens_keys(lens):
    return {
        "image_width": lens.width,
        "image_height": lens.height,
        "camera_matrix": list(lens.matrix),
        "distortion_coefficients": list(lens.distortion),
    }


def filmed(folder, cameras, images, fps, posed=()):
    """`images(name)` are that camera's. Only the `posed` cameras get their poses."""
    entries = {}
    for name, camera in cameras.items():
        with writing_video(folder / f"{name}.avi", fps) as write:
            for image in images(name):
                write(image)
        entries[name] = {"video": f"{name}.avi", "calibration": lens_keys(camera.lens)}
        if name in posed:
            entries[name] |= {
                key: list(getattr(camera.pose, key)) for key in ("position", "orientation")
            }
    (folder / "rig.yaml").write_text(yaml.safe_dump({"fps": fps, "cameras": entries}))
    return folder / "rig.yaml"


def pair_errors(path, truth):
    """Means over the pairs of cameras: of their turn in degrees, and of their distance."""
    found, errors = load_rig(path).cameras(), []
    for a, b in combinations(truth, 2):
        ours, theirs = (each[a].pose.rotation.T @ each[b].pose.rotation for each in (found, truth))
        lengths = [np.linalg.norm(each[a].position - each[b].position) for each in (found, truth)]
        turn = np.degrees(Rotation.from_matrix(ours.T @ theirs).magnitude())
        errors.append((turn, abs(lengths[0] / lengths[1] - 1)))
    return np.mean(errors, axis=0)
