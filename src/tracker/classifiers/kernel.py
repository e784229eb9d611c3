"""The compiled kernel: samples windows from a pyramid, and runs a cascade on them.

A window is (3, 2) in pixels: its centre, the vector from its left edge to its right, and from its
top to its bottom. Negate the second to mirror it. The image's border repeats outward.
Sixteen windows go through together, one in each lane of a vector, until the last is rejected.
"""

import math

import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.classifiers.cascade import Cascade
from tracker.classifiers.lanes import (
    LANES,
    address,
    any_positive,
    bilinear,
    if_below,
    load,
    spread,
    square_at,
    store,
)
from tracker.classifiers.pyramid import Pyramid
from tracker.compiling import njit

OPENCV_MIN_CONTRAST = 10.0
_BATCH = 64  # points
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
    return sample_padded(pyramid, windows, points, spacing)[:, : len(windows)]


def sample_padded(pyramid: Pyramid, windows: Floats, points: Floats, spacing: float) -> Floats:
    """With spare columns, up to whole vectors: it is contiguous, so loops over it vectorise."""
    points = np.ascontiguousarray(points, np.float32)
    return _sample_all(*pyramid, _checked(windows), points, float(spacing))


def _checked(windows: Floats) -> Floats:
    if windows.shape[1:] != (3, 2):
        raise ValueError(f"windows must be (N, 3, 2), not {windows.shape}")
    return np.ascontiguousarray(windows, dtype=float)


@njit(cache=True, nogil=True)
def _sample_all(
    pixels: Image, levels: Integers, windows: Floats, points: Floats, spacing: float
) -> Floats:
    groups, room = -(-len(windows) // LANES), _sampling_room()
    greys = np.empty((len(points) * groups, LANES), np.float32)
    for group in range(groups):
        own = windows[group * LANES : (group + 1) * LANES]
        _sample(pixels, levels, own, points, spacing, room, greys[group:], groups)
    return greys.reshape(len(points), groups * LANES)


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
    patches, sums = _unset_rows(width * height), _rows((width + 1) * (height + 1) * (1 + tilted))
    outputs, scratch, room = _rows(slots.max() + 1), _rows(2), _sampling_room()
    spacing = 1 / math.sqrt(width * height)
    for first in range(0, len(windows), LANES):
        group = windows[first : first + LANES]
        _sample(pixels, levels, group, points, spacing, room, patches, 1)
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
    zeros = _unset_rows(count)
    for row in range(count):
        store(zeros, row, spread(0))
    return zeros


@njit(cache=True, nogil=True)
def _unset_rows(count: int) -> Floats:
    """Each on a cache line of its own."""
    flat = np.empty((count + 1) * LANES, np.float32)
    skip = (-np.int64(flat.ctypes.data) // 4) % LANES
    return flat[skip : skip + count * LANES].reshape(count, LANES)


@njit(cache=True, nogil=True)
def _sampling_room() -> tuple[Floats, Integers, Floats, Integers]:
    floats, integers = _unset_rows(8 + 2 * _BATCH), _unset_rows(2 + _BATCH).view(np.int32)
    return floats[:8], integers[:2], floats[8:], integers[2:]


@njit(cache=True, nogil=True)
def _sample(
    pixels: Image,
    levels: Integers,
    windows: Floats,
    points: Floats,
    spacing: float,
    room: tuple[Floats, Integers, Floats, Integers],
    patches: Floats,
    stride: int,
) -> None:
    """Into every `stride`th row. Spare lanes, and windows that are not finite, repeat one pixel."""
    placed, layout, places, squares = room
    for row in range(len(placed)):
        store(placed, row, spread(0))
    layout[:] = 0
    for lane in range(len(windows)):
        size = 0.0
        for row in range(3):
            size += abs(windows[lane, row, 0]) + abs(windows[lane, row, 1])
        if not size < 1e6:
            continue
        area = windows[lane, 1, 0] * windows[lane, 2, 1] - windows[lane, 1, 1] * windows[lane, 2, 0]
        step = spacing * math.sqrt(abs(area))
        level = 0
        while step > _WIDEST_SPACING * (1 << level) and level + 1 < len(levels):
            level += 1
        shrink = 1 / (1 << level)
        layout[0, lane], layout[1, lane] = levels[level, 0], levels[level, 1]
        for axis in range(2):
            placed[axis, lane] = (windows[lane, 0, axis] + 0.5) * shrink - 0.5
            placed[2 + axis, lane] = windows[lane, 1, axis] * shrink
            placed[4 + axis, lane] = windows[lane, 2, axis] * shrink
            placed[6 + axis, lane] = levels[level, 1 + axis] - 1
    last_x, last_y = load(placed, 6), load(placed, 7)
    # In three passes over a few points at a time: scalar loads outrun the processor's gathers.
    for first in range(0, len(points), _BATCH):
        count = min(_BATCH, len(points) - first)
        for n in range(count):
            right, down = points[np.uint64(first + n), 0], points[np.uint64(first + n), 1]
            x = load(placed, 0) + load(placed, 2) * right + load(placed, 4) * down
            y = load(placed, 1) + load(placed, 3) * right + load(placed, 5) * down
            x, y = if_below(x, last_x, x, last_x), if_below(y, last_y, y, last_y)
            x, y = if_below(x, 0, 0, x), if_below(y, 0, 0, y)
            store(places, 2 * n, x)
            store(places, 2 * n + 1, y)
            address(layout, x, y, squares, n)
        for lane in range(LANES):
            row_length = layout[1, lane]
            for n in range(count):
                squares[n, lane] = square_at(pixels, squares[n, lane], row_length)
        for n in range(count):
            store(
                patches,
                (first + n) * stride,
                bilinear(squares, n, load(places, 2 * n), load(places, 2 * n + 1)),
            )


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
