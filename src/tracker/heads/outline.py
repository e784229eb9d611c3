"""Cues that need no face: the edge around the upper head, and its shape in the foreground."""

import numpy as np
from numba import njit

from tracker.arrays import Floats
from tracker.classifiers.kernel import sample_padded
from tracker.heads.view import View

_SPOKES = 18
_ANGLES = np.radians(np.linspace(-125, 125, _SPOKES))  # from the crown; the neck has no edge
_RING = 0.5 * np.column_stack([np.sin(_ANGLES), -np.cos(_ANGLES)])
_BAND = 0.15  # of the radius, to either side of the ring
_EDGE_POINTS = np.vstack([_RING * (1 - _BAND), _RING, _RING * (1 + _BAND)]).astype(np.float32)
_SILHOUETTE_POINTS = np.vstack([_RING * 0.78, _RING * 1.22]).astype(np.float32)
SPACING = 0.07
_ARC = float(_ANGLES[1] - _ANGLES[0])
_FAINT_STEP = 15.0  # grey levels across the band: a weaker edge counts for less than half


def edge_scores(view: View, windows: Floats) -> Floats:
    """0 to 1 for each (3, 2) window around a head: how well the edges follow its ellipse."""
    return _edge_scores(sample_padded(view.pyramid, windows, _EDGE_POINTS, SPACING))[: len(windows)]


def silhouette_scores(view: View, windows: Floats) -> Floats:
    """0 to 1: the foreground just inside the ellipse, less that just outside."""
    shrunk = _shrunk(windows, view.foreground_step)
    return _silhouette_scores(sample_padded(view.foreground, shrunk, _SILHOUETTE_POINTS, SPACING))[
        : len(windows)
    ]


@njit(cache=True, nogil=True)
def _shrunk(windows: Floats, step: int) -> Floats:
    shrunk = windows * (1 / step)
    for n in range(len(shrunk)):
        for axis in range(2):
            shrunk[n, 0, axis] += 0.5 / step - 0.5
    return shrunk


@njit(cache=True, nogil=True)
def _silhouette_scores(greys: Floats) -> Floats:
    scores = np.zeros(greys.shape[1], np.float32)
    for spoke in range(_SPOKES):
        for n in range(len(scores)):
            scores[n] += greys[spoke, n] - greys[_SPOKES + spoke, n]
    return np.maximum(scores / np.float32(255 * _SPOKES), np.float32(0))


@njit(cache=True, nogil=True, error_model="numpy")
def _edge_scores(greys: Floats) -> Floats:
    """The mean of cos(2 * angle between the gradient and the ring's normal), faded where faint."""
    scores = np.zeros(greys.shape[1], np.float32)
    two, gain, faint = np.float32(2), np.float32(_BAND / _ARC / 4), np.float32(_FAINT_STEP**2)
    for spoke in range(1, _SPOKES - 1):
        inner, on, outer = spoke, _SPOKES + spoke, 2 * _SPOKES + spoke
        for n in range(len(scores)):
            across = greys[outer, n] - greys[inner, n]
            ahead = greys[inner + 1, n] + two * greys[on + 1, n] + greys[outer + 1, n]
            behind = greys[inner - 1, n] + two * greys[on - 1, n] + greys[outer - 1, n]
            along = (ahead - behind) * gain
            across, along = across * across, along * along
            scores[n] += (across - along) / (across + along + faint)
    return np.maximum(scores / (_SPOKES - 2), 0)
