"""A camera that disagrees with the rest counts only where no other camera can see."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from tracker.arrays import Floats, Mask
from tracker.geometry import Camera
from tracker.geometry.coverage import view_counts
from tracker.heads.finding.sightings import Look, head_rays
from tracker.heads.view import View

_AROUND = 0.6 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])  # m, since the place is in doubt


def heeded_looks(
    looks: Sequence[Look], doubted: Collection[str], trusted: Sequence[Camera], side: float
) -> list[Look]:
    """`side` is that of a head's box, in metres."""
    heeded = []
    for look in looks:
        if look.name in doubted and trusted:
            rays, angles = head_rays(look.camera, look.people.heads)
            places = look.camera.position + rays * side / angles[:, None]
            # That it finds nobody somewhere must not count against a head.
            look = look._replace(people=look.people[_unseen(places, trusted)], smallest=math.inf)
        heeded.append(look)
    return heeded


def heeded_views(
    views: Sequence[View], place: Floats, doubted: Collection[str], trusted: Sequence[Camera]
) -> Sequence[View]:
    if not trusted or _unseen(place[None], trusted)[0]:
        return views
    return [view for view in views if view.name not in doubted]


def _unseen(places: Floats, cameras: Sequence[Camera]) -> Mask:
    near = (places[:, None] + _AROUND).reshape(-1, 3)
    return np.asarray((view_counts(cameras, near).reshape(-1, len(_AROUND)) == 0).all(axis=1))
