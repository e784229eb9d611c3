"""The pixels of `Image` and `CompressedImage` messages, whether from rclpy or from a bag."""

import re
from typing import Any

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry.camera import check_size
from tracker.io.image_files import Levels, decode_image

# OpenCV names a Bayer pattern by cells 2 and 3 of its second row, and ROS by its first four.
_BAYER = {
    "bayer_rggb": cv2.COLOR_BayerBG2BGR,
    "bayer_bggr": cv2.COLOR_BayerRG2BGR,
    "bayer_gbrg": cv2.COLOR_BayerGR2BGR,
    "bayer_grbg": cv2.COLOR_BayerGB2BGR,
}
_LAYOUTS: dict[str, tuple[int, int | None]] = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    **{name: (1, conversion) for name, conversion in _BAYER.items()},
}
# Bytes a channel, channels, and the conversion to BGR.
_PACKED: dict[str, tuple[int, int, int | None]] = {
    **{f"{name}{8 * size}": (size, *each) for name, each in _LAYOUTS.items() for size in (1, 2)},
    **{
        f"{8 * size}uc{channels}": (size, channels, conversion)
        for channels, conversion in (_LAYOUTS[name] for name in ("mono", "bgr", "bgra"))
        for size in (1, 2)
    },
    **dict.fromkeys(("yuv422", "uyvy"), (1, 2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (1, 2, cv2.COLOR_YUV2BGR_YUY2)),
}
_PLANAR = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21}


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def pixels_of(message: Any, levels: Levels | None = None) -> Image:
    """Grey or BGR; a view on the message's buffer where no conversion is needed.

    `levels` are that camera's, for 16-bit images.
    """
    data, levels = np.frombuffer(message.data, np.uint8), levels or Levels()
    try:
        if hasattr(message, "format"):
            return _decompress(data, message.format, levels)
        check_size(message.width, message.height)
        if message.encoding.lower() in _PLANAR:
            return _planar(message, data)
        return _packed(message, data, levels)
    except cv2.error as error:
        raise InputError(f"the image cannot be decoded: {error.err}") from error


def _packed(message: Any, data: Image, levels: Levels) -> Image:
    if message.encoding.lower() not in _PACKED:
        raise InputError(f"encoding {message.encoding!r:.40} is not built in")
    size, channels, conversion = _PACKED[message.encoding.lower()]
    pixels = _rows(message, data, message.height, message.width * size * channels, message.step)
    if size == 2:
        pixels = levels.to_bytes(
            np.ascontiguousarray(pixels).view(">u2" if message.is_bigendian else "<u2")
        )
    if channels > 1:
        pixels = pixels.reshape(message.height, message.width, channels)
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _planar(message: Any, data: Image) -> Image:
    """Drivers count the plane of colour in neither `height` nor `step`, or in one of them."""
    rows, step = message.height * 3 // 2, message.step
    if len(data) == message.height * step:
        rows, step = (
            (rows, message.width) if 2 * step == 3 * message.width else (message.height, step)
        )
    planes = _rows(message, data, rows, message.width, step)
    return cv2.cvtColor(planes, _PLANAR[message.encoding.lower()])


def _rows(message: Any, data: Image, count: int, length: int, step: int) -> Image:
    if length > step or len(data) < count * step:
        raise InputError(
            f"{len(data)} bytes in rows of {message.step} make no "
            f"{message.width}x{message.height} {message.encoding} image"
        )
    return data[: count * step].reshape(count, step)[:, :length]


def _decompress(data: Image, description: str, levels: Levels) -> Image:
    if "compressedDepth" in description:
        raise InputError("it is a depth image")
    image, mosaic = decode_image(data.tobytes(), levels), re.match(r"bayer_[rgb]{4}", description)
    if mosaic and mosaic[0] in _BAYER and image.ndim == 2:
        return cv2.cvtColor(image, _BAYER[mosaic[0]])
    return image
