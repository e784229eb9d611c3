"""An image, as the 2D trackers sample it."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.classifiers.kernel import sample
from tracker.classifiers.pyramid import Pyramid
from tracker.detection.classes import Detection
from tracker.detection.images import scaled
from tracker.geometry import Box
from tracker.geometry.ground import Footing, Ground
from tracker.geometry.turn import Turn

SMALLEST_SIDE = 4  # pixels, of a box
_THUMBNAIL_AREA = 320 * 240
_WIDEST_STEP = 1.6  # pixels of a level to one of a patch; above it, the next level is used


class Frame:
    """All targets share one, so that its grey pyramid is made once. It is upright, after `turn`."""

    def __init__(
        self,
        image: Image,
        detections: Sequence[Detection] | None = None,
        ground: Ground | None = None,
        turn: Turn | None = None,
    ) -> None:
        self.turn = turn = turn or Turn()
        self.image, self.ground = turn.image(image), ground
        self.detections = detections and [
            each._replace(box=turn.box(Box(*each.box))) for each in detections
        ]
        self.height, self.width = self.image.shape[:2]
        self.notices: list[tuple[str, str]] = []  # from the method, for the user

    @cached_property
    def _grey(self) -> Pyramid:
        return Pyramid.of(self.image)

    @cached_property
    def thumbnail(self) -> tuple[Image, float]:
        """A small grey copy for optical flow, and the image's pixels to one of its own."""
        step = max(self.width * self.height / _THUMBNAIL_AREA, 1) ** 0.5
        small = scaled(self.image, np.array([self.width, self.height]) / step)
        return cv2.cvtColor(small, cv2.COLOR_BGR2GRAY) if small.ndim == 3 else small.copy(), step

    def patch(self, region: Box, size: tuple[int, int]) -> Image:
        """`region` as a BGR image of `size` (width, height). The border repeats outward."""
        step, level = region.size / size, 0
        while step.min() > _WIDEST_STEP * 2**level and min(self.width, self.height) >> level >= 4:
            level += 1
        source, corner = self._shrunk(region, level)
        origin = (np.array(region[:2]) - corner + step / 2) / 2**level - 0.5
        patch = cv2.warpAffine(
            source,
            np.column_stack([np.diag(step / 2**level), origin]),
            size,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return cv2.cvtColor(patch, cv2.COLOR_GRAY2BGR) if patch.ndim == 2 else patch

    def grey_patches(self, centres: Floats, sizes: Floats, points: Floats) -> Floats:
        """(M, N) grey levels at the (M, 2) points of `grid`, in each of N boxes."""
        windows = np.zeros((len(sizes), 3, 2))
        windows[:, 0], windows[:, 1, 0], windows[:, 2, 1] = centres - 0.5, sizes[:, 0], sizes[:, 1]
        return sample(self._grey, windows, points, len(points) ** -0.5)

    def footing(self, box: Box) -> Footing | None:
        return self.ground.footing(box, self.turn) if self.ground else None

    def share_inside(self, box: Box) -> float:
        """Of the box, or of the image if that is the smaller."""
        inside = box.clipped(self.width, self.height)
        most = min(box.width, self.width) * min(box.height, self.height)
        return inside.width * inside.height / most

    def _shrunk(self, region: Box, level: int) -> tuple[Image, tuple[int, int]]:
        """The part around `region`, halved `level` times, and its corner in the image."""
        if not level:
            return self.image, (0, 0)
        cell, spans = 2**level, []
        for start, length, side in zip(
            region[:2], region[2:], (self.width, self.height), strict=True
        ):
            first = min(max(int(start // cell) - 1, 0), side // cell - 1)
            last = max(min(int((start + length) // cell) + 2, side // cell), first + 1)
            spans.append((first * cell, last * cell))
        (left, right), (top, bottom) = spans
        part = self.image[top:bottom, left:right]
        for _ in range(level):
            part = cv2.resize(part, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return part, (left, top)


def shape_like(size: Floats, extent: float, least: int, multiple: int = 1) -> tuple[int, int]:
    """A width and a height in about the proportions of `size`, and `extent` squared in area."""
    stretch = np.clip((size[0] / size[1]) ** 0.5, least / extent, extent / least)
    width, height = (
        round(side / multiple) * multiple for side in (extent * stretch, extent / stretch)
    )
    return width, height


def limited_size(size: Floats, frame: Frame) -> Floats:
    return np.clip(size, SMALLEST_SIDE, (1.5 * frame.width, 1.5 * frame.height))
