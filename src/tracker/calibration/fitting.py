"""What the adjustments to people and to a board share."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.geometry import Pose

# A given pose is right to this, or else it is off by any amount.
_EXACT, _ROUGH = (math.radians(0.3), 0.015), (math.radians(3), 0.06)  # rad, m
_FIXED, _FREE = 1e4, 0.01  # weights


def robust(errors: Floats, limit: float = 2.0) -> Floats:
    """Cauchy's loss on each row of (N, D) errors, as residuals. Rows beyond `limit` fade."""
    squares = (errors**2).sum(axis=1, keepdims=True) / limit**2 + 1e-12
    return (errors * np.sqrt(np.log1p(squares) / squares)).ravel()


def turned(rotations: Floats, by: Floats) -> Floats:
    """(N, 3, 3) rotations, each turned by a vector in the world."""
    return Rotation.from_rotvec(by).as_matrix() @ rotations


def pose_of(rotation: Floats, position: Floats) -> Pose:
    return Pose(tuple(position), tuple(Rotation.from_matrix(rotation).as_quat()))


def pose_residuals(
    rotations: Floats, positions: Floats, steps: Floats, given: Mapping[int, Pose], rough: bool
) -> Floats:
    """They hold the world still: by two `given` poses or more, or else by the first camera.

    `steps` are (C, 6): how far each pose has moved from where the adjustment began.
    """
    if len(given) < 2:
        return np.concatenate([_FIXED * steps[0], _FREE * steps[1:].ravel()])
    return np.concatenate(
        [given_residuals(rotations, positions, given, rough), _FREE * steps.ravel()]
    )


def given_residuals(
    rotations: Floats, positions: Floats, given: Mapping[int, Pose], rough: bool = False
) -> Floats:
    turn, shift = _ROUGH if rough else _EXACT
    rows = list(given)
    turns = rotations[rows] @ np.array([pose.rotation.T for pose in given.values()])
    shifts = positions[rows] - [pose.position for pose in given.values()]
    errors = Rotation.from_matrix(turns).as_rotvec() / turn, shifts / shift
    return np.concatenate([2 * robust(each, 1.0) for each in errors])


def are_rough(rotations: Floats, given: Mapping[int, Pose]) -> bool:
    """Whether half the given poses or more have proved wrong, so that the rest are suspect too."""
    turns = [
        Rotation.from_matrix(rotations[n] @ pose.rotation.T).magnitude()
        for n, pose in given.items()
    ]
    return len(given) > 1 and bool(np.mean(np.greater(turns, 3 * _EXACT[0])) >= 0.5)


def doubts(information: Floats, count: int) -> tuple[Floats, Floats]:
    """Standard deviations of each camera's turn and place, from the nearest-known other camera.

    The first `6 * count` unknowns of the `information` matrix are turns and shifts, by camera.
    """
    covariance = np.linalg.pinv(information, 1e-14, hermitian=True)[: 6 * count, : 6 * count]
    blocks = covariance.reshape(count, 2, 3, count, 2, 3)
    traces = np.einsum("akibki->kab", blocks)
    own = np.einsum("kaa->ka", traces)
    between = own[:, :, None] + own[:, None] - 2 * traces + np.diag(np.full(count, np.inf))
    turns, shifts = np.sqrt(np.maximum(between, 0)).min(axis=2)
    return turns, shifts
