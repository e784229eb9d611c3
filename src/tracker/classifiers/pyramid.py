"""An image at halving sizes, so that large windows are sampled without aliasing."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.compiling import njit

_SMALLEST_SIDE = 16


def grid(width: int, height: int) -> Floats:
    """(width * height, 2) pixel centres, row by row, in a window that spans -0.5 to 0.5."""
    columns, rows = np.meshgrid(*((np.arange(side) + 0.5) / side for side in (width, height)))
    return np.ascontiguousarray(np.column_stack([columns.ravel(), rows.ravel()]) - 0.5, np.float32)


class Pyramid(NamedTuple):
    """All levels in one buffer, which compiled code can take."""

    pixels: Image  # (bytes,)
    levels: Integers  # (levels, 3) offset, width, height

    @classmethod
    def of(cls, image: Image) -> "Pyramid":
        levels, size = _layout(image.shape[1], image.shape[0])
        pyramid = cls(np.empty(size, np.uint8), levels)
        if image.ndim == 3:
            cv2.cvtColor(image, cv2.COLOR_BGR2GRAY, dst=pyramid.level(0))
        else:
            pyramid.level(0)[:] = image
        _halve(*pyramid)
        return pyramid

    def first_within(self, side: int) -> int:
        """The first level that is no larger than this, or else the last."""
        return sum(max(width, height) > side for _, width, height in self.levels[:-1].tolist())

    def level(self, index: int) -> Image:
        offset, width, height = self.levels[index].tolist()
        return self.pixels[offset : offset + width * height].reshape(height, width)


@lru_cache(maxsize=64)
def _layout(width: int, height: int) -> tuple[Integers, int]:
    levels = [(0, width, height)]
    while min(width, height) >= 2 * _SMALLEST_SIDE:
        offset = levels[-1][0] + width * height
        width, height = width // 2, height // 2
        levels.append((offset, width, height))
    return np.array(levels), levels[-1][0] + width * (height + 1) + 1  # sampling reads a row more


@njit(cache=True, nogil=True)
def _halve(pixels: Image, levels: Integers) -> None:
    for level in range(1, len(levels)):
        source, length, width = levels[level - 1, 0], levels[level - 1, 1], levels[level, 1]
        for row in range(levels[level, 2]):
            upper, lower = (
                pixels[source + 2 * row * length :],
                pixels[source + (2 * row + 1) * length :],
            )
            out = pixels[levels[level, 0] + row * width :]
            for x in range(np.uint64(width)):
                left, right = np.uint64(2) * x, np.uint64(2) * x + np.uint64(1)
                out[x] = (
                    upper[left] + upper[right] + lower[left] + lower[right] + np.uint8(2)
                ) >> np.uint8(2)
