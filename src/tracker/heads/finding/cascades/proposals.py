"""Where a window is worth its cost: atop things that move, and away from blank walls."""

import math

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.compiling import njit
from tracker.heads.view import View

_TEXTURE_SIDE = 100  # texture is judged on the first level this small
_TEXTURE_STEP = 24  # grey levels among a cell and its neighbours
# From a head's top, in half widths to the right and up: its centre, then in and out by turns.
_PROBES = np.array(
    [(0, -1.15), (0, -0.6), (0, 0.4), (-0.7, -1.1), (-1.3, -0.8), (0.7, -1.1), (1.3, -0.8)]
)
_LEAST_FIT = 0.25


def upper_edges(view: View) -> Floats:
    """(N, 2) pixels where the foreground has background above it."""
    x, y = _up(view)
    edges = _upper_edges(view.foreground.level(0), round(2 * x), round(2 * y))
    return (edges + 0.5) * view.foreground_step - 0.5


def hang_heads(view: View, tops: Floats, radii: Floats, most: int) -> tuple[Floats, Integers]:
    """Try a head of each of `radii` under its top; return the best centres, and their indices."""
    x, y = _up(view)
    offsets = _PROBES @ np.array([[-y, x], [x, y]])
    centres, fits = _fit(view.foreground.level(0), view.foreground_step, tops, radii, offsets)
    chosen = np.flatnonzero(fits > _LEAST_FIT)
    if len(chosen) > most:
        chosen = chosen[np.argpartition(-fits[chosen], most)[:most]]
    return centres[chosen], chosen


def _up(view: View) -> tuple[float, float]:
    """The world's up, in the image."""
    x, y, _ = view.camera.pose.rotation[2].tolist()
    length = math.hypot(x, y)
    return (x / length, y / length) if length > 1e-6 else (0.0, -1.0)


def textured_pixels(view: View, count: int, rng: np.random.Generator) -> Floats:
    level = view.pyramid.first_within(_TEXTURE_SIDE)
    steps = cv2.morphologyEx(
        view.pyramid.level(level), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)
    )
    cells = cv2.findNonZero((steps > _TEXTURE_STEP).view(np.uint8))
    if cells is None:
        return np.empty((0, 2))
    chosen = cells.reshape(-1, 2)[rng.integers(len(cells), size=count)]
    return (chosen + rng.random(chosen.shape)) * 2**level - 0.5


@njit(cache=True, nogil=True)
def _upper_edges(foreground: Image, up_x: int, up_y: int) -> Integers:
    """(N, 2) columns and rows, of every second one. The image's own rim counts as an edge."""
    height, width = foreground.shape
    edges, count = np.empty(((height + 1) // 2 * ((width + 1) // 2), 2), np.int16), 0
    for row in range(0, height, 2):
        for column in range(0, width, 2):
            if foreground[np.uint64(row), np.uint64(column)] > 127:
                x, y = column + up_x, row + up_y
                if not (0 <= x < width and 0 <= y < height) or foreground[y, x] <= 127:
                    edges[count, 0], edges[count, 1] = column, row
                    count += 1
    return edges[:count]


@njit(cache=True, nogil=True)
def _fit(
    foreground: Image, step: int, tops: Floats, radii: Floats, offsets: Floats
) -> tuple[Floats, Floats]:
    """Each head's centre, and the foreground just inside it less that just outside."""
    centres, fits = np.empty((len(radii), 2)), np.zeros(len(radii))
    height, width = foreground.shape
    for n in range(len(radii)):
        x, y = tops[n, 0], tops[n, 1]
        centres[n, 0], centres[n, 1] = x + radii[n] * offsets[0, 0], y + radii[n] * offsets[0, 1]
        for probe in range(1, len(offsets)):
            column = min(max(int((x + 0.5 + radii[n] * offsets[probe, 0]) / step), 0), width - 1)
            row = min(max(int((y + 0.5 + radii[n] * offsets[probe, 1]) / step), 0), height - 1)
            fits[n] += (2 * (probe % 2) - 1) * int(foreground[np.uint64(row), np.uint64(column)])
    return centres, fits / (255 * (len(offsets) // 2))
