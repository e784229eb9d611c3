"""Images and camera models, to and from messages."""

import array

import cv2
import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry import Lens

# Encoding: bytes a pixel, and the conversion to BGR. OpenCV names a Bayer pattern by its second
# row's second and third cells, and ROS by its first four.
_ENCODINGS: dict[str, tuple[int, int | None]] = {
    "mono8": (1, None),
    "8UC1": (1, None),
    "mono16": (2, None),
    "bgr8": (3, None),
    "8UC3": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2BGR),
    "yuv422": (2, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (2, cv2.COLOR_YUV2BGR_YUY2),
}


def seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def decode(message: ImageMessage | CompressedImage) -> Image:
    """Grey or BGR; a view on the message's buffer where no conversion is needed."""
    data = np.frombuffer(message.data, np.uint8)
    try:
        if isinstance(message, CompressedImage):
            return _decompress(data)
        return _decode_raw(message, data)
    except cv2.error as error:
        raise InputError(f"the image cannot be decoded: {error.err}") from error


def _decompress(data: Image) -> Image:
    image = cv2.imdecode(data, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if image is None:
        raise InputError("the image is no readable JPEG or PNG")
    return image


def _decode_raw(message: ImageMessage, data: Image) -> Image:
    if message.encoding not in _ENCODINGS:
        return _through_cv_bridge(message)
    depth, conversion = _ENCODINGS[message.encoding]
    height, width, step = message.height, message.width, message.step
    if not (height and 0 < width * depth <= step and len(data) >= height * step):
        raise InputError(
            f"{len(data)} bytes in rows of {step} make no {width}x{height} {message.encoding} image"
        )
    pixels = data[: height * step].reshape(height, step)[:, : width * depth]
    if depth > 1:
        pixels = pixels.reshape(height, width, depth)
    if message.encoding == "mono16":
        return np.ascontiguousarray(pixels[..., 0 if message.is_bigendian else 1])
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _through_cv_bridge(message: ImageMessage) -> Image:
    try:
        from cv_bridge import CvBridge

        return CvBridge().imgmsg_to_cv2(message, "bgr8")
    except Exception as error:  # absent, built for another numpy, or at a loss too
        raise InputError(
            f"encoding '{message.encoding}' is not built in, and cv_bridge failed: {error}"
        ) from error


def encode(image: Image, header: Header) -> ImageMessage:
    height, width = image.shape[:2]
    message = ImageMessage(header=header, height=height, width=width, step=image[0].size)
    message.encoding = "bgr8" if image.ndim == 3 else "mono8"
    message.data = array.array("B", image.tobytes())  # any other type is checked byte by byte
    return message


def lens_from(info: CameraInfo) -> Lens:
    """The lens for the images as they arrive: binned, and cut to the region of interest."""
    roi, binning = info.roi, np.array([max(info.binning_x, 1), max(info.binning_y, 1)])
    matrix = np.array(info.k, float).reshape(3, 3)
    matrix[:2, 2] -= np.array([roi.x_offset, roi.y_offset]) + (binning - 1) / 2
    matrix[:2] /= binning[:, None]
    width, height = np.array([roi.width or info.width, roi.height or info.height]) // binning
    model = info.distortion_model or "plumb_bob"
    return Lens(int(width), int(height), tuple(matrix.flat), tuple(info.d), model)


def info_from(lens: Lens) -> CameraInfo:
    matrix = np.reshape(lens.matrix, (3, 3))
    return CameraInfo(
        width=lens.width,
        height=lens.height,
        distortion_model=lens.model,
        d=list(lens.distortion),
        k=matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.column_stack([matrix, np.zeros(3)]).ravel(),
    )
