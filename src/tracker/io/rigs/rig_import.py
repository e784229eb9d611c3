"""Rigs from other tools' calibration files: in metres, and with z up."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.errors import InputError, naming
from tracker.geometry.optics import up_as_held
from tracker.io.rigs.calibration import parse_calibration
from tracker.io.rigs.rig import MAX_CAMERAS
from tracker.io.rigs.rig_formats import read_cameras

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_SURELY_METRES, _SURELY_MILLIMETRES = 30, 1500  # the rig's extent, in the file's unit
_NEAR_AXIS = np.cos(np.radians(15))


def import_rig(
    path: Path, unit: str | None, up: str | None, size: tuple[int, int] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The content of a rig file, and a line for each thing that had to be assumed."""
    notes = list[str]()
    cameras, is_metric = read_cameras(path, size, notes)
    with naming(path):
        if not 1 <= len(cameras) <= MAX_CAMERAS:
            raise InputError(
                f"expected 1 to {MAX_CAMERAS} sections such as Kalibr's 'cam0', or TOML's with a "
                f"'matrix', but found {len(cameras)}"
            )
        names: list[str] = []
        for each in cameras:
            with naming(each.key):
                parse_calibration(each.calibration)
            free = (
                name
                for name in (each.name, each.key, f"{each.key}_{len(names)}")
                if name not in names
            )
            names.append(next(free))
        poses = np.linalg.inv([each.to_camera for each in cameras])
        poses[:, :3, 3] *= UNITS[unit or ("m" if is_metric else _guess_unit(poses, notes))]
        turns = Rotation.from_rotvec([[0, 0, -np.pi / 2 * each.quarters] for each in cameras])
        poses = _levelling(up, poses[:, :3, :3] @ turns.as_matrix(), notes)[:, :3] @ poses[:, :3]
    entries = {
        name: {
            "position": (pose[:3, 3].round(6) + 0).tolist(),
            "orientation": (Rotation.from_matrix(pose[:3, :3]).as_quat().round(8) + 0).tolist(),
            "calibration": each.calibration,
        }
        for name, each, pose in zip(names, cameras, poses, strict=True)
    }
    return {"world_frame": "world", "cameras": entries}, notes


def _guess_unit(poses: Floats, notes: list[str]) -> str:
    """These tools keep the unit in which the board was measured, and do not say which."""
    extent = np.linalg.norm(np.ptp(poses[:, :3, 3], axis=0))
    if _SURELY_METRES < extent < _SURELY_MILLIMETRES:
        raise InputError(
            f"the cameras span {extent:.0f} of an unknown unit; add --unit cm or --unit mm"
        )
    unit = "m" if extent <= _SURELY_METRES else "mm"
    notes.append(f"The cameras span {extent:.4g}, taken as {unit}; --unit changes that.")
    return unit


def _levelling(axis: str | None, upright: Floats, notes: list[str]) -> Floats:
    """(4, 4) from the file's frame to one with z up. `upright` are the images' (C, 3, 3) frames."""
    if axis:
        up = np.eye(3)["xyz".index(axis[-1])] * (-1 if axis[0] == "-" else 1)
    else:
        if np.linalg.norm(upright[:, :, 1].mean(axis=0)) < 0.3:
            raise InputError("the cameras disagree on which way is up; add --up")
        up = up_as_held(upright)
        if up[2] > _NEAR_AXIS:
            up = np.eye(3)[2]
        notes.append(
            f"Up is taken to be {(up.round(2) + 0).tolist()} in the file's frame, from how the "
            "cameras are held; --up changes that."
        )
    ahead = np.eye(3)[0 if abs(up[2]) > 0.7 else 2]
    left = np.cross(up, ahead) / np.linalg.norm(np.cross(up, ahead))
    matrix = np.eye(4)
    matrix[:3, :3] = np.cross(left, up), left, up
    return matrix
