"""Where a scan puts its windows, and which of them it keeps."""

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.geometry.box import shared_areas


def grid_places(shape: tuple[int, ...], window: Integers, stride: int) -> Floats:
    """(N, 3) left, top and a scale of 1, for the windows that fit in an image of `shape`."""
    xs, ys = (
        np.arange(0, shape[1] - window[0] + 1, stride),
        np.arange(0, shape[0] - window[1] + 1, stride),
    )
    places = np.ones((len(ys), len(xs), 3))
    places[..., 0], places[..., 1] = xs, ys[:, None]
    return places.reshape(-1, 3)


def clusters(boxes: Floats, scores: Floats, most_shared: float) -> list[Integers]:
    """Greedy groups of (N, 4) boxes, best first in each and among them.

    A box joins a better one that shares over `most_shared` of the smaller of the two.
    """
    left, areas, groups = np.argsort(-scores, kind="stable"), boxes[:, 2:].prod(axis=1), []
    while len(left):
        shared = shared_areas(boxes[left], boxes[left[0]]) / np.minimum(areas[left], areas[left[0]])
        groups.append(left[shared > most_shared])
        left = left[shared <= most_shared]
    return groups
