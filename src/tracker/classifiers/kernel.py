"""The compiled kernel: samples windows from a pyramid, and runs a cascade on them.

A window is (3, 2) in pixels: its centre, the vector from its left edge to its right, and from its
top to its bottom. Negate the second to mirror it. The image's border repeats outward.
Sixteen windows go through together, one in each lane of a vector, until the last is rejected.
"""

import math

import numpy as np
from numba import njit

from tracker.arrays import Floats, Image, Integers
from tracker.classifiers.cascade import Cascade
from tracker.classifiers.lanes import LANES, any_positive, bilinear, if_below, load, spread, store
from tracker.classifiers.pyramid import Pyramid

OPENCV_MIN_CONTRAST = 10.0
_WIDEST_SPACING = 1.6  # pixels of a level between samples; above it, the next level is used


def stages_passed(
    cascade: Cascade, pyramid: Pyramid, windows: Floats, min_contrast: float = OPENCV_MIN_CONTRAST
) -> Integers:
    """The depth that each of the (N, 3, 2) windows reaches, from 0 to `cascade.stages`.

    A window that is not finite, or whose grey levels have a standard deviation of
    `min_contrast` or less, passes no stage.
    """
    return _stages_passed(*pyramid, _checked(windows), float(min_contrast), *cascade[:-1])


def sample(pyramid: Pyramid, windows: Floats, points: Floats, spacing: float) -> Floats:
    """(M, N) grey levels at (M, 2) points in each of the (N, 3, 2) windows.

    A window spans -0.5 to 0.5. `spacing`, in the same unit, is the finest detail wanted.
    """
    points = np.ascontiguousarray(points, np.float32)
    return _sample_all(*pyramid, _checked(windows), points, float(spacing))[:, : len(windows)]


def _checked(windows: Floats) -> Floats:
    if windows.shape[1:] != (3, 2):
        raise ValueError(f"windows must be (N, 3, 2), not {windows.shape}")
    return np.ascontiguousarray(windows, dtype=float)


@njit(cache=True, nogil=True)
def _sample_all(
    pixels: Image, levels: Integers, windows: Floats, points: Floats, spacing: float
) -> Floats:
    greys = np.empty((len(points), len(windows) + LANES), np.float32)
    patches = _rows(len(points))
    for first in range(0, len(windows), LANES):
        _sample(pixels, levels, windows[first : first + LANES], points, spacing, patches)
        for point in range(len(points)):
            for lane in range(LANES):
                greys[point, first + lane] = patches[point, lane]
    return greys


@njit(cache=True, nogil=True)
def _stages_passed(
    pixels: Image,
    levels: Integers,
    windows: Floats,
    min_contrast: float,
    width: int,
    height: int,
    points: Floats,
    tilted: bool,
    stage_ends: Integers,
    stage_thresholds: Floats,
    corners: Integers,
    weights: Floats,
    thresholds: Floats,
    leaves: Floats,
    slots: Integers,
) -> Integers:
    depths = np.zeros(len(windows), np.int64)
    patches, sums = _rows(width * height), _rows((width + 1) * (height + 1) * (1 + tilted))
    outputs, scratch = _rows(slots.max() + 1), _rows(2)
    spacing = 1 / math.sqrt(width * height)
    for first in range(0, len(windows), LANES):
        group = windows[first : first + LANES]
        _sample(pixels, levels, group, points, spacing, patches)
        _find_gains(patches, width, height, min_contrast, scratch)
        gain = load(scratch, 0)
        alive, depth = if_below(0, gain, 1, 0), spread(0)
        _integrate(patches, width, height, sums)
        if tilted:
            _integrate_tilted(patches, width, height, sums)
        start = 0
        for stage in range(len(stage_ends)):
            if not any_positive(alive):
                break
            total = spread(0)
            # Every node of a tree is computed for every lane; its parent picks the branch.
            for node in range(np.uint64(start), np.uint64(stage_ends[stage])):
                value = spread(0)
                for part in range(3):
                    if part < 2 or weights[node, part] != 0:
                        upper = load(sums, corners[node, part, 0]) - load(
                            sums, corners[node, part, 1]
                        )
                        lower = load(sums, corners[node, part, 3]) - load(
                            sums, corners[node, part, 2]
                        )
                        value += (upper + lower) * weights[node, part]
                below = load(outputs, slots[node, 0]) + leaves[node, 0]
                above = load(outputs, slots[node, 1]) + leaves[node, 1]
                vote = if_below(value * gain, thresholds[node], below, above)
                if slots[node, 2]:
                    store(outputs, slots[node, 2], vote)
                else:
                    total += vote
            start = stage_ends[stage]
            alive = if_below(total, stage_thresholds[stage], 0, alive)
            depth += alive
        store(scratch, 0, depth)
        for lane in range(len(group)):
            depths[first + lane] = scratch[0, lane]
    return depths


