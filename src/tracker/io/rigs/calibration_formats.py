"""Calibration files that are not YAML, as the keys that a YAML one has."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tracker.errors import InputError, naming
from tracker.io.text import read_text, read_yaml

_OST_KEYS = {
    "width": "image_width",
    "height": "image_height",
    "camera matrix": "camera_matrix",
    "distortion": "distortion_coefficients",
    "rectification": "rectification_matrix",
    "projection": "projection_matrix",
}


def read_calibration_keys(path: Path) -> dict[str, Any]:
    """By what the file holds, whatever its name."""
    text = read_text(path)
    with naming(path):
        if text.lstrip().startswith("<"):
            return _opencv_xml(text)
        if re.search(r"^\s*\[image\]\s*$", text, re.MULTILINE):
            return _ost(text)
    return read_yaml(path, first_only=True)  # `ros2 topic echo` prints many


def _opencv_xml(text: str) -> dict[str, Any]:
    if "<!ENTITY" in text:
        raise InputError("XML entities are not read")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"not well-formed XML: {error}") from error
    if root.tag != "opencv_storage":
        raise InputError(f"expected OpenCV's <opencv_storage>, not <{root.tag}>")
    return {
        each.tag: " ".join((each.findtext("data") or each.text or "").split()).strip('"')
        for each in root
    }


def _ost(text: str) -> dict[str, Any]:
    """The INI-like `ost.txt` of `camera_calibration`: each name is followed by lines of numbers."""
    content: dict[str, Any] = {}
    key = ""
    for line in (" ".join(each.partition("#")[0].split()) for each in text.splitlines()):
        if line.lower() in _OST_KEYS:
            key = _OST_KEYS[line.lower()]
            if key in content:
                raise InputError("this ost.txt holds two cameras; use left.yaml and right.yaml")
            content[key] = ""
        elif line.startswith("[") or line.lower() in ("translation", "rotation"):
            key = ""
        elif key:
            content[key] = f"{content[key]} {line}".strip()
    if len(content.get("distortion_coefficients", "").split()) == 4:
        raise InputError(
            "four coefficients may be a fisheye's, and ost.txt does not say; use ost.yaml"
        )
    return content
