"""What `BoxTracker` asks of a method, and the engine of those that follow given boxes."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from tracker.boxes.follower import Follower
from tracker.boxes.frame import Frame
from tracker.boxes.fused.follower import FusedFollower
from tracker.boxes.mil.follower import MilFollower
from tracker.boxes.parameters import BoxParameters
from tracker.boxes.segmentation.follower import SegmentationFollower
from tracker.boxes.target import Target
from tracker.boxes.track import BoxTrack
from tracker.geometry import Box

FOLLOWERS: dict[str, Callable[[Frame, Box, BoxParameters, np.random.Generator], Follower]] = {
    "fused": FusedFollower,
    "mil": MilFollower,
    "segmentation": SegmentationFollower,
}


class Engine(Protocol):
    @property
    def ids(self) -> list[int]: ...

    def start(self, frame: Frame, stamp: float, box: Box) -> int: ...

    def stop(self, track_id: int) -> None: ...

    def update(self, frame: Frame, stamp: float, elapsed: float) -> list[BoxTrack]: ...


class FollowerEngine:
    """Each target on its own."""

    def __init__(
        self, parameters: BoxParameters, rng: np.random.Generator, new_id: Callable[[], int]
    ) -> None:
        self._parameters, self._rng, self._new_id = parameters, rng, new_id
        self._targets: dict[int, Target] = {}

    @property
    def ids(self) -> list[int]:
        return list(self._targets)

    def start(self, frame: Frame, stamp: float, box: Box) -> int:
        follower = FOLLOWERS[self._parameters.method](frame, box, self._parameters, self._rng)
        track_id = self._new_id()
        self._targets[track_id] = Target(track_id, follower, box, stamp, self._parameters.targets)
        return track_id

    def stop(self, track_id: int) -> None:
        del self._targets[track_id]

    def update(self, frame: Frame, stamp: float, elapsed: float) -> list[BoxTrack]:
        self._targets = {key: each for key, each in self._targets.items() if not each.is_given_up}
        for target in self._targets.values():
            target.update(frame, stamp, elapsed)
        return [target.report() for target in self._targets.values()]
