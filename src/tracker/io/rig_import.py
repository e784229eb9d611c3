"""Rigs from the calibration files of Kalibr and Anipose."""

import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.errors import InputError, naming, unknown_name
from tracker.io.calibration import parse_calibration
from tracker.io.rig import MAX_CAMERAS
from tracker.io.text import mapping, numbers, read_text, read_yaml

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_KALIBR_MODELS = {
    "radtan": "plumb_bob",
    "none": "plumb_bob",
    "equidistant": "equidistant",
    "equi": "equidistant",
}
_SURELY_METRES, _SURELY_MILLIMETRES = 30, 1500  # the rig's extent, in the file's unit
_NEAR_AXIS = np.cos(np.radians(15))


class _Imported(NamedTuple):
    name: str
    calibration: dict[str, Any]
    to_camera: Floats  # (4, 4) from the file's frame


def import_rig(path: Path, unit: str | None, up: str | None) -> tuple[dict[str, Any], list[str]]:
    """The content of a rig file, and a line for each thing that had to be assumed."""
    is_anipose, notes = path.suffix.lower() == ".toml", list[str]()
    content = _read_toml(path) if is_anipose else read_yaml(path)
    with naming(path):
        sections = [key for key in content if re.fullmatch(r"(int_)?cam_?\d+(_img)?", key)]
        sections.sort(key=lambda key: int(re.findall(r"\d+", key)[0]))
        if not 1 <= len(sections) <= MAX_CAMERAS:
            raise InputError(
                f"expected 1 to {MAX_CAMERAS} sections such as Kalibr's 'cam0' or Anipose's "
                f"'[cam_0]', but found {len(sections)}"
            )
        cameras: list[_Imported] = []
        for key in sections:
            with naming(key):
                section = mapping(content[key])
                found = _anipose(key, section) if is_anipose else _kalibr(key, section, cameras)
                parse_calibration(found.calibration)
            taken = found.name in [each.name for each in cameras]
            cameras.append(found._replace(name=key) if taken else found)
        poses = np.linalg.inv([each.to_camera for each in cameras])
        poses[:, :3, 3] *= UNITS[unit or (_guess_unit(poses, notes) if is_anipose else "m")]
        poses = _levelling(up, poses, notes)[:, :3] @ poses[:, :3]
    entries = {
        each.name: {
            "position": (pose[:3, 3].round(6) + 0).tolist(),
            "orientation": (Rotation.from_matrix(pose[:3, :3]).as_quat().round(8) + 0).tolist(),
            "calibration": each.calibration,
        }
        for each, pose in zip(cameras, poses, strict=True)
    }
    return {"world_frame": "world", "cameras": entries}, notes


def _read_toml(path: Path) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from error


def _kalibr(key: str, section: dict[str, Any], before: list[_Imported]) -> _Imported:
    if section.get("camera_model", "pinhole") != "pinhole":
        raise InputError(f"camera_model '{section['camera_model']}' is not supported; use pinhole")
    model = str(section.get("distortion_model", "none"))
    if model not in _KALIBR_MODELS:
        raise InputError(unknown_name("distortion_model", model, _KALIBR_MODELS))
    fx, fy, cx, cy = _values(section, "intrinsics", 4)
    distortion = [] if model == "none" else _values(section, "distortion_coeffs")
    calibration = _calibration(
        _values(section, "resolution", 2),
        [fx, 0, cx, 0, fy, cy, 0, 0, 1],
        distortion,
        _KALIBR_MODELS[model],
    )
    if before and ("T_cn_cnm1" in section or "T_cam_imu" not in section):
        to_camera = _transform(section, "T_cn_cnm1") @ before[-1].to_camera
    else:
        to_camera = _transform(section, "T_cam_imu") if "T_cam_imu" in section else np.eye(4)
    prefix = str(section.get("rostopic", "")).removesuffix("/compressed").rpartition("/")[0]
    return _Imported(_topic_name(prefix or key), calibration, to_camera)


def _anipose(key: str, section: dict[str, Any]) -> _Imported:
    calibration = _calibration(
        _values(section, "size", 2),
        _values(section, "matrix", 9),
        _values(section, "distortions"),
        "equidistant" if section.get("fisheye") else "plumb_bob",
    )
    to_camera = np.eye(4)
    to_camera[:3, :3] = Rotation.from_rotvec(_values(section, "rotation", 3)).as_matrix()
    to_camera[:3, 3] = _values(section, "translation", 3)
    return _Imported(_topic_name(str(section.get("name") or key)), calibration, to_camera)


def _calibration(
    size: list[float], matrix: list[float], distortion: list[float], model: str
) -> dict[str, Any]:
    return {
        "image_width": round(size[0]),
        "image_height": round(size[1]),
        "camera_matrix": matrix,
        "distortion_model": model,
        "distortion_coefficients": distortion,
    }


def _values(section: dict[str, Any], key: str, count: int = 0) -> list[float]:
    if key not in section:
        raise InputError(f"'{key}' is missing")
    values = numbers(section[key], key)
    if count not in (0, len(values)) or not np.isfinite(values).all():
        raise InputError(f"'{key}' needs {count or 'only'} finite numbers, not {list(values)}")
    return list(values)


def _transform(section: dict[str, Any], key: str) -> Floats:
    matrix = np.reshape(_values(section, key, 16), (4, 4))
    turn = matrix[:3, :3]
    if not np.allclose(
        [*(turn @ turn.T - np.eye(3)).flat, *matrix[3, :3], np.linalg.det(matrix) - 1], 0, atol=0.01
    ):
        raise InputError(f"'{key}' is no rotation and translation")
    return matrix


def _topic_name(name: str) -> str:
    parts = [re.sub(r"\W+", "_", part, flags=re.ASCII) for part in name.split("/") if part]
    return "/".join(f"cam{part}" if part[0].isdigit() else part for part in parts) or "cam"


def _guess_unit(poses: Floats, notes: list[str]) -> str:
    """Anipose keeps the unit in which the board was measured, and does not say which."""
    extent = np.linalg.norm(np.ptp(poses[:, :3, 3], axis=0))
    if _SURELY_METRES < extent < _SURELY_MILLIMETRES:
        raise InputError(
            f"the cameras span {extent:.0f} of an unknown unit; add --unit cm or --unit mm"
        )
    unit = "m" if extent <= _SURELY_METRES else "mm"
    notes.append(f"The cameras span {extent:.4g}, taken as {unit}; --unit changes that.")
    return unit


def _levelling(axis: str | None, poses: Floats, notes: list[str]) -> Floats:
    """(4, 4) from the file's frame to one with z up."""
    if axis:
        up = np.eye(3)["xyz".index(axis[-1])] * (-1 if axis[0] == "-" else 1)
    else:
        # Cameras tilt far more than they roll: up is square to their x axes, and near their -y.
        rights, ups = poses[:, :3, 0], -poses[:, :3, 1]
        up = np.linalg.solve(rights.T @ rights + 0.02 * np.eye(3), ups.mean(axis=0))
        if np.linalg.norm(ups.mean(axis=0)) < 0.3:
            raise InputError("the cameras disagree on which way is up; add --up")
        up /= np.linalg.norm(up)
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
