"""Histograms of oriented gradients."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.compiling import njit

CELL = 4  # pixels
_DIRECTIONS = 12
CHANNELS = _DIRECTIONS + _DIRECTIONS // 2
_CLIP = 0.4
_FAINT = 1.0  # grey levels a pixel: gradients below this are not scaled up


def gradients(grey: Image) -> tuple[Floats, Floats]:
    """Magnitude, and direction from 0 to 2 pi."""
    return cv2.cartToPolar(
        cv2.Sobel(grey, cv2.CV_32F, 1, 0, ksize=1), cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=1)
    )


def gradient_cells(greys: Image) -> Floats:
    """(N, height, width) patches to (N, CHANNELS, height / CELL, width / CELL).

    The channels are 12 signed directions and 6 unsigned, normalised by the surrounding cells.
    """
    magnitudes, angles = gradients(greys.reshape(-1, greys.shape[2]))
    return _cells(magnitudes.reshape(greys.shape), angles.reshape(greys.shape))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _cells(magnitudes: Floats, angles: Floats) -> Floats:
    count, height, width = magnitudes.shape
    rows, columns, half = height // CELL, width // CELL, _DIRECTIONS // 2
    cells = np.empty((count, CHANNELS, rows, columns), np.float32)
    for n in range(count):
        sums = _vote(magnitudes[n], angles[n])
        energy = np.zeros((rows + 2, columns + 2), np.float32)
        for row in range(rows + 2):
            for column in range(columns + 2):
                cell = sums[min(max(row, 1), rows), min(max(column, 1), columns)]
                for k in range(half):
                    energy[row, column] += (cell[k] + cell[k + half]) ** 2
        for row in range(rows):
            for column in range(columns):
                around = (_FAINT * CELL * CELL) ** 2
                for down in range(3):
                    line = energy[row + down]
                    weight = 0.5 if down == 1 else 0.25
                    around += weight * (line[column] + 2 * line[column + 1] + line[column + 2])
                gain = 1 / np.sqrt(around)
                for k in range(half):
                    one = sums[row + 1, column + 1, k] * gain
                    opposite = sums[row + 1, column + 1, k + half] * gain
                    cells[n, k, row, column] = min(one, _CLIP)
                    cells[n, k + half, row, column] = min(opposite, _CLIP)
                    cells[n, k + _DIRECTIONS, row, column] = min(one + opposite, _CLIP)
    return cells


@njit(cache=True, nogil=True, fastmath=True)
def _vote(magnitudes: Floats, angles: Floats) -> Floats:
    """Each pixel is shared among two directions and four cells. The result has a rim of cells."""
    height, width = magnitudes.shape
    columns = width // CELL + 2
    sums = np.zeros((height // CELL + 2, columns * _DIRECTIONS), np.float32)
    line = np.empty(columns * _DIRECTIONS, np.float32)
    for y in range(1, height - 1):  # the first and last rows saw the neighbouring patches
        line[:] = 0
        for x in range(width):
            turn = angles[y, x] * np.float32(_DIRECTIONS / (2 * np.pi))
            first = min(np.uint32(turn), np.uint32(_DIRECTIONS - 1))
            second = np.uint32(0 if first == _DIRECTIONS - 1 else first + 1)
            later = magnitudes[y, x] * (turn - np.float32(first))
            earlier = magnitudes[y, x] - later
            left = np.uint32((x + CELL // 2) // CELL * _DIRECTIONS)
            right = np.uint32(left + _DIRECTIONS)
            share = np.float32(((x + CELL // 2) % CELL + 0.5) / CELL)
            line[left + first] += earlier - earlier * share
            line[left + second] += later - later * share
            line[right + first] += earlier * share
            line[right + second] += later * share
        row, share = (y + CELL // 2) // CELL, np.float32(((y + CELL // 2) % CELL + 0.5) / CELL)
        upper, lower = sums[row], sums[row + 1]
        for k in range(len(line)):
            upper[k] += line[k] - line[k] * share
            lower[k] += line[k] * share
    return sums.reshape(len(sums), columns, _DIRECTIONS)
