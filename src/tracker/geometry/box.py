"""Upright rectangles in an image."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats


class Box(NamedTuple):
    """In pixels, from the image's top left corner: the first pixel is `Box(0, 0, 1, 1)`."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, centre: Floats, size: Floats) -> "Box":
        return cls(*(centre - size / 2).tolist(), *size.tolist())

    @property
    def centre(self) -> Floats:
        return np.array([self.x + self.width / 2, self.y + self.height / 2])

    @property
    def size(self) -> Floats:
        return np.array([self.width, self.height], float)

    @property
    def extent(self) -> float:
        """Side of a square of the same area."""
        return float((self.width * self.height) ** 0.5)

    def clipped(self, width: float, height: float) -> "Box":
        """The part inside an image of this size; it may be empty."""
        left, top = min(max(self.x, 0), width), min(max(self.y, 0), height)
        right, bottom = min(self.x + self.width, width), min(self.y + self.height, height)
        return Box(left, top, max(right - left, 0), max(bottom - top, 0))


def shared_areas(first: Floats, second: Floats) -> Floats:
    """Of (..., 4) boxes, which broadcast."""
    low = np.maximum(first[..., :2], second[..., :2])
    high = np.minimum(first[..., :2] + first[..., 2:], second[..., :2] + second[..., 2:])
    return np.maximum(high - low, 0).prod(axis=-1)


def overlaps(first: Floats, second: Floats) -> Floats:
    """Intersection over union."""
    shared = shared_areas(first, second)
    return shared / (first[..., 2:].prod(axis=-1) + second[..., 2:].prod(axis=-1) - shared + 1e-9)
