"""The cascade kernel's peer: the same work, one window at a time, in a plain compiled loop."""

import math

import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.classifiers.cascade import Cascade
from tracker.classifiers.pyramid import Pyramid
from tracker.compiling import njit


def scalar_stages_passed(
    cascade: Cascade, pyramid: Pyramid, windows: Floats, min_contrast: float
) -> Integers:
    """As `kernel.stages_passed`, for finite windows and a cascade with no tilted features."""
    return _stages_passed(*pyramid, windows, min_contrast, *cascade[:3], *cascade[4:-1])


@njit(cache=True)
def _stages_passed(
    pixels: Image,
    levels: Integers,
    windows: Floats,
    min_contrast: float,
    width: int,
    height: int,
    points: Floats,
    stage_ends: Integers,
    stage_thresholds: Floats,
    corners: Integers,
    weights: Floats,
    thresholds: Floats,
    leaves: Floats,
    slots: Integers,
) -> Integers:
    depths, patch = np.zeros(len(windows), np.int64), np.empty(width * height, np.float32)
    sums, outputs = np.zeros((width + 1) * (height + 1), np.float32), np.zeros(slots.max() + 1)
    for n in range(len(windows)):
        _sample(pixels, levels, windows[n], points, patch)
        gain, start = _integrate(patch, width, height, min_contrast, sums), 0
        for stage in range(len(stage_ends) if gain else 0):
            total = 0.0
            for node in range(start, stage_ends[stage]):
                value = 0.0
                for part in range(3):
                    if weights[node, part]:
                        upper = sums[corners[node, part, 0]] - sums[corners[node, part, 1]]
                        lower = sums[corners[node, part, 3]] - sums[corners[node, part, 2]]
                        value += (upper + lower) * weights[node, part]
                side = int(value * gain >= thresholds[node])
                vote = outputs[slots[node, side]] + leaves[node, side]
                if slots[node, 2]:
                    outputs[slots[node, 2]] = vote
                else:
                    total += vote
            if total < stage_thresholds[stage]:
                break
            start, depths[n] = stage_ends[stage], stage + 1
    return depths


@njit(cache=True)
def _sample(pixels: Image, levels: Integers, window: Floats, points: Floats, patch: Floats) -> None:
    area, level = abs(window[1, 0] * window[2, 1] - window[1, 1] * window[2, 0]), 0
    while math.sqrt(area / len(points)) > 1.6 * 2**level and level + 1 < len(levels):
        level += 1
    offset, width, height, shrink = levels[level, 0], levels[level, 1], levels[level, 2], 0.5**level
    for n in range(len(points)):
        x = window[0, 0] + window[1, 0] * points[n, 0] + window[2, 0] * points[n, 1]
        y = window[0, 1] + window[1, 1] * points[n, 0] + window[2, 1] * points[n, 1]
        x, y = (
            min(max((x + 0.5) * shrink - 0.5, 0), width - 1),
            min(max((y + 0.5) * shrink - 0.5, 0), height - 1),
        )
        at, right, down = offset + int(y) * width + int(x), x - int(x), y - int(y)
        upper = pixels[at] * (1 - right) + pixels[at + 1] * right
        lower = pixels[at + width] * (1 - right) + pixels[at + width + 1] * right
        patch[n] = upper + down * (lower - upper)


@njit(cache=True)
def _integrate(patch: Floats, width: int, height: int, min_contrast: float, sums: Floats) -> float:
    """Fill `sums`; return 1 / (area * standard deviation) inside the rim, or 0 if that is flat."""
    total = squares = 0.0
    for row in range(height):
        running = 0.0
        for column in range(width):
            grey, above = float(patch[row * width + column]), row * (width + 1) + column + 1
            running += grey
            sums[above + width + 1] = sums[above] + running
            if 0 < row < height - 1 and 0 < column < width - 1:
                total, squares = total + grey, squares + grey * grey
    area = (width - 2) * (height - 2)
    scaled = math.sqrt(max(area * squares - total * total, 0.0))
    return 1 / scaled if scaled > area * min_contrast else 0.0
