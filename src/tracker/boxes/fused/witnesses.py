"""Second opinions on where the target is: from NanoTrack, or from the detector of people."""

from typing import NamedTuple, Protocol

import numpy as np

from tracker.boxes.frame import Frame
from tracker.detection.loading import Detector
from tracker.geometry import Box
from tracker.geometry.box import overlaps

_BODY, _CROP = 112, (128, 192)  # pixels: of a person's height in a crop; of the crop
_IS_PERSON, _SURE = 0.5, 0.5  # overlap with the given box; score


class Proposal(NamedTuple):
    box: Box
    score: float  # from 0 to 1


class Witness(Protocol):
    interval: float  # s between its looks
    pull: tuple[float, float]  # shares of the way to its centre and its size, for each look

    def propose(self, frame: Frame, near: Box) -> Proposal: ...


class PersonWitness:
    interval, pull = 0.15, (0.1, 0.1)

    def __init__(self, detector: Detector) -> None:
        self._detector = detector

    def propose(self, frame: Frame, near: Box) -> Proposal:
        step = near.height / _BODY
        region = Box.around(near.centre, step * np.array(_CROP))
        found = self._detector.detect(frame.patch(region, _CROP))
        found = found.warped(np.array([[step, 0, region.x], [0, step, region.y]]))
        fits = np.nan_to_num(overlaps(found.bodies, np.array(near)))
        if not fits.any():
            return Proposal(near, 0.0)
        best = (fits * found.scores).argmax()
        return Proposal(Box(*found.bodies[best].tolist()), float(found.scores[best]))

    def sees_one_in(self, frame: Frame, box: Box) -> bool:
        found = self.propose(frame, box)
        return found.score > _SURE and overlaps(np.array(found.box), np.array(box)) > _IS_PERSON


class Opinion:
    """A witness, asked at its own pace. It draws boxes by its habits, which may not be the user's."""

    def __init__(self, witness: Witness, frame: Frame, box: Box) -> None:
        self.witness, self._waited = witness, 0.0
        self._habit = np.clip(box.size / witness.propose(frame, box).box.size, 0.7, 1.4)
        self.support = 1.0  # how well it has borne the target out, of late

    def ask(self, frame: Frame, near: Box, elapsed: float) -> Proposal | None:
        self._waited += elapsed
        if self._waited < self.witness.interval:
            return None
        self._waited, (box, score) = 0.0, self.witness.propose(frame, near)
        return Proposal(Box.around(box.centre, box.size * self._habit), score)
