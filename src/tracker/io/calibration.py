"""Calibration files, in the format of ROS's `camera_calibration`."""

from pathlib import Path
from typing import Any

from tracker.errors import InputError, naming
from tracker.geometry import Lens
from tracker.io.text import mapping, numbers, read_yaml

_REQUIRED = ("image_width", "image_height", "camera_matrix", "distortion_coefficients")


def load_calibration(path: Path) -> Lens:
    content = read_yaml(path)
    with naming(path):
        for key in _REQUIRED:
            if key not in content:
                raise InputError(f"'{key}' is missing")
        return Lens(
            _side(content, "image_width"),
            _side(content, "image_height"),
            _matrix(content, "camera_matrix"),
            _matrix(content, "distortion_coefficients"),
            str(content.get("distortion_model") or "plumb_bob"),
        )


def _side(content: dict[str, Any], key: str) -> int:
    values = numbers(content[key], key)
    if len(values) != 1 or not values[0].is_integer():
        raise InputError(f"'{key}' must be a whole number, not {content[key]!r}")
    return int(values[0])


def _matrix(content: dict[str, Any], key: str) -> tuple[float, ...]:
    with naming(key):
        return numbers(mapping(content[key]).get("data"), "data")
