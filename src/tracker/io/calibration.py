"""Calibrations, from the files of ROS's `camera_calibration` or OpenCV, and from `CameraInfo`."""

from pathlib import Path
from typing import Any

import numpy as np

from tracker.errors import InputError, naming
from tracker.geometry import Lens
from tracker.geometry.optics import Optics
from tracker.io.text import mapping, numbers, read_yaml

_SPELLINGS = {
    "image_width": ("imageWidth", "width"),
    "image_height": ("imageHeight", "height"),
    "camera_matrix": ("cameraMatrix", "K"),
    "distortion_coefficients": ("distCoeffs", "dist_coeffs", "D"),
}


def load_calibration(path: Path) -> Optics:
    content = read_yaml(path)
    with naming(path):
        return parse_calibration(content)


def parse_calibration(content: dict[str, Any]) -> Optics:
    for key, others in _SPELLINGS.items():
        given = next((name for name in (key, *others) if name in content), None)
        if given is None:
            raise InputError(f"'{key}' is missing")
        content = content | {key: content[given]}
    usual = "equidistant" if content.get("fisheye_model") else "plumb_bob"  # OpenCV's sample
    lens = Lens(
        _side(content, "image_width"),
        _side(content, "image_height"),
        _matrix(content, "camera_matrix"),
        _matrix(content, "distortion_coefficients"),
        str(content.get("distortion_model") or usual),
    )
    return Optics(
        lens, _optional(content, "rectification_matrix"), _optional(content, "projection_matrix")
    )


def optics_from(info: Any) -> Optics:
    """Of a `CameraInfo`, for the images as they arrive: cut to its region, and binned."""
    roi, binning = info.roi, np.array([max(info.binning_x, 1), max(info.binning_y, 1)])

    def adjusted(values: Any) -> tuple[float, ...]:
        matrix = np.array(values, float).reshape(3, -1)
        if matrix.any():
            matrix[:2, 2] -= np.array([roi.x_offset, roi.y_offset]) + (binning - 1) / 2
            matrix[:2] /= binning[:, None]
        return tuple(matrix.flat)

    if not any(info.k):
        raise InputError("K is all zeros: the camera is not calibrated")
    width, height = np.array([roi.width or info.width, roi.height or info.height]) // binning
    model = info.distortion_model or "plumb_bob"
    lens = Lens(int(width), int(height), adjusted(info.k), tuple(info.d), model)
    return Optics(lens, tuple(info.r), adjusted(info.p))


def _side(content: dict[str, Any], key: str) -> int:
    values = numbers(content[key], key)
    if len(values) != 1 or not values[0].is_integer():
        raise InputError(f"'{key}' must be a whole number, not {content[key]!r}")
    return int(values[0])


def _matrix(content: dict[str, Any], key: str) -> tuple[float, ...]:
    if isinstance(content[key], list):
        return numbers(content[key], key)
    with naming(key):
        return numbers(mapping(content[key]).get("data"), "data")


def _optional(content: dict[str, Any], key: str) -> tuple[float, ...]:
    """Raw images need neither R nor P, so a bad one is refused only once it is used."""
    try:
        return _matrix(content, key) if key in content else ()
    except InputError:
        return (1.0,)
