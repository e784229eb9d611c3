"""An image at halving sizes, so that large windows are sampled without aliasing."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers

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
        height, width = image.shape[:2]
        levels = [(0, width, height)]
        while min(width, height) >= 2 * _SMALLEST_SIDE:
            offset = levels[-1][0] + width * height
            width, height = width // 2, height // 2
            levels.append((offset, width, height))
        size = levels[-1][0] + width * (height + 1) + 1  # interpolation reads past the last row
        pyramid = cls(np.empty(size, np.uint8), np.array(levels))
        if image.ndim == 3:
            cv2.cvtColor(image, cv2.COLOR_BGR2GRAY, dst=pyramid.level(0))
        else:
            pyramid.level(0)[:] = image
        for index, (_, width, height) in enumerate(levels[1:], 1):
            even = pyramid.level(index - 1)[: 2 * height, : 2 * width]
            cv2.resize(even, (width, height), pyramid.level(index), interpolation=cv2.INTER_AREA)
        return pyramid

    def level(self, index: int) -> Image:
        offset, width, height = self.levels[index].tolist()
        return self.pixels[offset : offset + width * height].reshape(height, width)
