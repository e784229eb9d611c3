"""Where a head's state puts each window in an image: Kobayashi et al., section 4.1."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers, Mask
from tracker.compiling import njit

_BORDER_MARGIN = 0.3  # of the head's size, from its centre to the image's edge
_SMALLEST_HEAD = 8  # pixels
_OVERLAP = 0.7  # of the nearer head's apparent size: closer centres mean one covers the other
_FAINTEST_GAIN = 0.25
TORSO_RADIUS, NECK_LENGTH = 0.33, 0.12  # m

# Columns of the table of cascades. Angles are radians; `WIDTH` is negative for a mirrored one.
MIDDLE, HALF_SECTOR, WIDTH, HEIGHT, FORWARD, UP = range(6)


class Placement(NamedTuple):
    """Of N states in one view, with K cascades."""

    inside: Mask  # (N,) in the image, and behind no other head
    outlines: Floats  # (N, 3, 2) the box around the ellipsoid
    turns: Floats  # (N,) the yaw, less that of facing the camera
    rise: float  # the sine of the camera's elevation
    faces: Floats  # (K, N, 3, 2) each cascade's windows, for the states where it has a gain
    counts: Integers  # (K,) how many those are
    gains: Floats  # (K, N)
    memory: Mapping[str, Any]  # by cue, what it has learnt of this head


@njit(cache=True, nogil=True, error_model="numpy")
def in_line(origin: Floats, points: Floats, others: Floats, size: float) -> Mask:
    """Which heads at `points` (N, 3+) overlap any at `others` (K, 3), as seen from `origin`."""
    overlaps = np.zeros(len(points), np.bool_)
    for other in others:
        a, b, c = other[0] - origin[0], other[1] - origin[1], other[2] - origin[2]
        other_range = math.sqrt(a * a + b * b + c * c)
        for n in range(len(points)):
            x, y, z = points[n, 0] - origin[0], points[n, 1] - origin[1], points[n, 2] - origin[2]
            own_range = math.sqrt(x * x + y * y + z * z)
            angle = _OVERLAP * size / max(min(own_range, other_range), size)
            overlaps[n] |= a * x + b * y + c * z > own_range * other_range * (1 - angle**2 / 2)
    return overlaps


@njit(cache=True, nogil=True, error_model="numpy")
def on_bodies(origin: Floats, points: Floats, heads: Floats) -> Mask:
    """Which rays from `origin` through `points` (N, 3) meet the body under one of `heads`."""
    hits = np.zeros(len(points), np.bool_)
    for head in heads:
        a, b = head[0] - origin[0], head[1] - origin[1]
        for n in range(len(points)):
            x, y, z = points[n, 0] - origin[0], points[n, 1] - origin[1], points[n, 2] - origin[2]
            reach = (a * x + b * y) / (x * x + y * y)
            beside = (reach * x - a) ** 2 + (reach * y - b) ** 2 < TORSO_RADIUS**2
            hits[n] |= beside and reach > 0 and origin[2] + reach * z < head[2] - NECK_LENGTH
    return hits


@njit(cache=True, nogil=True, error_model="numpy")
def place_windows(
    states: Floats,
    frames: Floats,
    origin: Floats,
    blockers: Floats,
    image_size: tuple[int, int],
    ellipsoid: tuple[float, float, float],
    cascades: Floats,
    blend: bool,
) -> tuple[Mask, Floats, Floats, float, Floats, Integers, Floats]:
    """The `Placement` of (N, 6) states, from their `Camera.upright_frames`.

    With `blend`, gains fall off smoothly across each sector; without, the nearest sector alone
    has a gain of 1.
    """
    count, (width, length, height) = len(states), ellipsoid
    inside, outlines = ~in_line(origin, states, blockers, length), np.full((count, 3, 2), np.nan)
    faces, gains = np.empty((len(cascades), count, 3, 2)), np.zeros((len(cascades), count))
    turns, counts, rise = np.zeros(count), np.zeros(len(cascades), np.int64), 0.0
    for n in range(count):
        size, crown, u, v = states[n, 4], states[n, 5], frames[n, 0, 0], frames[n, 0, 1]
        side = math.sqrt(frames[n, 1, 0] ** 2 + frames[n, 1, 1] ** 2) * length
        margin = _BORDER_MARGIN * side
        in_image = margin <= u <= image_size[0] - margin and margin <= v <= image_size[1] - margin
        inside[n] &= in_image and side >= _SMALLEST_HEAD
        if not inside[n]:
            continue
        x, y, z = origin[0] - states[n, 0], origin[1] - states[n, 1], origin[2] - states[n, 2]
        distance = math.sqrt(x * x + y * y + z * z)
        rise, level = z / distance, math.sqrt(x * x + y * y) / distance
        turn = turns[n] = states[n, 3] - math.atan2(y, x)  # eq. 5
        toward, sideways = math.cos(turn), math.sin(turn)
        wide = math.sqrt((width * toward) ** 2 + (length * sideways) ** 2)
        deep_squared = width**2 + length**2 - wide**2
        tall = math.sqrt((height * level) ** 2 + deep_squared * rise**2)
        for axis in range(2):
            at, right, down = frames[n, 0, axis], frames[n, 1, axis], frames[n, 2, axis]
            outlines[n, 0, axis] = at - crown * level * down
            outlines[n, 1, axis], outlines[n, 2, axis] = size * wide * right, size * tall * down
        nearest, least = -1, math.inf
        for k in range(len(cascades)):
            off = turn - cascades[k, MIDDLE]
            off = abs(off - math.tau * math.floor(off / math.tau + 0.5))
            gain = 1 - (off / cascades[k, HALF_SECTOR]) ** 2
            if blend and gain > _FAINTEST_GAIN:
                gains[k, n] = gain
            if gain >= 0 and off < least:
                nearest, least = k, off
        if not blend and nearest >= 0:
            gains[nearest, n] = 1
        for k in range(len(cascades)):
            if not gains[k, n]:
                continue
            forward, up, slot = cascades[k, FORWARD], cascades[k, UP], counts[k]
            aside, drop = forward * sideways, forward * toward * rise - up * level
            zoom = size * distance / max(distance - forward * toward * level - up * rise, length)
            for axis in range(2):
                at, right, down = frames[n, 0, axis], frames[n, 1, axis], frames[n, 2, axis]
                faces[k, slot, 0, axis] = at + aside * right + drop * down
                faces[k, slot, 1, axis] = zoom * cascades[k, WIDTH] * right
                faces[k, slot, 2, axis] = zoom * cascades[k, HEIGHT] * down
            counts[k] += 1
    return inside, outlines, turns, rise, faces, counts, gains
