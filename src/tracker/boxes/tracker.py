"""Any number of targets in one camera, by one method."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tracker.arrays import Image
from tracker.boxes.follower import Follower
from tracker.boxes.frame import SMALLEST_SIDE, Frame
from tracker.boxes.fused.follower import FusedFollower
from tracker.boxes.mil.follower import MilFollower
from tracker.boxes.parameters import BoxParameters
from tracker.boxes.segmentation.follower import SegmentationFollower
from tracker.boxes.target import Target
from tracker.boxes.track import BoxTrack
from tracker.errors import InputError
from tracker.geometry import Box
from tracker.geometry.camera import check_image

_FOLLOWERS: dict[str, Callable[[Frame, Box, BoxParameters, np.random.Generator], Follower]] = {
    "fused": FusedFollower,
    "mil": MilFollower,
    "segmentation": SegmentationFollower,
}


class BoxTracker:
    """Follows whatever is in the boxes that it is given, in grey or BGR images."""

    def __init__(
        self, parameters: BoxParameters | None = None, rng: np.random.Generator | None = None
    ) -> None:
        self._parameters = parameters or BoxParameters()
        self._rng = rng or np.random.default_rng(self._parameters.seed)
        self.next_id = 1
        self.reset()
        self._compile_kernels()

    def reset(self) -> None:
        """Forget every target. Their ids are not used again."""
        self._targets: dict[int, Target] = {}
        self._stamp, self._shape = -math.inf, (0, 0)

    def start(self, image: Image, stamp: float, box: Sequence[float]) -> int:
        """Follow what is in `box` (x, y, width, height) from this image on; return its id."""
        frame = self._frame(image, stamp)
        inside = checked_box(box, frame.width, frame.height)
        limit = self._parameters.targets.max_count
        if len(self._targets) >= limit:
            raise InputError(f"{limit} targets are followed already, as 'targets.max_count' allows")
        follower = _FOLLOWERS[self._parameters.method](frame, inside, self._parameters, self._rng)
        track_id, self.next_id = self.next_id, self.next_id + 1
        self._targets[track_id] = Target(
            track_id, follower, inside, stamp, self._parameters.targets
        )
        return track_id

    def stop(self, track_id: int) -> None:
        if self._targets.pop(track_id, None) is None:
            raise InputError(f"there is no track {track_id}; there are {list(self._targets)}")

    def update(self, image: Image, stamp: float) -> list[BoxTrack]:
        """Every target, lost ones too. An earlier stamp, or another image size, ends them all."""
        frame = self._frame(image, stamp)
        self._targets = {key: each for key, each in self._targets.items() if not each.is_given_up}
        for target in self._targets.values():
            target.update(frame, stamp)
        return [target.report() for target in self._targets.values()]

    def _frame(self, image: Image, stamp: float) -> Frame:
        check_image(image)
        if not math.isfinite(stamp):
            raise InputError(f"the stamp must be finite, not {stamp}")
        if stamp < self._stamp or image.shape[:2] != self._shape:
            self.reset()
        self._stamp, self._shape = stamp, image.shape[:2]
        return Frame(image)

    def _compile_kernels(self) -> None:
        """Follow some noise for a step, so that no real frame waits for the compiler."""
        rng = np.random.default_rng(0)
        frame = Frame(rng.integers(256, size=(48, 48, 3), dtype=np.uint8))
        make = _FOLLOWERS[self._parameters.method]
        follower = make(frame, Box(16, 16, 16, 16), self._parameters, rng)
        follower.locate(frame, 0.04)
        follower.learn(frame, 0.04)


def checked_box(values: Sequence[float], width: int, height: int) -> Box:
    """The part of a start box that lies in the image."""
    if len(values) != 4:
        raise InputError(f"a box is 4 numbers (x, y, width, height), not {len(values)}")
    box = Box(*map(float, values))
    if not all(map(math.isfinite, box)):
        raise InputError("the box is not finite")
    if min(box.width, box.height) <= 0:
        raise InputError(f"the box is empty: its size is {box.width:g}x{box.height:g}")
    inside = box.clipped(width, height)
    if min(inside.width, inside.height) <= 0:
        raise InputError(f"the box lies outside the {width}x{height} image")
    if min(inside.width, inside.height) < SMALLEST_SIDE:
        raise InputError(
            f"the box has {inside.width:g}x{inside.height:g} pixels in the image; "
            f"it needs {SMALLEST_SIDE} a side"
        )
    return inside
