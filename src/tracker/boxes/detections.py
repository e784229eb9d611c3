"""Boxes from a detector, and their scores made comparable."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats
from tracker.geometry import Box

_REMEMBERED = 1000


class Detection(NamedTuple):
    """`score` may be on any scale, if higher is better."""

    box: Box
    score: float = 1.0
    label: str = ""


class ScoreScale:
    """Maps scores to 0 for the detector's lowest so far, and 1 for its high ones."""

    def __init__(self) -> None:
        self._scores: deque[float] = deque(maxlen=_REMEMBERED)

    def strengths(self, scores: Sequence[float]) -> Floats:
        self._scores.extend(scores)
        if not scores:
            return np.empty(0)
        low, high = np.percentile(self._scores, [1, 85])
        return (
            np.clip((np.array(scores) - low) / (high - low), 0, 1)
            if high > low
            else np.ones(len(scores))
        )
