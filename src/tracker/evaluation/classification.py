"""How well scores part two classes, and how honest their probabilities are."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_curve

from tracker.arrays import Floats, Mask

_BINS = 10


class Assessment(NamedTuple):
    false_positives: Floats
    detections: Floats
    predicted: Floats  # the mean probability in each bin that has any
    observed: Floats  # and the share of positives there
    calibration_error: float  # their mean gap, over the examples

    @property
    def detection_at_1_percent(self) -> float:
        return float(self.detections[self.false_positives <= 0.01].max())


def assess(scores: Floats, probabilities: Floats, positive: Mask) -> Assessment:
    false_positives, detections, _ = roc_curve(positive, scores, drop_intermediate=False)
    bins = np.minimum(probabilities * _BINS, _BINS - 1).astype(int)
    counts, predicted, observed = (
        np.bincount(bins, weights)[np.unique(bins)] for weights in (None, probabilities, positive)
    )
    error = float(np.abs(predicted - observed).sum() / len(scores))
    return Assessment(false_positives, detections, predicted / counts, observed / counts, error)
