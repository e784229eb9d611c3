"""Images and camera models, to and from messages."""

import array

import cv2
import numpy as np
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry import Lens
from tracker.geometry.optics import Optics
from tracker.io.calibration import optics_from
from tracker.io.encodings import UnknownEncodingError, pixels_of, seconds

__all__ = ["decode", "encode", "encode_jpeg", "info_from", "lens_from", "seconds"]
_JPEG_QUALITY = 90


def decode(message: ImageMessage | CompressedImage) -> Image:
    """Grey or BGR."""
    try:
        return pixels_of(message)
    except UnknownEncodingError:
        return _through_cv_bridge(message)


def _through_cv_bridge(message: ImageMessage) -> Image:
    try:
        from cv_bridge import CvBridge

        return CvBridge().imgmsg_to_cv2(message, "bgr8")
    except Exception as error:  # absent, built for another numpy, or at a loss too
        raise InputError(
            f"encoding {message.encoding!r:.40} is not built in, and cv_bridge failed: {error}"
        ) from error


def encode(image: Image, header: Header) -> ImageMessage:
    height, width = image.shape[:2]
    message = ImageMessage(header=header, height=height, width=width, step=image[0].size)
    message.encoding = "bgr8" if image.ndim == 3 else "mono8"
    message.data = array.array("B", image.tobytes())  # any other type is checked byte by byte
    return message


def encode_jpeg(image: Image, header: Header) -> CompressedImage:
    encoding = "bgr8" if image.ndim == 3 else "mono8"
    message = CompressedImage(header=header, format=f"{encoding}; jpeg compressed {encoding}")
    _, data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])
    message.data = array.array("B", data.tobytes())
    return message


def lens_from(info: CameraInfo) -> Lens:
    return optics_from(info).raw


def info_from(calibration: Lens | Optics) -> CameraInfo:
    optics = calibration if isinstance(calibration, Optics) else Optics(calibration)
    try:
        optics.check_rectification()
    except InputError:  # raw images do without
        optics = Optics(optics.raw)
    return CameraInfo(
        width=optics.raw.width,
        height=optics.raw.height,
        distortion_model=optics.raw.model,
        d=list(optics.raw.distortion),
        k=np.array(optics.raw.matrix),
        r=optics.rotation().ravel(),
        p=optics.matrix().ravel(),
    )
