"""Footage for a calibration: from videos, a bag or topics, to a reel for each camera."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from tqdm import tqdm

from tracker.arrays import Image
from tracker.calibration.reel import Reel
from tracker.errors import InputError, naming
from tracker.geometry.optics import Optics
from tracker.io.bag import Bag
from tracker.io.image_files import Levels
from tracker.io.rigs.rig import Rig
from tracker.streams.camera_models import CameraOptics
from tracker.streams.encodings import pixels_of, seconds
from tracker.streams.playback.bag_playback import info_topics
from tracker.streams.trouble_log import TroubleLog


class Reels:
    """Keeps the first `duration` seconds. `topics` tell which images are rectified."""

    def __init__(self, rig: Rig, duration: float, topics: Mapping[str, str] | None = None) -> None:
        self._rig, self._duration, self._start = rig, duration, math.inf
        self._sources = topics or {name: name for name in rig.entries}
        self.troubles = TroubleLog(self._sources)
        self._optics = CameraOptics(
            rig, topics or dict.fromkeys(rig.entries, ""), self.troubles.warn
        )
        self._levels = {name: Levels() for name in rig.entries}
        self.by_camera = {name: Reel() for name in rig.entries}
        self.rectification: dict[str, Optics] = {}  # of the cameras whose images are rectified
        self.is_full = False

    def add(self, name: str, stamp: float, image: Image) -> None:
        self._start = min(self._start, stamp)
        if stamp - self._start > self._duration:
            self.is_full = True
            return
        with naming(f"camera '{name}'"):
            self.by_camera[name].add(stamp, image)

    def add_message(self, name: str, message: Any, arrival: float) -> None:
        stamp = (seconds(message.header.stamp) or arrival) + self._rig.entries[name].time_offset
        try:
            if self.by_camera[name].wants(stamp):
                self.add(name, stamp, pixels_of(message, self._levels[name]))
        except InputError as error:
            self.troubles.drop(name, error)

    def announce(self, name: str, info: Any) -> None:
        try:
            self._optics.announce(name, info)
        except InputError as error:
            self.troubles.warn(name, "CameraInfo ignored", error)

    def play(self, steps: Iterable[tuple[Mapping[str, Image], float]], length: int) -> None:
        for frames, stamp in tqdm(steps, "reading", length or None, leave=False, unit="frame"):
            for name, image in frames.items():
                self.add(name, stamp, image)
            if self.is_full:
                return

    def play_bag(self, bag: Bag) -> None:
        images = {topic: name for name, topic in self._sources.items()}
        infos = info_topics(bag, self._sources, self._rig)
        for topic, message, recorded in bag.messages([*images, *infos]):
            if topic in infos:
                self.announce(infos[topic], message)
            else:
                self.add_message(images[topic], message, recorded)
            if self.is_full:
                return

    def finish(self) -> dict[str, Reel]:
        """Gives each reel its lens, where one is known."""
        for name, reel in self.by_camera.items():
            with naming(f"camera '{name}'"):
                if not len(reel):
                    raise InputError(
                        f"no usable image came from {self._sources[name]}, at the others' times. "
                        + " ".join(self.troubles)
                    )
                if self._optics.knows(name):
                    optics, rectified = self._optics.of(name, reel[0]), self._optics.rectified[name]
                    reel.lens = optics.lens(rectified)
                    if rectified:
                        self.rectification[name] = optics
        return self.by_camera
