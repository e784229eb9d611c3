"""Head tracks against known poses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from tracker.arrays import Floats
from tracker.filtering.particles import wrapped
from tracker.heads import HeadTrack

MATCH_M = 0.2  # a track farther than this from a head has missed it


class HeadError(NamedTuple):
    person: int
    distance: float  # m
    yaw: float  # rad


def head_errors(tracks: Sequence[HeadTrack], truth: Floats) -> dict[int, HeadError]:
    """By track id, for the tracks that match one of the (N, 4) true x, y, z and yaw."""
    positions = np.reshape([track.position for track in tracks], (-1, 1, 3))
    distances = np.linalg.norm(positions - truth[:, :3], axis=2)
    pairs = linear_sum_assignment(np.where(distances > MATCH_M, 1e3, distances))
    return {
        tracks[row].id: HeadError(
            int(person),
            float(distances[row, person]),
            float(abs(wrapped(tracks[row].yaw - truth[person, 3]))),
        )
        for row, person in zip(*pairs, strict=True)
        if distances[row, person] <= MATCH_M
    }
