"""Cues that need no face: the edge around the upper head, and its shape in the foreground."""

import numpy as np
from numba import njit

from tracker.arrays import Floats
from tracker.classifiers.kernel import sample
from tracker.heads.view import View

_SPOKES = 18
_ANGLES = np.radians(np.linspace(-125, 125, _SPOKES))  # from the crown; the neck has no edge
_RING = 0.5 * np.column_stack([np.sin(_ANGLES), -np.cos(_ANGLES)])
_BAND = 0.15  # of the radius, to either side of the ring
_EDGE_POINTS = np.vstack([_RING * (1 - _BAND), _RING, _RING * (1 + _BAND)]).astype(np.float32)
_SILHOUETTE_POINTS = np.vstack([_RING * 0.78, _RING * 1.22]).astype(np.float32)
_SIGNS = np.repeat([1, -1], _SPOKES).astype(np.float32) / (255 * _SPOKES)
SPACING = 0.07
_ARC = float(_ANGLES[1] - _ANGLES[0])
_FAINT_STEP = 15.0  # grey levels across the band: a weaker edge counts for less than half


def edge_scores(view: View, windows: Floats) -> Floats:
    """0 to 1 for each (3, 2) window around a head: how well the edges follow its ellipse."""
    return _edge_scores(sample(view.pyramid, windows, _EDGE_POINTS, SPACING))


def silhouette_scores(view: View, windows: Floats) -> Floats:
    """0 to 1: the foreground just inside the ellipse, less that just outside."""
    greys = sample(view.foreground, view.to_foreground(windows), _SILHOUETTE_POINTS, SPACING)
    return np.maximum(np.einsum("i,ij->j", _SIGNS, greys), 0)


@njit(cache=True, nogil=True, error_model="numpy")
def _edge_scores(greys: Floats) -> Floats:
    """The mean of cos(2 * angle between the gradient and the ring's normal), faded where faint."""
    scores = np.zeros(greys.shape[1])
    for spoke in range(1, _SPOKES - 1):
        inner, on, outer = spoke, _SPOKES + spoke, 2 * _SPOKES + spoke
        for n in range(len(scores)):
            across = greys[outer, n] - greys[inner, n]
            ahead = greys[inner + 1, n] + 2 * greys[on + 1, n] + greys[outer + 1, n]
            behind = greys[inner - 1, n] + 2 * greys[on - 1, n] + greys[outer - 1, n]
            along = (ahead - behind) * (_BAND / _ARC / 4)
            scores[n] += (across**2 - along**2) / (across**2 + along**2 + _FAINT_STEP**2)
    return np.maximum(scores / (_SPOKES - 2), 0)
