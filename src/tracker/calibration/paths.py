"""One camera's heads, linked over time, so that they can be read at another camera's stamps."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from tracker.arrays import Floats, Integers
from tracker.detection.people import People
from tracker.geometry import Camera, Lens, Pose
from tracker.heads.finding.sightings import centre_error, head_rays

AT_ORIGIN = Pose((0, 0, 0), (0, 0, 0, 1))
_SURE = 0.5  # a detection's score
_LONGEST_GAP = 0.55  # s
_JITTER, _SPEED = 0.6, 5.0  # head sizes; and those a second, beyond the expected motion
_LEAST_TRAVEL = 0.7  # head sizes: a picture on the wall moves less, and a seated person more
_LEAST_LENGTH = 3  # detections


class Rays(NamedTuple):
    """In the optical frame, for T times and up to K heads at each; NaN where there is none."""

    directions: Floats  # (T, K, 3)
    angles: Floats  # (T, K) that each head spans
    errors: Floats  # (T, K) of the direction, in head sizes
    paths: Integers  # (T, K); -1 where there is none


class Paths:
    """Each path is rows of a stamp and a box."""

    def __init__(self) -> None:
        self._open: list[list[Floats]] = []
        self._ended: list[list[Floats]] = []

    def add(self, stamp: float, people: People, lens: Lens) -> None:
        """A head that the image's edge cuts has a wrong centre, and is left out."""
        heads = people.heads[(people.scores > _SURE) & ~people.guessed]
        ends = heads[:, :2] + heads[:, 2:]
        heads = heads[
            (heads[:, :2] > 1).all(axis=1) & (ends < (lens.width, lens.height)).all(axis=1)
        ]
        self._ended += [path for path in self._open if stamp - path[-1][0] > _LONGEST_GAP]
        self._open = [path for path in self._open if stamp - path[-1][0] <= _LONGEST_GAP]
        waiting = [path for path in self._open if path[-1][0] < stamp]
        costs = np.reshape(
            [_costs(path, stamp, heads) for path in waiting], (len(waiting), len(heads))
        )
        owners = {
            head: waiting[path]
            for path, head in zip(*linear_sum_assignment(np.minimum(costs, 1)), strict=True)
            if costs[path, head] < 1
        }
        for index, row in enumerate(np.insert(heads, 0, stamp, axis=1)):
            if index in owners:
                owners[index].append(row)
            else:
                self._open.append([row])

    def forget_before(self, stamp: float) -> None:
        for paths in (self._open, self._ended):
            kept = ([row for row in path if row[0] >= stamp] for path in paths)
            paths[:] = [path for path in kept if path]

    def moving(self) -> list[Floats]:
        """The (N, 5) paths of heads that are alive."""
        paths = [np.array(path) for path in self._ended + self._open if len(path) >= _LEAST_LENGTH]
        return [path for path in paths if _travel(path) > _LEAST_TRAVEL]


def rays_at(paths: list[Floats], lens: Lens, times: Floats) -> Rays:
    """`times` rise."""
    counts, parts = np.zeros(len(times), int), [np.empty((0, 7))]
    for number, path in enumerate(paths):
        rows = np.flatnonzero((times > path[0, 0] - 1e-3) & (times < path[-1, 0] + 1e-3))
        boxes = [np.interp(times[rows], path[:, 0], column) for column in path.T[1:]]
        parts.append(np.column_stack([rows, counts[rows], np.full(len(rows), number), *boxes]))
        counts[rows] += 1
    table, shape = np.vstack(parts), (len(times), max(counts.max(initial=0), 1))
    row, slot, number = table[:, :3].astype(int).T
    rays = Rays(
        np.full((*shape, 3), np.nan),
        np.full(shape, np.nan),
        np.full(shape, np.nan),
        np.full(shape, -1),
    )
    directions, angles = head_rays(Camera(lens, AT_ORIGIN), table[:, 3:])
    valid = np.isfinite(directions[:, 0] + angles)
    values = directions, angles, centre_error(np.sqrt(table[:, 5] * table[:, 6])), number
    for column, value in zip(rays, values, strict=True):
        column[row[valid], slot[valid]] = value[valid]
    return rays


def _centres(boxes: Floats) -> Floats:
    return boxes[..., -4:-2] + boxes[..., -2:] / 2


def _costs(path: list[Floats], stamp: float, heads: Floats) -> Floats:
    """Below 1, a head may continue the path."""
    last, earlier = path[-1], path[max(len(path) - 4, 0)]
    elapsed, size = stamp - last[0], np.sqrt(last[3] * last[4])
    velocity = (_centres(last) - _centres(earlier)) / max(last[0] - earlier[0], 0.15)
    apart = np.hypot(*(_centres(heads) - _centres(last) - velocity * elapsed).T) / size
    growth = np.log(np.sqrt(heads[:, 2] * heads[:, 3]) / size)
    return np.hypot(apart / (_JITTER + _SPEED * elapsed), growth / 0.5)


def _travel(path: Floats) -> float:
    return float(np.ptp(_centres(path), axis=0).max() / np.median(path[:, 4]))
