"""What one track looks like: a small colour template, matched by correlation."""

import math

import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import shape_like
from tracker.classifiers.pyramid import grid
from tracker.compiling import njit

_EXTENT = 10  # points
_FAINT = 3.0  # grey levels of contrast, below which a match fades
_FIRST_SHARE = 0.25  # of the template stays the first look, against drift


class Appearance:
    """Boxes are (N, 4) centre x, y, width, height, in the pixels of the BGR patch given."""

    def __init__(self, size: Floats) -> None:
        self._points = grid(*shape_like(size, _EXTENT, 5))
        closeness = np.exp(-4 * (self._points**2).sum(axis=1))  # corners hold background
        self._weights = (closeness / closeness.sum()).astype(np.float32)
        self._first: Floats | None = None
        self._template = np.zeros((len(self._points), 3), np.float32)

    def learn(self, patch: Image, box: Floats, share: float) -> None:
        look = np.empty_like(self._template)
        _sample(patch, box, self._points, look)
        look -= (self._weights @ look).mean()
        look /= math.sqrt((self._weights @ look**2).mean() + _FAINT**2)
        self._first = look if self._first is None else self._first
        self._template += np.float32(share) * (
            look + _FIRST_SHARE * (self._first - look) - self._template
        )

    def matches(self, patch: Image, boxes: Floats) -> Floats:
        """From -1 to 1."""
        return _matches(patch, boxes, self._points, self._weights, self._template)


@njit(cache=True, nogil=True, fastmath=True)
def _sample(patch: Image, box: Floats, points: Floats, look: Floats) -> None:
    height, width = patch.shape[:2]
    flat, row = patch.ravel(), np.uint32(3 * width)
    for point in range(len(points)):
        x = np.float32(min(max(box[0] + box[2] * points[point, 0] - 0.5, 0.0), width - 1.001))
        y = np.float32(min(max(box[1] + box[3] * points[point, 1] - 0.5, 0.0), height - 1.001))
        right, down = x - np.float32(np.int32(x)), y - np.float32(np.int32(y))
        for channel in range(3):
            at = np.uint32(np.int32(y) * row + np.int32(x) * 3 + channel)
            a, b = np.float32(flat[at]), np.float32(flat[np.uint32(at + 3)])
            c, d = np.float32(flat[np.uint32(at + row)]), np.float32(flat[np.uint32(at + row + 3)])
            upper, lower = a + right * (b - a), c + right * (d - c)
            look[point, channel] = upper + down * (lower - upper)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _matches(
    patch: Image, boxes: Floats, points: Floats, weights: Floats, template: Floats
) -> Floats:
    matches, look = np.empty(len(boxes)), np.empty_like(template)
    shares, flat, reference = np.repeat(weights, 3) / np.float32(3), look.ravel(), template.ravel()
    energy = (shares * reference * reference).sum() + 1e-6
    for n in range(len(boxes)):
        _sample(patch, boxes[n], points, look)
        mean = square = product = np.float32(0)
        for k in range(len(flat)):
            weighted = shares[k] * flat[k]
            mean, square, product = (
                mean + weighted,
                square + weighted * flat[k],
                product + weighted * reference[k],
            )
        matches[n] = product / math.sqrt(energy * (abs(square - mean * mean) + _FAINT**2))
    return matches
