"""Bundle adjustment on walkers' heads.

Heads lie nearly in one plane, so their rays alone leave the poses loose. Four more things hold
them: a head keeps its size, a walker keeps their height, feet are on the floor, and the room's
edges are vertical.
The heads' places are not unknowns: they are triangulated anew under each trial of the poses.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from tracker.arrays import Floats
from tracker.calibration.fitting import pose_residuals, robust, turned
from tracker.calibration.grouping import USUAL_SIDE
from tracker.calibration.people.walk import Rigging, Walk
from tracker.filtering.gaussians import products
from tracker.geometry import Pose

_SIZE_ERROR = 0.07  # share: of one box, against the same head's others
_PERSON_SIZE, _CAMERA_SIZE = 0.06, 0.03  # shares: between people; between cameras
_WORLD_SIZE = 0.1  # share: of given poses' metres, against those of head sizes
_BOB = 0.025  # m, of a walker's head
_LEAD, _STRIDE = 0.2, 0.15  # m: the lowest foot in an image is the nearer one; give or take
_HEAD_HEIGHTS, _LEAST_FEET = (1.3, 2.2), 0.25  # m over feet that are not hidden; their share
_GIVEN_CLOCK = 0.02  # s: stamps are right to this, or else off by any amount
_ALIKE_FOR = 1.0  # s: errors this close in time count as one
_EDGES_WORTH = 12  # so many at most: the lens's errors are common to them all


class Adjusted(NamedTuple):
    rig: Rigging
    heads: Floats  # (P, 3)
    floor: float | None  # its height, if feet are seen
    misses: Floats  # (N,) m between each ray and its head
    information: Floats  # six rows a camera for its pose; then one for each offset


def adjust(
    start: Rigging,
    walk: Walk,
    edges: Sequence[Floats],
    given: Mapping[int, Pose],
    step: float,
    timed: bool = True,
    rough: bool = False,
) -> Adjusted:
    """`edges` are each camera's vertical ones; `step` is the time between the walk's points.

    Unless `timed`, the offsets stay. If `rough`, the given poses were measured by tape.
    """
    count, weight = len(start.positions), math.sqrt(min(step / _ALIKE_FOR, 1))
    ups = np.linalg.svd(start.up[None])[2][1:]

    heads = _triangulated(start, walk, np.zeros(count))[0]
    floors = _floors(start, walk, heads)[0]
    tall = heads[walk.points] @ start.up - floors
    footed = (tall > _HEAD_HEIGHTS[0]) & (tall < _HEAD_HEIGHTS[1])
    footed &= footed.mean() > _LEAST_FEET
    floor = float(np.median(floors[footed])) if footed.any() else 0.0

    def rig_at(values: Floats) -> Rigging:
        poses, (offsets, sizes) = (
            values[: 6 * count].reshape(-1, 6),
            values[6 * count : -3].reshape(2, -1),
        )
        up = start.up + values[-2:] @ ups
        return Rigging(
            turned(start.rotations, poses[:, :3]),
            start.positions + poses[:, 3:],
            start.offsets + offsets,
            start.sides * np.exp(sizes),
            up / np.linalg.norm(up),
        )

    def residuals(values: Floats) -> Floats:
        rig = rig_at(values)
        heads, misses, sizes = _triangulated(rig, walk, rig.offsets - start.offsets)
        of_sighting, heights = walk.stretches[walk.points], heads @ rig.up
        own_sizes = _means(sizes, of_sighting)
        # A short stretch says little of its person's size.
        worth = np.bincount(of_sighting) * weight**2
        spread = np.hypot(_PERSON_SIZE, _SIZE_ERROR / np.sqrt(worth))
        bobs = heights - _means(heights, walk.stretches)[walk.stretches]
        boxes = np.log(rig.sides / USUAL_SIDE)
        floors, errors = (each[footed] for each in _floors(rig, walk, heads))
        steps = values[: 6 * count].reshape(-1, 6)
        return np.concatenate(
            [
                weight * robust(misses / (USUAL_SIDE * walk.errors[:, None])),
                weight * robust((sizes - own_sizes[of_sighting])[:, None] / _SIZE_ERROR),
                weight * robust(bobs[:, None] / _BOB),
                weight * robust(((floors - floor - values[-3]) / errors)[:, None], 1.0),
                robust((own_sizes / spread)[:, None]),
                (boxes - boxes.mean()) / _CAMERA_SIZE,
                [boxes.mean() / (_WORLD_SIZE if len(given) > 1 else 1e-3)],
                *(
                    robust(own @ (rig.up @ rotation)[:, None])
                    * math.sqrt(_EDGES_WORTH / max(len(own), _EDGES_WORTH))
                    for own, rotation in zip(edges, rig.rotations, strict=True)
                ),
                pose_residuals(rig.rotations, rig.positions, steps, given, rough),
                # The rays' rates hold for a short time only. The first camera has the clock.
                (rig.offsets - start.offsets) / np.where(timed * np.arange(count), 0.2, 1e-4),
                2 * robust(rig.offsets[:, None] / _GIVEN_CLOCK, 1.0),
                values[-3:],
            ]
        )

    found = least_squares(residuals, np.zeros(8 * count + 3), x_scale=0.05, ftol=1e-4, max_nfev=12)
    rig = rig_at(found.x)
    heads, misses, _ = _triangulated(rig, walk, rig.offsets - start.offsets)
    level = floor + found.x[-3] if footed.any() else None
    return Adjusted(rig, heads, level, np.linalg.norm(misses, axis=1), found.jac.T @ found.jac)


def _triangulated(rig: Rigging, walk: Walk, delays: Floats) -> tuple[Floats, Floats, Floats]:
    """The (P, 3) heads; and each sighting's (3,) miss, and the log of its head's size."""
    own = walk.directions - walk.rates * delays[walk.cameras, None]
    directions = np.einsum("nij,nj->ni", rig.rotations[walk.cameras], own)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    origins, ranges = rig.positions[walk.cameras], rig.sides[walk.cameras] / walk.angles
    # Sizes decide only where rays are parallel.
    along = directions * (0.3 * ranges)[:, None]
    covariances = along[:, :, None] * along[:, None]
    covariances += (USUAL_SIDE * walk.errors)[:, None, None] ** 2 * np.eye(3)
    means = origins + directions * ranges[:, None]
    heads = products(means, covariances, walk.points, len(walk.times))[0]
    sights = heads[walk.points] - origins
    reach = np.maximum((sights * directions).sum(axis=1), 0.05)
    # As angles, or else the fit would gain by shrinking the world.
    misses = (sights / reach[:, None] - directions) * (USUAL_SIDE / walk.angles)[:, None]
    return heads, misses, np.log(reach / ranges)


def _floors(rig: Rigging, walk: Walk, heads: Floats) -> tuple[Floats, Floats]:
    """The height of each sighting's feet, and its standard deviation."""
    origins = rig.positions[walk.cameras]
    sights = heads[walk.points] - origins
    rises = sights @ rig.up
    across = np.sqrt(np.maximum((sights**2).sum(axis=1) - rises**2, 1e-6))
    slopes = np.tan(np.maximum(np.arctan2(rises, across) - walk.drops, -1.4))
    return origins @ rig.up + slopes * (across - _LEAD), np.hypot(_BOB, _STRIDE * slopes)


def _means(values: Floats, groups: Floats) -> Floats:
    return np.bincount(groups, values) / np.bincount(groups)
