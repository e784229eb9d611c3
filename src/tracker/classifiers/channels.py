"""Integral images of the channels that Haar features are computed on."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.classifiers.gradients import gradients
from tracker.compiling import njit

ORIENTATIONS = 6
# Channel 0 is the grey level, and the last is its square. Between them may come the gradient's
# magnitude, and its share in each orientation.
GRADIENT_CHANNELS = range(1, 2 + ORIENTATIONS)
_NEIGHBOURHOOD, _FAINT = 9, 4.0  # a magnitude is divided by its mean over this square, plus this
_UNIT = 64  # of a normalised magnitude


def integral_channels(grey: Image, with_gradients: bool) -> Integers:
    """(height + 1, width + 1, channels). Sums wrap around in int32; their differences hold."""
    if not with_gradients:
        return _integrate_grey(grey)
    magnitudes, angles = gradients(grey)
    magnitudes /= cv2.blur(magnitudes, (_NEIGHBOURHOOD, _NEIGHBOURHOOD)) + _FAINT
    return _integrate_all(grey, magnitudes, angles)


@njit(cache=True, nogil=True)
def _integrate_grey(grey: Image) -> Integers:
    sums = np.zeros((grey.shape[0] + 1, grey.shape[1] + 1, 2), np.int32)
    for y in range(grey.shape[0]):
        total = squares = np.int64(0)
        for x in range(grey.shape[1]):
            level = np.int64(grey[y, x])
            total, squares = total + level, squares + level * level
            sums[y + 1, x + 1, 0] = sums[y, x + 1, 0] + total
            sums[y + 1, x + 1, 1] = sums[y, x + 1, 1] + squares
    return sums


@njit(cache=True, nogil=True, fastmath=True)
def _integrate_all(grey: Image, magnitudes: Floats, angles: Floats) -> Integers:
    count = 3 + ORIENTATIONS
    height, width = grey.shape
    sums = np.zeros((height + 1, (width + 1) * count), np.int32)
    for y in range(height):
        above, line = sums[y], sums[y + 1]
        for x in range(width):
            at, level = np.uint32((x + 1) * count), np.int32(grey[y, x])
            magnitude = magnitudes[y, x] * np.float32(_UNIT)
            turn = angles[y, x] * np.float32(ORIENTATIONS / np.pi)
            first = np.uint32(turn)
            later = np.int32(magnitude * (turn - np.float32(first)))
            line[at], line[at + 1], line[at + count - 1] = level, magnitude, level * level
            line[at + 2 + first % ORIENTATIONS] = np.int32(magnitude) - later
            line[at + 2 + (first + 1) % ORIENTATIONS] = later
        before, after = line[:-count], line[count:]
        for k in range(len(after)):
            after[k] += before[k]
        for k in range(len(line)):
            line[k] += above[k]
    return sums.reshape(height + 1, width + 1, count)
