"""The commonest colours in three bands of each person, as in `sift`, for all boxes at once."""

import cv2
import numpy as np

from tracker.arrays import Floats
from tracker.boxes.frame import Frame
from tracker.boxes.hsv import BINS, hsv_bins

_COLUMNS, _ROWS, _BANDS, _COMMONEST = 10, 24, 3, 8
_XS, _YS = ((np.arange(2 * n, dtype="f4") + 0.5) / (2 * n) for n in (_COLUMNS, _ROWS))
_MIDDLE = np.hanning(_COLUMNS + 2)[1:-1] ** 2  # the sides are background


def clothes_in(frame: Frame, boxes: Floats) -> Floats:
    """(N, bands, BINS) proportions."""
    if not len(boxes):
        return np.zeros((0, _BANDS, BINS))
    x, y, width, height = (boxes - (0.5, 0.5, 0, 0)).T.astype(np.float32)[..., None]
    xs = np.repeat(x + _XS * width, len(_YS), axis=0)
    ys = np.repeat((y + _YS * height).reshape(-1, 1), len(_XS), axis=1)
    pixels = cv2.remap(frame.image, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5)  # a pattern then counts as its mean colour
    pixels = pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
    bands = len(boxes) * _BANDS
    slots = hsv_bins(pixels).reshape(bands, -1) + BINS * np.arange(bands)[:, None]
    counts = np.bincount(slots.ravel(), np.tile(_MIDDLE, len(boxes) * _ROWS), bands * BINS)
    counts = counts.reshape(-1, _BANDS, BINS)
    counts *= counts >= np.partition(counts, -_COMMONEST)[..., [-_COMMONEST]]
    return counts / counts.sum(axis=2, keepdims=True)


def likeness(first: Floats, second: Floats) -> Floats:
    """(M, N) from 0 to 1, between M people's clothes and N others'."""
    roots = [np.sqrt(each).reshape(-1, _BANDS * BINS) for each in (first, second)]
    return np.asarray(roots[0] @ roots[1].T / _BANDS)
