"""One target's boxes against its labels, as in the OTB benchmark."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats
from tracker.geometry.box import overlaps

THRESHOLDS = np.linspace(0, 1, 21)


class Success(NamedTuple):
    curve: Floats  # share of labelled frames that overlap by more than each of THRESHOLDS
    silent_when_absent: float | None

    @property
    def auc(self) -> float:
        return float(self.curve.mean())

    @property
    def success(self) -> float:
        """At an overlap of 0.5."""
        return float(self.curve[len(THRESHOLDS) // 2])


def success(boxes: Floats, labels: Floats) -> Success:
    """Both are (frames, 4), with NaN where there is no box."""
    present, silent = ~np.isnan(labels[:, 0]), np.isnan(boxes[:, 0])
    overlap = np.nan_to_num(overlaps(boxes[present], labels[present]))
    return Success(
        (overlap > THRESHOLDS[:, None]).mean(axis=1),
        None if present.all() else float(silent[~present].mean()),
    )
