"""SIFT descriptors for many points at once, from one set of gradient maps around an object."""

import weakref
from functools import cache

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import Frame
from tracker.classifiers.gradients import gradients
from tracker.compiling import njit
from tracker.geometry import Box

LENGTH = 128
_EXTENT = 44  # pixels of the map, to one box extent
_LARGEST_MAP = 200
_BORDER = 0.3  # box extents: a descriptor's reach
_CELLS = (3, 5)  # least and most pixels of the map, for a descriptor's cell
_CLIP = 0.2
# Contrast and curvature thresholds: the paper's permissive ones, and Lowe's.
_THRESHOLDS = {True: (0.005, 7.5), False: (0.04, 10.0)}


class GradientMaps:
    """Scaled so that the object always has one size. Points are in the image's pixels."""

    def __init__(self, frame: Frame, box: Box, points: Floats | None = None) -> None:
        self._frame = weakref.ref(frame)
        corners = np.array([box[:2], box.size + box[:2]])
        if points is not None:
            corners = np.vstack([corners, points.reshape(-1, 2)])
        self._low = corners.min(axis=0) - _BORDER * box.extent
        span = corners.max(axis=0) + _BORDER * box.extent - self._low
        width, height = np.clip(span * _EXTENT / box.extent, 8, _LARGEST_MAP).astype(int).tolist()
        self._zoom = (width, height) / span
        self._patch = frame.patch(Box(*self._low, *span), (width, height))
        self._grey = cv2.cvtColor(self._patch, cv2.COLOR_BGR2GRAY)
        self._sums = _orientation_sums(*gradients(self._grey))

    def describe(self, points: Floats, cells: Floats) -> Floats:
        """(P, N, 128) for (P, N, 2) points, with (P,) cell sizes."""
        return _describe(self._sums, (points - self._low) * self._zoom, cells)

    def covers(self, frame: Frame, box: Box) -> bool:
        high = self._low + self._grey.shape[::-1] / self._zoom
        return frame is self._frame() and bool(
            ((self._low <= box[:2]) & (box.size + box[:2] <= high)).all()
        )

    def cut(self, box: Box) -> Image:
        """The BGR pixels in a box."""
        return self._patch[self._span(box, 0)]

    def keypoints(self, box: Box, permissive: bool) -> tuple[Floats, Floats, Floats]:
        """(N, 2) points, their cell sizes, and their robustness: contrast, by scale."""
        rows, columns = self._span(box, 4)
        part = self._grey[rows, columns]
        found = _detector(permissive).detect(part) if min(part.shape) >= 4 else ()
        facts = np.reshape([(*each.pt, each.size, each.response) for each in found], (-1, 4))
        points = self._low + (facts[:, :2] + 0.5 + (columns.start, rows.start)) / self._zoom
        return points, np.clip(np.round(facts[:, 2]), *_CELLS), facts[:, 3] * np.sqrt(facts[:, 2])

    def _span(self, box: Box, margin: int) -> tuple[slice, slice]:
        left, top = np.maximum((np.array(box[:2]) - self._low) * self._zoom - margin, 0).astype(int)
        right, bottom = np.maximum(
            (box.size + box[:2] - self._low) * self._zoom + margin, 0
        ).astype(int)
        return np.s_[top : bottom + 1, left : right + 1]


@cache
def _detector(permissive: bool) -> cv2.SIFT:
    contrast, curvature = _THRESHOLDS[permissive]
    return cv2.SIFT.create(contrastThreshold=contrast, edgeThreshold=curvature, sigma=1.2)


@njit(cache=True, nogil=True, fastmath=True)
def _orientation_sums(magnitudes: Floats, angles: Floats) -> Floats:
    """Integral images of eight orientations, side by side in the last axis."""
    height, width = magnitudes.shape
    sums = np.zeros((height + 1, (width + 1) * 8), np.float32)
    for y in range(height):
        above, line = sums[y], sums[y + 1]
        for x in range(width):
            turn = angles[y, x] * np.float32(4 / np.pi)
            first, at = np.uint32(turn), np.uint32(8 * x + 8)
            later = magnitudes[y, x] * (turn - np.float32(first))
            line[at + (first & 7)], line[at + ((first + 1) & 7)] = magnitudes[y, x] - later, later
        before, after = line[:-8], line[8:]
        for k in range(len(after)):
            after[k] += before[k]
        for k in range(len(line)):
            line[k] += above[k]
    return sums


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _describe(sums: Floats, points: Floats, cells: Floats) -> Floats:
    """4 x 4 cells of 8 orientations; normalised, clipped and normalised again, as Lowe's are."""
    out = np.empty((points.shape[0], points.shape[1], LENGTH), np.float32)
    last_x, last_y = sums.shape[1] // 8 - 1, sums.shape[0] - 1
    for p in range(points.shape[0]):
        cell = int(cells[p])
        for n in range(points.shape[1]):
            x, y = int(points[p, n, 0] + 0.5) - 2 * cell, int(points[p, n, 1] + 0.5) - 2 * cell
            for row in range(4):
                top = np.uint32(min(max(y + row * cell, 0), last_y))
                low = np.uint32(min(max(y + (row + 1) * cell, 0), last_y))
                for column in range(4):
                    left = np.uint32(8 * min(max(x + column * cell, 0), last_x))
                    right = np.uint32(8 * min(max(x + (column + 1) * cell, 0), last_x))
                    weight = np.float32(
                        (1.0 if 0 < row < 3 else 0.7) * (1.0 if 0 < column < 3 else 0.7)
                    )
                    for k in range(np.uint32(8)):
                        total = (
                            sums[low, right + k]
                            - sums[low, left + k]
                            - sums[top, right + k]
                            + sums[top, left + k]
                        )
                        out[p, n, np.uint32(32 * row + 8 * column) + k] = weight * total
            for limit in (np.float32(_CLIP), np.float32(1)):
                energy = np.float32(1e-6)
                for k in range(LENGTH):
                    energy += out[p, n, k] * out[p, n, k]
                gain = np.float32(1) / np.sqrt(energy)
                for k in range(LENGTH):
                    out[p, n, k] = min(out[p, n, k] * gain, limit)
    return out
