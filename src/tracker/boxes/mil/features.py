"""What the weak classifiers look at: Haar features, and a histogram of culture colours."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.boxes.frame import Frame
from tracker.boxes.mil.culture_colours import NAMES, culture_colours
from tracker.classifiers.pyramid import grid
from tracker.compiling import njit
from tracker.geometry import Box

_EXTENT = 40  # pixels of the map, to one box extent
_LARGEST_MAP = 320
_FLAT = 2.0  # grey levels a pixel: fainter edges are not scaled up
_COLOUR_POINTS = grid(6, 6) * 0.85
_GREY, _RED, _BLUE, _EDGES = range(4)  # channels; the last is the first of four directions
# A zero-sum feature is its whole rectangle less a part: left, top, right, bottom.
_PARTS = np.array([[0, 0, 1 / 2, 1], [0, 0, 1, 1 / 2], [1 / 3, 0, 2 / 3, 1], [0, 1 / 3, 1, 2 / 3]])
_SIDES = (0.15, 0.7)  # of the box's
_CHANNEL_ODDS = (0.1, 0.1, 0.1, 0.175, 0.175, 0.175, 0.175)
_PLAIN_SHARE = 0.3  # of the colour and edge features are a single rectangle's mean


class Described(NamedTuple):
    haar: Floats  # (M, N)
    colours: Floats  # (N, 11)

    def part(self, start: int, stop: int | None) -> "Described":
        return Described(self.haar[:, start:stop].copy(), self.colours[start:stop].copy())


class Features:
    def __init__(self, count: int, grey_only: bool, rng: np.random.Generator) -> None:
        self._channels = (
            np.zeros(count, int) if grey_only else rng.choice(7, count, p=_CHANNEL_ODDS)
        )
        sides = rng.uniform(*_SIDES, (count, 2))
        corners = rng.uniform(0, 1 - sides)
        parts = _PARTS[rng.integers(len(_PARTS), size=count)]
        whole = np.hstack([corners, corners + sides])
        self._rectangles = np.stack(
            [whole, np.tile(corners, 2) + parts * np.tile(sides, 2)], axis=1
        )
        self._zero_sum = (self._channels == _GREY) | (rng.random(count) > _PLAIN_SHARE)

    def describe(self, frame: Frame, boxes: Floats, wanted: Integers | None = None) -> Described:
        """Of (N, 4) boxes: left, top, width, height. Features not `wanted` are left at zero."""
        low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
        zoom = _EXTENT / np.sqrt(boxes[:, 2:].prod(axis=1).mean())
        width, height = np.clip((high - low) * zoom, 8, _LARGEST_MAP).astype(int).tolist()
        patch = frame.patch(Box(*low, *(high - low)), (width, height))
        boxes = (boxes - np.append(low, [0, 0])) * np.tile((width, height) / (high - low), 2)
        sums = _integrals(cv2.cvtColor(patch, cv2.COLOR_BGR2YCrCb))
        rows = np.arange(len(self._channels)) if wanted is None else wanted[wanted >= 0]
        haar = _haar(sums, boxes, self._rectangles, self._channels, self._zero_sum, rows)
        return Described(haar, _colour_histograms(patch, boxes))


def _colour_histograms(patch: Image, boxes: Floats) -> Floats:
    x, y = (boxes[:, [n]] + boxes[:, [n + 2]] * (_COLOUR_POINTS[:, n] + 0.5) for n in (0, 1))
    names = culture_colours(patch)[y.astype(int), x.astype(int)]
    slots = names + len(NAMES) * np.arange(len(boxes))[:, None]
    counts = np.bincount(slots.ravel(), minlength=len(NAMES) * len(boxes))
    return counts.reshape(-1, len(NAMES)) / len(_COLOUR_POINTS)


@njit(cache=True, nogil=True)
def _integrals(patch: Image) -> Integers:
    """(rows + 1, columns + 1, 8): Y, Cr, Cb, edges in four directions, and all the edges."""
    height, width = patch.shape[:2]
    sums = np.zeros((height + 1, width + 1, 8), np.int32)
    for y in range(height):
        running = np.zeros(8, np.int32)
        for x in range(width):
            across = np.int32(patch[y, min(x + 1, width - 1), 0]) - np.int32(
                patch[y, max(x - 1, 0), 0]
            )
            down = np.int32(patch[min(y + 1, height - 1), x, 0]) - np.int32(
                patch[max(y - 1, 0), x, 0]
            )
            for channel in range(_EDGES):
                running[channel] += patch[y, x, channel]
            running[_EDGES] += max(abs(across) - abs(down), 0)
            running[_EDGES + 1] += max(abs(down) - abs(across), 0)
            running[_EDGES + 2 + (across * down > 0)] += min(abs(across), abs(down))
            running[7] += max(abs(across), abs(down))
            for channel in range(8):
                sums[y + 1, x + 1, channel] = sums[y, x + 1, channel] + running[channel]
    return sums


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _haar(
    sums: Integers,
    boxes: Floats,
    rectangles: Floats,
    channels: Integers,
    zero_sum: Integers,
    rows: Integers,
) -> Floats:
    def mean(n: int, left: float, top: float, right: float, bottom: float, channel: int) -> float:
        x0, x1 = (
            np.uint32(boxes[n, 0] + boxes[n, 2] * left + 0.5),
            np.uint32(boxes[n, 0] + boxes[n, 2] * right + 0.5),
        )
        y0, y1 = (
            np.uint32(boxes[n, 1] + boxes[n, 3] * top + 0.5),
            np.uint32(boxes[n, 1] + boxes[n, 3] * bottom + 0.5),
        )
        total = (
            sums[y1, x1, channel]
            - sums[y0, x1, channel]
            - sums[y1, x0, channel]
            + sums[y0, x0, channel]
        )
        return total / max(np.int64(x1 - x0) * np.int64(y1 - y0), 1)

    values = np.zeros((len(channels), len(boxes)), np.float32)
    gains = np.array([1 / (mean(n, 0.0, 0.0, 1.0, 1.0, 7) + _FLAT) for n in range(len(boxes))])
    for row in rows:
        channel, whole, part = channels[row], rectangles[row, 0], rectangles[row, 1]
        for n in range(len(boxes)):
            value = mean(n, whole[0], whole[1], whole[2], whole[3], channel)
            if zero_sum[row]:
                value -= mean(n, part[0], part[1], part[2], part[3], channel)
            values[row, n] = value if channel in (_RED, _BLUE) else value * gains[n]
    return values
