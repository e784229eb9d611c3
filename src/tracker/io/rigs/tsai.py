"""Tsai calibrations, in the XML of the PETS data sets. Their lengths are millimetres."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.errors import InputError, naming
from tracker.geometry import Camera, Lens, Pose
from tracker.io.text import read_text


def load_tsai(path: Path) -> Camera:
    text = read_text(path)
    with naming(path):
        try:
            elements = ElementTree.fromstring(text.strip())
            return _camera({key: float(value) for each in elements for key, value in each.items()})
        except KeyError as error:
            raise InputError(f"the Tsai calibration lacks {error}") from error
        except (
            ElementTree.ParseError,
            ValueError,
            ZeroDivisionError,
            np.linalg.LinAlgError,
        ) as error:
            raise InputError(f"is no Tsai calibration: {error}") from error


def _camera(given: dict[str, float]) -> Camera:
    focal, width, height = given["focal"], int(given["width"]), int(given["height"])
    fx, fy = focal * given["sx"] / given["dpx"], focal / given["dpy"]
    # Tsai's polynomial undistorts, and OpenCV's distorts: fit the one to the other.
    farthest = np.hypot(
        max(given["cx"], width - given["cx"]) / fx, max(given["cy"], height - given["cy"]) / fy
    )
    distorted = np.linspace(0.01, 1.05, 50) * farthest
    straight = distorted * (1 + given["kappa1"] * (distorted * focal) ** 2)
    powers = straight[:, None] ** np.array([3, 5, 7])
    k1, k2, k3 = np.linalg.lstsq(powers, distorted - straight, rcond=None)[0]
    lens = Lens(
        width, height, (fx, 0, given["cx"], 0, fy, given["cy"], 0, 0, 1), (k1, k2, 0, 0, k3)
    )
    to_world = Rotation.from_euler("xyz", [given[axis] for axis in ("rx", "ry", "rz")]).inv()
    position = -to_world.apply([given[axis] for axis in ("tx", "ty", "tz")]) / 1000
    return Camera(lens, Pose(tuple(position), tuple(to_world.as_quat())))
