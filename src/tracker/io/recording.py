"""A rig's videos, read in step."""

from collections.abc import Iterator
from itertools import zip_longest

from tracker.arrays import Image
from tracker.errors import InputError, naming
from tracker.io.rig import Rig, RigCamera
from tracker.io.video import ImageFolder, Video, open_footage


class Recording:
    """Iterates over `(frames, stamp)`: images by camera name, and seconds from the start.

    A video that ends early drops out, and the rest go on.
    """

    def __init__(self, rig: Rig) -> None:
        self._videos = {}
        for name, entry in rig.entries.items():
            with naming(f"{rig.source}: camera '{name}'"):
                self._videos[name] = _open(entry)
        if rig.fps is None:
            raise InputError(f"{rig.source}: 'fps' is needed to play the videos")
        self.fps = rig.fps
        self.rough_length = max(video.rough_length for video in self._videos.values())

    def __iter__(self) -> Iterator[tuple[dict[str, Image], float]]:
        for index, images in enumerate(zip_longest(*self._videos.values())):
            named = zip(self._videos, images, strict=True)
            yield {name: image for name, image in named if image is not None}, index / self.fps


def _open(entry: RigCamera) -> Video | ImageFolder:
    if entry.video is None:
        raise InputError("'video' is needed for playback")
    video, lens = open_footage(entry.video), entry.lens
    if lens and (video.width, video.height) != (lens.width, lens.height):
        raise InputError(
            f"video {video.path} is {video.width}x{video.height}, "
            f"but the calibration is for {lens.width}x{lens.height}"
        )
    return video
