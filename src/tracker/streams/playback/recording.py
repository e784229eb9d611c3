"""A rig's videos, read in step."""

import heapq
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace

from tracker.arrays import Image
from tracker.errors import InputError, naming
from tracker.geometry import Lens
from tracker.io.live_video import LiveVideo
from tracker.io.rigs.rig import Rig, RigCamera
from tracker.io.video import ImageFolder, Video, open_footage, rate_of
from tracker.streams.intake import Intake
from tracker.streams.settings import Sync
from tracker.streams.trouble_log import TroubleLog

Step = tuple[dict[str, Image], float]
_SAME_RATE = 0.005  # share, as between 29.97 and 30
_POLL = 0.002  # s


class Recording:
    """Iterates over `(frames, stamp)`: images by camera name, and seconds from the start.

    There are `fps` steps a second, and each has every video's frame that is nearest in time.
    A video that ends early drops out, and the rest go on. `notices` tell what was wrong.
    """

    def __init__(self, rig: Rig) -> None:
        self._rig, self._videos = rig, {}
        for name, entry in rig.entries.items():
            with naming(f"{rig.source}: camera '{name}'"):
                self._videos[name] = _open(entry, rig.fps)
        rates = [video.fps for video in self._videos.values() if isinstance(video, Video)]
        self.fps = rig.fps or max(map(rate_of, self._videos.values()))
        self.rough_length = max(video.rough_length for video in self._videos.values())
        self._rate_notices: list[str] = []
        self._stretches = dict.fromkeys(self._videos, 1.0)
        if rates and max(rates) < min(rates) * (1 + _SAME_RATE):
            # Recorders often write a rate that the camera did not keep, so the rig may know better.
            self._stretches = dict.fromkeys(self._videos, rates[0] / self.fps)
            if abs(rates[0] / self.fps - 1) > _SAME_RATE:
                self._rate_notices.append(
                    f"{rig.source}: 'fps' is {self.fps:g}, but the videos say {rates[0]:.4g}. "
                    "Times "
                    "and speeds go by 'fps'; remove it to go by the videos."
                )
        elif rates:
            self._rate_notices.append(
                f"{rig.source}: the videos have {min(rates):.4g} to {max(rates):.4g} frames a "
                f"second. They are paired by their own times, {self.fps:g} times a second."
            )

    @property
    def notices(self) -> list[str]:
        losses = [video.losses for video in self._videos.values()]
        return [*self._rate_notices, *filter(None, losses)]

    def __iter__(self) -> Iterator[Step]:
        intake = Intake.of_files(self._videos, Sync(), TroubleLog(self._videos))
        frames = heapq.merge(*map(self._by_step, self._videos), key=lambda each: each[0])
        for step, own in groupby(frames, key=lambda each: each[0]):
            stamp = step / self.fps
            sec, nanosec = divmod(round(stamp * 1e9), 10**9)
            for _, name, image in own:
                header = SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec))
                intake.add(name, _Frame(header, image), stamp, partial(float, stamp))
            for group in intake.groups():
                yield {name: frame.image for name, frame in group.items()}, stamp

    def _by_step(self, name: str) -> Iterator[tuple[int, str, Image]]:
        video, offset = self._videos[name], self._rig.entries[name].time_offset
        if isinstance(video, Video):
            timed = ((each.time * self._stretches[name], each.image) for each in video.frames())
        else:
            timed = ((each.number / self.fps, each.image) for each in video.frames())
        # Slightly late, so that a frame that is midway always goes the same way.
        placed = (((at + offset) * self.fps + 1e-3, image) for at, image in timed)
        for step, near in groupby(placed, key=lambda each: round(each[0])):
            if step >= 0:
                yield step, name, min(near, key=lambda each: abs(each[0] - step))[1]


@dataclass
class _Frame:
    """A video's image, in the shape of a message."""

    header: SimpleNamespace
    image: Image


class LiveRecording:
    """As `Recording`, for webcams and streams: it never ends, and skips what it has no time for."""

    rough_length = 0

    def __init__(self, rig: Rig) -> None:
        self._rig, self._videos = rig, dict[str, LiveVideo]()
        with ExitStack() as opened:
            for name, entry in rig.entries.items():
                with naming(f"{rig.source}: camera '{name}'"):
                    if not isinstance(entry.video, str):
                        raise InputError("'video' must be live too, as another camera's is")
                    size = (entry.lens.width, entry.lens.height) if entry.lens else None
                    self._videos[name] = opened.enter_context(closing(LiveVideo(entry.video, size)))
                    _check_size(self._videos[name], entry.lens)
            self.close = opened.pop_all().close
        self.fps = rig.fps or max(map(rate_of, self._videos.values()))

    @property
    def notices(self) -> list[str]:
        dropped = [video for video in self._videos.values() if video.drops]
        return [
            f"{each.name} dropped {each.drops} time(s), and was opened again" for each in dropped
        ]

    def newest(self) -> Mapping[str, tuple[float, Image]]:
        """Each camera's image that was not taken yet, with its arrival on the steady clock."""
        return {name: new for name, video in self._videos.items() if (new := video.take())}

    def __iter__(self) -> Iterator[Step]:
        start, waiting = time.monotonic(), dict[str, tuple[float, Image]]()
        while True:
            waiting |= self.newest()
            first = min((at for at, _ in waiting.values()), default=None)
            if first and (
                len(waiting) == len(self._videos) or time.monotonic() - first > 1 / self.fps
            ):
                stamp = max(max(at for at, _ in waiting.values()) - start, 0)
                yield {name: image for name, (_, image) in waiting.items()}, stamp
                waiting = {}
            else:
                time.sleep(_POLL)


def recording_of(rig: Rig, outputs: ExitStack) -> Recording | LiveRecording:
    """Live cameras are closed with `outputs`."""
    return outputs.enter_context(closing(LiveRecording(rig))) if rig.is_live else Recording(rig)


def _open(entry: RigCamera, fps: float | None) -> Video | ImageFolder:
    if not isinstance(entry.video, Path):
        raise InputError("'video' is needed for playback")
    video = open_footage(entry.video)
    if isinstance(video, ImageFolder) and not fps:
        raise InputError("the rig needs 'fps' to play a folder of images")
    _check_size(video, entry.lens)
    return video


def _check_size(video: Video | ImageFolder | LiveVideo, lens: Lens | None) -> None:
    if lens and (video.width, video.height) != (lens.width, lens.height):
        raise InputError(
            f"video {video.name} is {video.width}x{video.height}, "
            f"but the calibration is for {lens.width}x{lens.height}"
        )
