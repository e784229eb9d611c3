"""Video files, in and out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.io.text import replacing

_CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}


class Video:
    """A video that can be read any number of times."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"video {path} does not exist")
        self.path = path
        capture = self._open()
        self.fps = capture.get(cv2.CAP_PROP_FPS)
        self.rough_length = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
        readable, first = capture.read()
        capture.release()
        if not readable:
            raise InputError(f"video {path} cannot be decoded")
        self.height, self.width = first.shape[:2]

    def __iter__(self) -> Iterator[Image]:
        capture = self._open()
        try:
            while (result := capture.read())[0]:
                yield result[1]
        finally:
            capture.release()

    def _open(self) -> cv2.VideoCapture:
        # An absolute path, so that FFmpeg does not take "a:b.mp4" for a protocol.
        return cv2.VideoCapture(str(self.path.resolve()), cv2.CAP_FFMPEG)


@contextmanager
def writing_video(path: Path, fps: float) -> Iterator[Callable[[Image], None]]:
    """Yield a function that appends a BGR image. The first image sets the size."""
    codec = _CODECS.get(path.suffix.lower())
    if codec is None:
        raise InputError(f"{path}: a video's name must end in one of {', '.join(_CODECS)}")
    writer = cv2.VideoWriter()
    with replacing(path) as draft:

        def append(image: Image) -> None:
            size = image.shape[1], image.shape[0]
            if not (writer.isOpened() or writer.open(str(draft), writer.fourcc(*codec), fps, size)):
                raise InputError(f"{path}: this OpenCV cannot write {codec} video")
            writer.write(image)

        try:
            yield append
        finally:
            writer.release()
