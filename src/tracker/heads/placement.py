"""Where a head's state puts each window in an image: Kobayashi et al., section 4.1."""

import math

import numpy as np
from numba import njit

from tracker.arrays import Floats, Mask

_BORDER_MARGIN = 0.3  # of the head's size, from its centre to the image's edge
_SMALLEST_HEAD = 8  # pixels
_OVERLAP = 0.7  # of the nearer head's apparent size: closer centres mean one covers the other
_SKULL_BEHIND = 0.01  # m from the ears back to the ellipsoid's centre
_FAINTEST_GAIN = 0.1

# Columns of the table of cascades. Angles are radians; `WIDTH` is negative for a mirrored one.
MIDDLE, HALF_SECTOR, WIDTH, HEIGHT, FORWARD, UP = range(6)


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
def place_windows(
    states: Floats,
    frames: Floats,
    origin: Floats,
    image_size: tuple[int, int],
    ellipsoid: tuple[float, float, float],
    cascades: Floats,
    blend: bool,
) -> tuple[Mask, Floats, Floats, Floats]:
    """For (N, 6) states and their `Camera.upright_frames`, with K cascades, return:

    which states are in the image (N,); the box around each ellipsoid (N, 3, 2); each cascade's
    window (K, N, 3, 2); and its gain (K, N). With `blend`, gains fall off smoothly across each
    sector; without, the nearest sector alone has a gain of 1.
    """
    count, (width, length, height) = len(states), ellipsoid
    inside, outlines = np.zeros(count, np.bool_), np.full((count, 3, 2), np.nan)
    faces, gains = np.empty((len(cascades), count, 3, 2)), np.zeros((len(cascades), count))
    for n in range(count):
        frame, yaw, size, crown = frames[n], states[n, 3], states[n, 4], states[n, 5]
        side = math.hypot(frame[1, 0], frame[1, 1]) * length
        u, v, margin = frame[0, 0], frame[0, 1], _BORDER_MARGIN * side
        in_image = margin <= u <= image_size[0] - margin and margin <= v <= image_size[1] - margin
        if not (in_image and side >= _SMALLEST_HEAD):
            continue
        inside[n] = True
        x, y, z = origin[0] - states[n, 0], origin[1] - states[n, 1], origin[2] - states[n, 2]
        distance = math.sqrt(x * x + y * y + z * z)
        rise, level = z / distance, math.hypot(x, y) / distance
        turn = yaw - math.atan2(y, x)  # eq. 5
        toward, sideways = math.cos(turn), math.sin(turn)
        wide = math.sqrt((width * toward) ** 2 + (length * sideways) ** 2)
        deep_squared = width**2 + length**2 - wide**2
        tall = math.sqrt((height * level) ** 2 + deep_squared * rise**2)
        drop = -_SKULL_BEHIND * toward * rise - crown * level
        _place(frame, -_SKULL_BEHIND * sideways, drop, size * wide, size * tall, outlines[n])
        nearest, least = -1, math.inf
        for k in range(len(cascades)):
            off = abs((turn - cascades[k, MIDDLE] + math.pi) % (2 * math.pi) - math.pi)
            if off > cascades[k, HALF_SECTOR]:
                continue
            forward, up = cascades[k, FORWARD], cascades[k, UP]
            drop = forward * toward * rise - up * level
            zoom = size * distance / max(distance - forward * toward * level - up * rise, length)
            across, down = zoom * cascades[k, WIDTH], zoom * cascades[k, HEIGHT]
            _place(frame, forward * sideways, drop, across, down, faces[k, n])
            gain = 1 - (off / cascades[k, HALF_SECTOR]) ** 2
            if blend and gain > _FAINTEST_GAIN:
                gains[k, n] = gain
            if off < least:
                nearest, least = k, off
        if not blend and nearest >= 0:
            gains[nearest, n] = 1
    return inside, outlines, faces, gains


@njit(cache=True, nogil=True)
def _place(frame: Floats, right: float, down: float, wide: float, tall: float, out: Floats) -> None:
    for axis in range(2):
        out[0, axis] = frame[0, axis] + right * frame[1, axis] + down * frame[2, axis]
        out[1, axis], out[2, axis] = wide * frame[1, axis], tall * frame[2, axis]
