"""The heads that two cameras or more saw at once, as rows for the adjustment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.calibration.grouping import Viewpoint, group
from tracker.calibration.people.watching import Witness

_INSTANT = 0.12  # s to either side, for a ray's rate of turn


class Rigging(NamedTuple):
    """All that is estimated, for C cameras."""

    rotations: Floats  # (C, 3, 3) optical frame to world
    positions: Floats  # (C, 3)
    offsets: Floats  # (C,) s to add to the stamps
    sides: Floats  # (C,) m: of a usual head's box, as this camera's images make it
    up: Floats  # (3,)


class Walk(NamedTuple):
    """N sightings of P points. A stretch is one person's points, while the cameras hold them."""

    cameras: Integers  # (N,)
    points: Integers  # (N,)
    directions: Floats  # (N, 3) in the optical frame
    rates: Floats  # (N, 3) of the directions, a second
    angles: Floats  # (N,)
    errors: Floats  # (N,) in head sizes
    drops: Floats  # (N,) angles from the head to the feet, or NaN
    times: Floats  # (P,)
    stretches: Integers  # (P,)
    gain: float


def viewpoints_under(rig: Rigging, witnesses: Sequence[Witness], times: Floats) -> list[Viewpoint]:
    return [
        Viewpoint(
            each.lens,
            each.rays(times - rig.offsets[n]),
            rig.rotations[n],
            rig.positions[n],
            rig.sides[n],
        )
        for n, each in enumerate(witnesses)
    ]


def walk_under(rig: Rigging, witnesses: Sequence[Witness], times: Floats, slack: float) -> Walk:
    viewpoints = viewpoints_under(rig, witnesses, times)
    rays, groups = (
        [each.rays for each in viewpoints],
        group([each.places(slack) for each in viewpoints]),
    )
    parts = []
    for n, (witness, seen, labels) in enumerate(zip(witnesses, rays, groups.labels, strict=True)):
        steps, slots = np.nonzero(labels >= 0)
        paths, directions, ends = seen.paths[steps, slots], seen.directions[steps, slots], []
        for shift in (-_INSTANT, _INSTANT):
            near = witness.rays(times - rig.offsets[n] + shift)
            same = near.paths[steps] == paths[:, None]
            ends.append(
                np.where(
                    same.any(axis=1)[:, None], near.directions[steps, same.argmax(axis=1)], np.nan
                )
            )
        rates = np.nan_to_num((ends[1] - ends[0]) / (2 * _INSTANT))
        drops = np.full(len(steps), np.nan)
        for number, (path, own) in enumerate(zip(witness.paths, witness.drops, strict=True)):
            rows = paths == number
            drops[rows] = np.interp(times[steps[rows]] - rig.offsets[n], path[:, 0], own)
        measured = directions, rates, seen.angles[steps, slots], seen.errors[steps, slots], drops
        parts.append((np.full(len(steps), n), steps, labels[steps, slots], paths, *measured))
    columns = [np.concatenate(each) for each in zip(*parts, strict=True)]
    keys = columns[1] * (columns[2].max(initial=0) + 1) + columns[2]
    shared = np.bincount(keys)[keys] > 1
    cameras, steps, _, paths, *rest = (each[shared] for each in columns)
    _, firsts, points = np.unique(keys[shared], return_index=True, return_inverse=True)
    stretches = _stretches(points, cameras + len(witnesses) * paths, len(firsts))
    directions, rates, angles, errors, drops = rest
    return Walk(
        cameras,
        points,
        directions,
        rates,
        angles,
        errors,
        drops,
        times[steps[firsts]],
        stretches,
        groups.gain,
    )


def _stretches(points: Integers, paths: Integers, count: int) -> Integers:
    """A point goes on the stretch of more than half its paths. One path alone may change person."""
    latest: dict[int, int] = {}
    stretches = np.zeros(count, int)
    order = np.argsort(points, kind="stable")
    for point, own in enumerate(np.split(paths[order], np.cumsum(np.bincount(points)))[:count]):
        votes = [latest[path] for path in own.tolist() if path in latest]
        choice = max(votes, key=votes.count, default=-1)
        stretches[point] = choice if votes.count(choice) * 2 > len(own) else point
        latest.update(dict.fromkeys(own.tolist(), stretches[point]))
    return np.unique(stretches, return_inverse=True)[1]
