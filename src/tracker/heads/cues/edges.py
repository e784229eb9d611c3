"""Edges along the outline of the upper head. They need no face."""

import numpy as np

from tracker.arrays import Floats
from tracker.classifiers.kernel import sample_padded
from tracker.compiling import njit
from tracker.heads.cues.cue import Cue
from tracker.heads.cues.outline import ANGLES, RING, SPACING, SPOKES
from tracker.heads.view import View

_BAND = 0.15  # of the radius, to either side of the ring
_EDGE_POINTS = np.vstack([RING * (1 - _BAND), RING, RING * (1 + _BAND)]).astype(np.float32)
_ARC = float(ANGLES[1] - ANGLES[0])
_FAINT_STEP = 15.0  # grey levels across the band: a weaker edge counts for less than half


def edge_scores(view: View, windows: Floats) -> Floats:
    """0 to 1 for each (3, 2) window around a head: how well the edges follow its ellipse."""
    return _edge_scores(sample_padded(view.pyramid, windows, _EDGE_POINTS, SPACING))[: len(windows)]


CUE = Cue(
    "edge", lambda given: given.edge_weight, lambda view, placed: edge_scores(view, placed.outlines)
)


@njit(cache=True, nogil=True, error_model="numpy")
def _edge_scores(greys: Floats) -> Floats:
    """The mean of cos(2 * angle between the gradient and the ring's normal), faded where faint."""
    scores = np.zeros(greys.shape[1], np.float32)
    two, gain, faint = np.float32(2), np.float32(_BAND / _ARC / 4), np.float32(_FAINT_STEP**2)
    for spoke in range(1, SPOKES - 1):
        inner, on, outer = spoke, SPOKES + spoke, 2 * SPOKES + spoke
        for n in range(len(scores)):
            across = greys[outer, n] - greys[inner, n]
            ahead = greys[inner + 1, n] + two * greys[on + 1, n] + greys[outer + 1, n]
            behind = greys[inner - 1, n] + two * greys[on - 1, n] + greys[outer - 1, n]
            along = (ahead - behind) * gain
            across, along = across * across, along * along
            scores[n] += (across - along) / (across + along + faint)
    return np.maximum(scores / (SPOKES - 2), 0)
