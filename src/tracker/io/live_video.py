"""A webcam, or a stream's URL."""

import re
import time
from pathlib import Path
from threading import Event, Thread

import cv2

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.io.video import stderr_muted

_DEVICE = re.compile(r"\d{1,3}|/dev/(video\d+|v4l/.+)")
_URL = re.compile(r"(rtsps?|rtmps?|https?|udp|tcp|rtp|srt)://.+", re.IGNORECASE)
_PASSWORD = re.compile(r"(?<=://)[^/]*@")
_PATIENCE_MS, _RETRY = 5000, 0.5  # for a connection, or an image; s


def is_live(source: str, folder: Path = Path()) -> bool:
    """A file in `folder` that is named by a number is that file."""
    if _DEVICE.fullmatch(source):
        return not (source.isdigit() and (folder / source).exists())
    return bool(_URL.fullmatch(source))


def without_password(source: str) -> str:
    return _PASSWORD.sub("", source)


class LiveVideo:
    """Keeps only the newest image, with its time of arrival. A source that drops is reopened."""

    def __init__(self, source: str, size: tuple[int, int] | None = None) -> None:
        """A webcam is asked for images of `size`."""
        self._source, self._size, self._stop = source, size, Event()
        self.name = without_password(source)
        self.drops = 0
        with stderr_muted():
            capture = self._open()
            readable, first = capture.read()
        if not readable:
            capture.release()
            raise InputError(
                f"the stream {self.name} gives no image: is its URL right, and its server up?"
                if _URL.fullmatch(source)
                else f"camera device {self.name} gives no image: is it plugged in, and not in use?"
            )
        self.fps = capture.get(cv2.CAP_PROP_FPS)
        self.height, self.width = first.shape[:2]
        self._newest: tuple[float, Image] = time.monotonic(), first
        self._taken = 0.0
        self._thread = Thread(target=self._read, args=(capture,), daemon=True)
        self._thread.start()

    def take(self) -> tuple[float, Image] | None:
        """The newest image and its steady time, if it was not taken before."""
        newest = self._newest
        if newest[0] == self._taken:
            return None
        self._taken = newest[0]
        return newest

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _read(self, capture: cv2.VideoCapture) -> None:
        while not self._stop.is_set():
            readable, image = capture.read()
            if readable:
                self._newest = time.monotonic(), image
                continue
            self.drops += capture.isOpened()
            capture.release()
            if not self._stop.wait(_RETRY):
                capture = self._open()
        capture.release()

    def _open(self) -> cv2.VideoCapture:
        if _URL.fullmatch(self._source):
            limits = [
                cv2.CAP_PROP_OPEN_TIMEOUT_MSEC,
                _PATIENCE_MS,
                cv2.CAP_PROP_READ_TIMEOUT_MSEC,
                _PATIENCE_MS,
            ]
            return cv2.VideoCapture(self._source, cv2.CAP_FFMPEG, limits)
        device = int(self._source) if self._source.isdigit() else self._source
        capture = cv2.VideoCapture(device, cv2.CAP_V4L2)
        # Uncompressed, two webcams overload one USB bus.
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        if self._size:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._size[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._size[1])
        return capture
