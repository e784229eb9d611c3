"""Which heads in the cameras' paths are one head, and how well that fits, under given poses."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers, Mask
from tracker.calibration.paths import AT_ORIGIN, Rays
from tracker.compiling import njit
from tracker.filtering.gaussians import log_overlaps, products
from tracker.geometry import Camera, Lens
from tracker.heads.finding.sightings import RANGE_ERROR, box_side
from tracker.heads.parameters import HeadShape

USUAL_SIDE = box_side(HeadShape())
_UNRELATED = math.log(0.05)  # heads in a cubic metre


class Places(NamedTuple):
    """Where one camera puts its heads in the world, as Gaussians."""

    means: Floats  # (T, K, 3); NaN where there is no head
    covariances: Floats  # (T, K, 3, 3)


class Groups(NamedTuple):
    gain: float  # log likelihood, over that of unrelated heads
    labels: list[Integers]  # for each camera (T, K): equal at one time for one head; or -1


class Viewpoint(NamedTuple):
    """A camera's heads, under a pose: one, or one for each time."""

    lens: Lens
    rays: Rays
    rotation: Floats
    position: Floats
    side: float = USUAL_SIDE  # m, of a head's box

    def places(self, slack: float, range_error: float = RANGE_ERROR) -> Places:
        """The pose may be wrong by the angle `slack`."""
        directions = self.rays.directions @ np.swapaxes(self.rotation, -1, -2)
        ranges = self.side / self.rays.angles
        across = ((self.side * self.rays.errors) ** 2 + (slack * ranges) ** 2)[..., None, None]
        along = directions * (range_error * ranges)[..., None]
        return Places(
            self.position[..., None, :] + directions * ranges[..., None],
            across * np.eye(3) + along[..., :, None] * along[..., None, :],
        )

    def sees(self, points: Floats) -> Mask:
        """Of (T, K, 3) points."""
        own = (points - self.position[..., None, :]) @ self.rotation
        return Camera(self.lens, AT_ORIGIN).sees(own.reshape(-1, 3)).reshape(points.shape[:2])


def tally(viewpoints: Sequence[Viewpoint], slack: float) -> tuple[Floats, Floats]:
    """For each camera, how many of its heads another camera shares, and how many are disputed.

    A head is disputed if it is in no group, while a camera that should see it has a head that
    this one should see and does not. One that is merely hidden from the others is neither.
    """
    places = [each.places(slack) for each in viewpoints]
    labels = group(places).labels
    everyone = np.concatenate(labels, axis=1)
    lone = [
        (own >= 0) & ((own[:, :, None] == everyone[:, None]).sum(axis=2) == 1) for own in labels
    ]
    disputed = [np.zeros_like(each) for each in lone]
    for a, b in permutations(range(len(viewpoints)), 2):
        if lone[a].any():
            unshared = (labels[b] >= 0) & (labels[b][:, :, None] != labels[a][:, None]).all(axis=2)
            missed = (unshared & viewpoints[a].sees(places[b].means)).any(axis=1, keepdims=True)
            disputed[a] |= lone[a] & missed & viewpoints[b].sees(places[a].means)
    shared = [((own >= 0) & ~alone).sum() for own, alone in zip(labels, lone, strict=True)]
    return np.array(shared), np.array([each.sum() for each in disputed])


def group(cameras: Sequence[Places]) -> Groups:
    means, covariances = (np.concatenate(each, axis=1) for each in zip(*cameras, strict=True))
    ends = np.cumsum([each.means.shape[1] for each in cameras])
    gain, labels = _group(means, covariances, ends, _UNRELATED)
    return Groups(gain, np.split(labels, ends[:-1], axis=1))


@njit(cache=True, nogil=True)
def _group(
    means: Floats, covariances: Floats, ends: Integers, unrelated: float
) -> tuple[float, Integers]:
    """At each time, each camera in turn adds its heads to those so far, the best fit first."""
    labels, total = np.full(means.shape[:2], -1), 0.0
    for time in range(len(means)):
        count, start, own = 0, 0, labels[time]
        for end in ends:
            rows = start + np.flatnonzero(np.isfinite(means[time, start:end, 0]))
            start = end
            if count and len(rows):
                centres, spreads = products(means[time], covariances[time], own, count)
                gains = log_overlaps(means[time][rows], covariances[time][rows], centres, spreads)
                while gains.max() > unrelated:
                    row, label = divmod(gains.argmax(), count)
                    total += gains[row, label] - unrelated
                    own[rows[row]] = label
                    gains[row, :], gains[:, label] = -np.inf, -np.inf
            for row in rows:
                if own[row] < 0:
                    own[row], count = count, count + 1
    return total, labels
