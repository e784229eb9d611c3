"""Bundle adjustment on a board's corners."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import coo_matrix

from tracker.arrays import Floats, Integers
from tracker.calibration.fitting import robust, turned

_ALIKE = 4  # corners of one view, whose errors count as one


class Sightings(NamedTuple):
    """One row for each corner in each view."""

    cameras: Integers
    boards: Integers  # which of the board's poses
    points: Floats  # (N, 3) on the board
    rays: Floats  # (N, 3) in the optical frame
    focals: Floats  # pixels


class Adjusted(NamedTuple):
    cameras: Floats  # (C, 4, 4) optical frame to world
    boards: Floats  # (B, 4, 4) board to world
    misses: Floats  # (N,) pixels
    information: Floats  # six rows a camera, and then six a board


def adjust(cameras: Floats, boards: Floats, seen: Sightings) -> Adjusted:
    """The first camera stays where it is."""
    start = np.concatenate([cameras, boards])
    bodies = np.column_stack([seen.cameras, len(cameras) + seen.boards])

    def poses_at(values: Floats) -> Floats:
        steps, poses = np.append(np.zeros(6), values).reshape(-1, 6), start.copy()
        poses[:, :3, :3] = turned(start[:, :3, :3], steps[:, :3])
        poses[:, :3, 3] += steps[:, 3:]
        return poses

    def misses(values: Floats) -> Floats:
        camera, board = poses_at(values)[bodies.T]
        sights = np.einsum("nij,nj->ni", board[:, :3, :3], seen.points) + board[:, :3, 3]
        sights = np.einsum("nji,nj->ni", camera[:, :3, :3], sights - camera[:, :3, 3])
        sights /= np.linalg.norm(sights, axis=1, keepdims=True)
        return (sights - seen.rays) * seen.focals[:, None]

    columns = np.repeat((6 * bodies[..., None] + np.arange(6)).reshape(-1, 12), 3, axis=0)
    rows = np.repeat(np.arange(len(columns)), 12)
    pattern = coo_matrix((np.ones(len(rows)), (rows, columns.ravel()))).tocsr()[:, 6:]
    values = np.zeros(pattern.shape[1])
    for limit in (10.0, 1.5):  # pixels
        found = least_squares(
            lambda values, limit=limit: robust(misses(values), limit),
            values,
            jac_sparsity=pattern,
            x_scale="jac",
            ftol=1e-4,
            max_nfev=25,
        )
        values = found.x
    errors, poses = np.linalg.norm(misses(values), axis=1), poses_at(values)
    information = np.pad((found.jac.T @ found.jac).toarray(), (6, 0))
    information /= _ALIKE * max(np.median(errors), 0.2) ** 2
    return Adjusted(poses[: len(cameras)], poses[len(cameras) :], errors, information)
