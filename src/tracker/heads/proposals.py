"""Where a window is worth its cost: atop things that move, and away from blank walls."""

import math

import cv2
import numpy as np
from numba import njit

from tracker.arrays import Floats, Image, Integers
from tracker.heads.view import View

_TEXTURE_SIDE = 100  # texture is judged on the first level this small
_TEXTURE_STEP = 24  # grey levels among a cell and its neighbours
# Around a head, in radii to the right and upward: inside it and outside, in turn.
_PROBES = np.array([(0, 0.7), (0, 1.5), (-0.7, 0), (-1.3, 0.4), (0.7, 0), (1.3, 0.4)])
_LEAST_FIT = 0.25


def blob_tops(
    view: View, radii: Floats, most: int, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """Try a pixel of the foreground for each of `radii`; return the best, and their indices."""
    cells = view.moving_cells
    if not len(cells):
        return np.empty((0, 2)), np.empty(0, int)
    x, y, _ = view.camera.pose.rotation[2].tolist()  # the world's up, in the image
    offsets = (
        _PROBES @ np.array([[-y, x], [x, y]]) / (view.foreground_step * max(math.hypot(x, y), 1e-6))
    )
    pixels, fits = _fit(view.foreground.level(0), cells, rng.random(len(radii)), radii, offsets)
    chosen = np.flatnonzero(fits > _LEAST_FIT)
    if len(chosen) > most:
        chosen = chosen[np.argpartition(-fits[chosen], most)[:most]]
    return pixels[chosen] * view.foreground_step - 0.5, chosen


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
def _fit(
    foreground: Image, cells: Integers, luck: Floats, radii: Floats, offsets: Floats
) -> tuple[Floats, Floats]:
    """The foreground just inside a circle, less that just outside. `cells` are two pixels wide."""
    pixels, fits = np.empty((len(radii), 2)), np.zeros(len(radii))
    height, width = foreground.shape
    for n in range(len(radii)):
        cell, fit = np.uint64(luck[n] * len(cells)), 0
        x, y = 2 * cells[cell, 0] + 0.5, 2 * cells[cell, 1] + 0.5
        pixels[n, 0], pixels[n, 1] = x, y
        for probe in range(len(offsets)):
            column = min(max(int(x + radii[n] * offsets[probe, 0]), 0), width - 1)
            row = min(max(int(y + radii[n] * offsets[probe, 1]), 0), height - 1)
            fit += (1 - 2 * (probe % 2)) * int(foreground[np.uint64(row), np.uint64(column)])
            if probe == 1 and fit <= 0:  # no top here
                break
        fits[n] = fit / (255 * len(offsets) / 2)
    return pixels, fits
