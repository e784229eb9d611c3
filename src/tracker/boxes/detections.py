"""A detector's scores, made comparable."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from tracker.arrays import Floats

_REMEMBERED = 1000
_STRAY_SHARE, _RANKED = 0.1, (0.3, 0.9)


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

    def as_probabilities(self, scores: Sequence[float]) -> Floats:
        """As they are, if nearly all lie between 0 and 1: a few strays change no scale."""
        strengths, recent = self.strengths(scores), np.array(self._scores)
        if np.count_nonzero((recent < 0) | (recent > 1)) > _STRAY_SHARE * len(recent):
            return np.interp(strengths, (0, 1), _RANKED)
        return np.clip(scores, 0, 1)
