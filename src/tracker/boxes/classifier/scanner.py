"""Scans the image with a classifier, a few scales at a time."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats
from tracker.boxes.frame import Frame
from tracker.boxes.parameters import Classifier
from tracker.classifiers.model import Model
from tracker.classifiers.scanning import clusters, grid_places
from tracker.geometry import Box

_SCALE_STEP = 1.12
_STRIDE_SHARE = 1 / 12  # of the window's shorter side
_MOST_SHARED = 0.6
_LEAST_SCALE = 0.7  # smaller objects are too blurred
_MOST_KEPT = 2000  # windows of one scale


class Peak(NamedTuple):
    """The windows around one peak, best first."""

    boxes: Floats  # (N, 4)
    odds: Floats  # (N,) log odds

    @property
    def box(self) -> Box:
        weights = np.exp(self.odds - self.odds[0])
        return Box(*(weights @ self.boxes / weights.sum()).tolist())


class Scanner:
    def __init__(self, model: Model, settings: Classifier) -> None:
        self._model, self._settings = model, settings
        self._turn = 0
        self._owed = math.inf  # scales; the first image is scanned whole

    def scan(self, frame: Frame, elapsed: float) -> list[Peak]:
        """Over `scan_time`, every scale has its turn."""
        window, target = self._model.features.window, self._model.target
        smallest = self._settings.min_height * frame.height / (target.height * window[1])
        largest = min(
            frame.width / (target.width * window[0]), frame.height / (target.height * window[1])
        )
        count = max(int(math.log(largest / smallest, _SCALE_STEP)) + 1, 0)
        self._owed = min(self._owed + count * min(elapsed / self._settings.scan_time, 1), count)
        # A stride that shares no factor with the count mixes cheap scales with dear ones.
        stride = next(
            each for each in range(count // 3 + 1, count + 2) if math.gcd(each, count) == 1
        )
        found = [np.empty((0, 5))]
        while self._owed >= 1:
            self._owed, self._turn = self._owed - 1, (self._turn + stride) % count
            found.append(
                self._scan_scale(
                    frame, Box(0, 0, frame.width, frame.height), smallest * _SCALE_STEP**self._turn
                )
            )
        return _peaks(np.vstack(found))

    def scan_region(self, frame: Frame, region: Box, lowest: float, highest: float) -> list[Peak]:
        """For objects between two heights, in pixels."""
        own_height = self._model.target.height * self._model.features.window[1]
        scales = (
            np.exp(np.arange(np.log(lowest), np.log(highest), np.log(_SCALE_STEP))) / own_height
        )
        found = [self._scan_scale(frame, region, scale) for scale in scales if scale > _LEAST_SCALE]
        return _peaks(np.vstack([np.empty((0, 5)), *found]))

    def _scan_scale(self, frame: Frame, region: Box, scale: float) -> Floats:
        """Rows of box and log odds. Windows overhang the region by their margin."""
        model, window = self._model, self._model.features.window
        margin = window * (1 - model.target.size) / 2
        size = np.ceil(region.size / scale + 2 * margin).astype(int)
        patch = frame.patch(
            Box(*(region[:2] - margin * scale), *size * scale), (int(size[0]), int(size[1]))
        )
        sums = model.integrate(cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY))
        places = grid_places(patch.shape, window, max(round(window.min() * _STRIDE_SHARE), 1))
        odds = model.platt.log_odds(model.scores(sums, places, prune=True))
        kept = np.flatnonzero(odds > self._settings.keep_share * model.typical_odds)
        kept = kept[np.argsort(-odds[kept])[:_MOST_KEPT]]
        corners = (places[kept, :2] - margin + window * model.target[:2]) * scale + region[:2]
        sizes = np.tile(window * model.target.size * scale, (len(kept), 1))
        return np.column_stack([corners, sizes, odds[kept]])


def _peaks(rows: Floats) -> list[Peak]:
    boxes, odds = rows[:, :4], rows[:, 4]
    return [Peak(boxes[each], odds[each]) for each in clusters(boxes, odds, _MOST_SHARED)]
