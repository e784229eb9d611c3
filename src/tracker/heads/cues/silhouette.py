"""The head's shape in the foreground. It needs no face, but a camera that stands still."""

import numpy as np

from tracker.arrays import Floats
from tracker.classifiers.kernel import sample_padded
from tracker.compiling import njit
from tracker.heads.cues.cue import Cue
from tracker.heads.cues.outline import RING, SPACING, SPOKES
from tracker.heads.view import View

_SILHOUETTE_POINTS = np.vstack([RING * 0.78, RING * 1.22]).astype(np.float32)


def silhouette_scores(view: View, windows: Floats) -> Floats:
    """0 to 1: the foreground just inside the ellipse, less that just outside."""
    shrunk = _shrunk(windows, view.foreground_step)
    return _silhouette_scores(sample_padded(view.foreground, shrunk, _SILHOUETTE_POINTS, SPACING))[
        : len(windows)
    ]


CUE = Cue(
    "silhouette",
    lambda given: given.silhouette_weight,
    lambda view, placed: silhouette_scores(view, placed.outlines),
)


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
    for spoke in range(SPOKES):
        for n in range(len(scores)):
            scores[n] += greys[spoke, n] - greys[SPOKES + spoke, n]
    return np.maximum(scores / np.float32(255 * SPOKES), np.float32(0))