@njit(cache=True, nogil=True)
def _rows(count: int) -> Floats:
    """Zeros, with each row on a cache line of its own."""
    flat = np.zeros((count + 1) * LANES, np.float32)
    skip = (-np.int64(flat.ctypes.data) // 4) % LANES
    return flat[skip : skip + count * LANES].reshape(count, LANES)


@njit(cache=True, nogil=True)
def _sample(
    pixels: Image,
    levels: Integers,
    windows: Floats,
    points: Floats,
    spacing: float,
    patches: Floats,
) -> None:
    """Spare lanes, and windows that are not finite, repeat one pixel."""
    placed, layout = np.zeros((8, LANES), np.float32), np.zeros((2, LANES), np.int32)
    for lane in range(len(windows)):
        window, size = windows[lane], 0.0
        for row in range(3):
            size += abs(window[row, 0]) + abs(window[row, 1])
        if not size < 1e6:
            continue
        step = spacing * math.sqrt(abs(window[1, 0] * window[2, 1] - window[1, 1] * window[2, 0]))
        level = 0
        while step > _WIDEST_SPACING * (1 << level) and level + 1 < len(levels):
            level += 1
        shrink = 1 / (1 << level)
        layout[0, lane], layout[1, lane] = levels[level, 0], levels[level, 1]
        for axis in range(2):
            placed[axis, lane] = (window[0, axis] + 0.5) * shrink - 0.5
            placed[2 + axis, lane] = window[1, axis] * shrink
            placed[4 + axis, lane] = window[2, axis] * shrink
            placed[6 + axis, lane] = levels[level, 1 + axis] - 1
    last_x, last_y = load(placed, 6), load(placed, 7)
    for point in range(len(points)):
        right, down = points[point, 0], points[point, 1]
        x = load(placed, 0) + load(placed, 2) * right + load(placed, 4) * down
        y = load(placed, 1) + load(placed, 3) * right + load(placed, 5) * down
        x, y = if_below(x, last_x, x, last_x), if_below(y, last_y, y, last_y)
        x, y = if_below(x, 0, 0, x), if_below(y, 0, 0, y)
        store(patches, point, bilinear(pixels, layout, x, y))


@njit(cache=True, nogil=True)
def _find_gains(patches: Floats, width: int, height: int, min_contrast: float, out: Floats) -> None:
    """Row 0 gets 1 / (area * standard deviation) inside the rim, as in OpenCV, or 0 if flat."""
    total, squares = spread(0), spread(0)
    middle = load(patches, height // 2 * width + width // 2)  # keeps the squares small
    for row in range(1, height - 1):
        for column in range(1, width - 1):
            grey = load(patches, row * width + column) - middle
            total += grey
            squares += grey * grey
    store(out, 0, total)
    store(out, 1, squares)
    area = (width - 2) * (height - 2)
    for lane in range(LANES):
        scaled = math.sqrt(max(area * float(out[1, lane]) - float(out[0, lane]) ** 2, 0.0))
        out[0, lane] = 1 / scaled if scaled > area * min_contrast else 0


@njit(cache=True, nogil=True)
def _integrate(patches: Floats, width: int, height: int, sums: Floats) -> None:
    for row in range(height):
        running = spread(0)
        for column in range(width):
            running += load(patches, row * width + column)
            above = row * (width + 1) + column + 1
            store(sums, above + width + 1, load(sums, above) + running)


@njit(cache=True, nogil=True)
def _integrate_tilted(patches: Floats, width: int, height: int, sums: Floats) -> None:
    """T(x, y) sums the upward cone whose tip is pixel (x - 1, y - 1), as `cv2.integral3` does.

    The cone is that of T(x, y - 1) plus its two edges, and an edge is a running diagonal sum.
    """
    falling, rising = _rows(width + height + 1), _rows(width + height + 1)
    for row in range(height):
        for x in range(width + 1):
            tip = load(patches, row * width + x - 1) if x else spread(0)
            left, right = load(falling, x - row + height), load(rising, x + row)
            above = (height + 1 + row) * (width + 1) + x
            store(sums, above + width + 1, load(sums, above) + left + right + tip)
            store(falling, x - row + height, left + tip)
            store(rising, x + row, right + tip)
