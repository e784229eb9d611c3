"""Messages that a broken driver might send."""

from collections.abc import Iterator

import numpy as np
from rclpy.serialization import serialize_message
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from tracker.ros.images import encode


def bad_images(now: float) -> Iterator[Image | bytes]:
    def header(stamp: float) -> Header:
        return Header(stamp=Time(seconds=stamp).to_msg(), frame_id="frame")

    small = np.zeros((8, 8, 3), np.uint8)
    yield Image(header=header(now), width=640, height=480, step=1920, encoding="bgr8")
    yield Image(header=header(now), width=2**31, height=2**31, step=2**31, encoding="mono8")
    yield Image(header=header(now), width=1, height=1, step=1, encoding="{no such}", data=b"0")
    for stamp in (now, 0, now - 0.3, now + 1e6):
        yield encode(small, header(stamp))
    whole = serialize_message(encode(small, header(now)))
    yield whole.replace(b"frame", b"\xff\xfe\xfd\xfc\xfb")
    yield whole[:40]


def bad_infos() -> Iterator[CameraInfo]:
    yield CameraInfo()
    yield CameraInfo(width=640, height=480, k=np.full(9, np.nan))
    yield CameraInfo(width=64, height=48, k=np.array([50.0, 0, 32, 0, 50, 24, 0, 0, 1]))
