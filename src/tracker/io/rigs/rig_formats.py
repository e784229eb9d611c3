"""The cameras in other tools' calibration files."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.errors import InputError, naming, unknown_name
from tracker.io.text import mapping, numbers, read_text, read_yaml
from tracker.io.video import open_footage

_KALIBR_MODELS = {
    "radtan": "plumb_bob",
    "none": "plumb_bob",
    "equidistant": "equidistant",
    "equi": "equidistant",
}
_EASYMOCAP = "intri.yml", "extri.yml"


class Imported(NamedTuple):
    key: str  # of its section
    name: str
    calibration: dict[str, Any]
    to_camera: Floats  # (4, 4) from the file's frame
    quarters: int = 0  # clockwise, that set its image upright


def files_of(path: Path) -> list[Path]:
    """EasyMocap has two, and either of them, or their folder, stands for both."""
    if path.is_dir() or path.name in _EASYMOCAP:
        return [(path if path.is_dir() else path.parent) / name for name in _EASYMOCAP]
    return [path]


def read_cameras(
    path: Path, size: tuple[int, int] | None, notes: list[str]
) -> tuple[list[Imported], bool]:
    """With whether the format states lengths in metres. `size` is for a file that gives none."""
    files = files_of(path)
    if len(files) > 1:
        content = read_yaml(files[0]) | read_yaml(files[1])
        with naming(path):
            return list(_easymocap(content, files[0].parent, size)), False
    is_toml = path.suffix.lower() == ".toml"
    content = _read_toml(path) if is_toml else read_yaml(path)
    with naming(path):
        return (
            (list(_toml_cameras(content, "", notes)), False)
            if is_toml
            else (_kalibr_chain(content), True)
        )


def _read_toml(path: Path) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error


def _in_order(keys: Any) -> list[str]:
    return sorted(keys, key=lambda key: re.sub(r"\d+", lambda digits: digits[0].zfill(12), key))


def _toml_cameras(content: dict[str, Any], parent: str, notes: list[str]) -> Iterator[Imported]:
    """Anipose's, Caliscope's and Pose2Sim's: a camera is any section with a camera's keys."""
    for key in _in_order(key for key, value in content.items() if isinstance(value, dict)):
        section, place = content[key], f"{parent}{key}"
        if not section.keys() & {"matrix", "distortions", "translation"}:
            yield from _toml_cameras(section, f"{place}.", notes)
        elif section.get("ignore") is True:
            notes.append(f"{place} is marked 'ignore', and is left out.")
        else:
            with naming(place):
                camera = _toml_camera(key, section)
            if (given := section.get("name")) and given != camera.name:
                notes.append(f"{given!r} cannot be a topic, and is called '{camera.name}'.")
            yield camera


def _toml_camera(key: str, section: dict[str, Any]) -> Imported:
    calibration = _calibration(
        _values(section, "size", 2),
        _values(section, "matrix", 9),
        _values(section, "distortions"),
        "equidistant" if section.get("fisheye") else "plumb_bob",
    )
    # Caliscope turns images only to show them; its calibration is of the images as recorded.
    (quarters,) = _values({"rotation_count": 0} | section, "rotation_count", 1)
    name = _topic_name(str(section.get("name") or key), _topic_name(key))
    return Imported(
        _topic_name(key),
        name,
        calibration,
        _to_camera(section, "rotation", "translation"),
        round(quarters),
    )


def _easymocap(
    content: dict[str, Any], folder: Path, size: tuple[int, int] | None
) -> Iterator[Imported]:
    for name in _in_order(key[2:] for key in content if key.startswith("K_")):
        sides = [_values({key: -1} | content, key, 1)[0] for key in (f"W_{name}", f"H_{name}")]
        if min(sides) <= 0:
            sides = list(size or _size_beside(folder, name))
        calibration = _calibration(
            sides, _values(content, f"K_{name}", 9), _values(content, f"dist_{name}"), "plumb_bob"
        )
        turn = f"R_{name}" if f"R_{name}" in content else f"Rot_{name}"
        yield Imported(
            _topic_name(name),
            _topic_name(name),
            calibration,
            _to_camera(content, turn, f"T_{name}"),
        )


def _size_beside(folder: Path, name: str) -> tuple[int, int]:
    for path in (folder / "videos" / f"{name}.mp4", folder / "images" / name):
        if path.exists():
            footage = open_footage(path)
            return footage.width, footage.height
    raise InputError(f"the size of camera {name}'s images is not given; add --size WxH")


def _kalibr_chain(content: dict[str, Any]) -> list[Imported]:
    cameras: list[Imported] = []
    for key in _in_order(key for key in content if re.fullmatch(r"cam_?\d+", str(key))):
        with naming(key):
            cameras.append(_kalibr(key, mapping(content[key]), cameras))
    return cameras


def _kalibr(key: str, section: dict[str, Any], before: list[Imported]) -> Imported:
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
    return Imported(key, _topic_name(prefix or key), calibration, to_camera)


def _to_camera(section: dict[str, Any], turn_key: str, shift_key: str) -> Floats:
    """The turn is a vector, or a matrix."""
    turn, matrix = _values(section, turn_key), np.eye(4)
    if len(turn) not in (3, 9):
        raise InputError(f"'{turn_key}' needs 3 or 9 numbers, not {turn}")
    matrix[:3, :3] = (
        Rotation.from_rotvec(turn).as_matrix() if len(turn) == 3 else np.reshape(turn, (3, 3))
    )
    matrix[:3, 3] = _values(section, shift_key, 3)
    return _transform({turn_key: matrix.tolist()}, turn_key)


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
    given = section[key]
    values = numbers(given.get("data") if isinstance(given, dict) else given, key)
    if count not in (0, len(values)) or not (np.abs(values) < 1e12).all():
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


def _topic_name(name: str, otherwise: str = "cam") -> str:
    """A topic takes no accents, spaces or other scripts."""
    parts = [re.sub(r"\W+", "_", part, flags=re.ASCII) for part in name.split("/")]
    parts = [part for part in parts if part.strip("_")]
    return "/".join(f"cam{part}" if part[0].isdigit() else part for part in parts) or otherwise
