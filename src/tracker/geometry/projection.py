"""Compiled projection from a camera's optical frame to its pixels.

A lens is packed as fx, fy, cx, cy, skew, is_fisheye, the largest valid slope off the axis,
twelve distortion coefficients in OpenCV's order, the cosine and sine of each of the sensor's two
tilts, and whether any coefficient past the eighth is used.
"""

import math

import numpy as np

from tracker.arrays import Floats
from tracker.compiling import njit, to_fixed_tuple

_NEAREST_M = 1e-3


@njit(cache=True, nogil=True)
def _unpacked(lens: Floats) -> tuple[float, ...]:
    """As a tuple: an array that is passed on costs two atomic counts a call."""
    return to_fixed_tuple(lens, 24)


@njit(cache=True, nogil=True, error_model="numpy")
def _pixel(lens: tuple[float, ...], x: float, y: float, z: float) -> tuple[float, float]:
    if z < _NEAREST_M:
        return math.nan, math.nan
    a, b = x / z, y / z
    r2 = a * a + b * b
    if r2 > lens[6] * lens[6]:
        return math.nan, math.nan
    if lens[5]:
        r = math.sqrt(r2)
        angle = math.atan(r)
        t = angle * angle
        bent = angle * (1 + t * (lens[7] + t * (lens[8] + t * (lens[9] + t * lens[10]))))
        gain = bent / r if r > 1e-9 else 1.0
        u, v = a * gain, b * gain
    else:
        gain = (1 + r2 * (lens[7] + r2 * (lens[8] + r2 * lens[11]))) / (
            1 + r2 * (lens[12] + r2 * (lens[13] + r2 * lens[14]))
        )
        u = a * gain + 2 * lens[9] * a * b + lens[10] * (r2 + 2 * a * a)
        v = b * gain + lens[9] * (r2 + 2 * b * b) + 2 * lens[10] * a * b
        if lens[23]:
            u, v = u + r2 * (lens[15] + r2 * lens[16]), v + r2 * (lens[17] + r2 * lens[18])
            cos_x, sin_x, cos_y, sin_y = lens[19], lens[20], lens[21], lens[22]
            depth = sin_y * u - cos_y * sin_x * v + cos_y * cos_x
            u, v = cos_x * u / depth, (cos_y * v - sin_x * sin_y * u) / depth
    return lens[0] * u + lens[4] * v + lens[2], lens[1] * v + lens[3]


@njit(cache=True, nogil=True)
def project(packed: Floats, points: Floats) -> Floats:
    """(N, 3) points to (N, 2) pixels; NaN behind the camera or past the lens model's fold."""
    lens, pixels = _unpacked(packed), np.empty((len(points), 2))
    for n in range(len(points)):
        pixels[n, 0], pixels[n, 1] = _pixel(lens, points[n, 0], points[n, 1], points[n, 2])
    return pixels


@njit(cache=True, nogil=True, error_model="numpy")
def upright_frames(
    packed: Floats, rotation: Floats, origin: Floats, points: Floats, width: float, height: float
) -> Floats:
    """(N, 3+) world points to (N, 3, 2): the pixel, and the pixels across a `width` and a `height`.

    Those are square to the line of sight, and as near to level and to plumb as that allows.
    """
    lens, step, up = _unpacked(packed), 1e-3, rotation[2]
    wide, tall = width / step, height / step
    frames = np.empty((len(points), 3, 2))
    for n in range(len(points)):
        a, b, c = points[n, 0] - origin[0], points[n, 1] - origin[1], points[n, 2] - origin[2]
        x = a * rotation[0, 0] + b * rotation[1, 0] + c * rotation[2, 0]
        y = a * rotation[0, 1] + b * rotation[1, 1] + c * rotation[2, 1]
        z = a * rotation[0, 2] + b * rotation[1, 2] + c * rotation[2, 2]
        rx, ry, rz = y * up[2] - z * up[1], z * up[0] - x * up[2], x * up[1] - y * up[0]
        if rx * rx + ry * ry + rz * rz < 1e-12:  # looking straight along `up`
            rx, ry, rz = z, 0.0, -x
        dx, dy, dz = y * rz - z * ry, z * rx - x * rz, x * ry - y * rx
        r = step / math.sqrt(rx * rx + ry * ry + rz * rz)
        d = step / math.sqrt(dx * dx + dy * dy + dz * dz)
        u, v = _pixel(lens, x, y, z)
        right_u, right_v = _pixel(lens, x + r * rx, y + r * ry, z + r * rz)
        down_u, down_v = _pixel(lens, x + d * dx, y + d * dy, z + d * dz)
        frames[n, 0, 0], frames[n, 0, 1] = u, v
        frames[n, 1, 0], frames[n, 1, 1] = (right_u - u) * wide, (right_v - v) * wide
        frames[n, 2, 0], frames[n, 2, 1] = (down_u - u) * tall, (down_v - v) * tall
    return frames


@njit(cache=True, nogil=True, error_model="numpy")
def unproject(packed: Floats, pixels: Floats) -> Floats:
    """(N, 2) pixels to (N, 3) unit rays, by Newton's method; NaN where no ray lands."""
    lens, step = _unpacked(packed), 1e-6
    rays = np.full((len(pixels), 3), np.nan)
    for n in range(len(pixels)):
        a = b = 0.0
        u, v = lens[2], lens[3]
        for _ in range(30):
            miss_u, miss_v = pixels[n, 0] - u, pixels[n, 1] - v
            if abs(miss_u) + abs(miss_v) < 1e-3:
                length = math.sqrt(a * a + b * b + 1)
                rays[n, 0], rays[n, 1], rays[n, 2] = a / length, b / length, 1 / length
                break
            ua, va = _pixel(lens, a + step, b, 1.0)
            ub, vb = _pixel(lens, a, b + step, 1.0)
            gain = step / ((ua - u) * (vb - v) - (ub - u) * (va - v))
            da = gain * ((vb - v) * miss_u - (ub - u) * miss_v)
            db = gain * ((ua - u) * miss_v - (va - v) * miss_u)
            for _ in range(6):  # shorten a step that overshoots the fold
                u, v = _pixel(lens, a + da, b + db, 1.0)
                if not math.isnan(u):
                    break
                da, db = da / 2, db / 2
            if math.isnan(u):
                break
            a, b = a + da, b + db
    return rays
