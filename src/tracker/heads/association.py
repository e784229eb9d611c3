"""How one head's filter stands to the others: who hides whom, and who is the same person."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tracker.geometry import Camera
from tracker.heads.head_filter import HeadFilter
from tracker.heads.likelihood import Blockers
from tracker.heads.parameters import HeadShape
from tracker.heads.placement import NECK_LENGTH, TORSO_RADIUS, in_line
from tracker.heads.view import View

_WIDE_BERTH = 0.8  # m
_OTHER_CLOTHES = 25.0  # grey levels of difference that count as one standard deviation
_WANDER_SPEED = np.array([0.5, 0.5, 0.15])  # m/s at which an unseen head may leave its prediction
_GATE = 3.0  # standard deviations


def blockers_for(
    head: HeadFilter | None, confirmed: Sequence[HeadFilter], views: Sequence[View]
) -> Blockers:
    """The heads that hide `head` (None for one not yet found), or already explain what it shows."""

    def blocks(other: HeadFilter, view: View) -> bool:
        located, owns_face = other.support.views >= 2, view.name in other.support.seen_by
        if head is None or not head.life.confirmed:
            # A head seen from one side may be misplaced in depth: let a newcomer find out.
            return owns_face and located
        origin = view.camera.position
        nearer = math.dist(other.position, origin) < math.dist(head.position, origin)
        return owns_face or (located and nearer)

    others = [other for other in confirmed if other is not head]
    places, blockers = np.array([each.position for each in others]).reshape(-1, 3), {}
    for view in views if others else ():
        near = range(len(others))
        if head:  # few are anywhere near its line of sight
            lined_up = in_line(view.camera.position, places, head.position[None], _WIDE_BERTH)
            near = lined_up.nonzero()[0].tolist()
        if blocking := [n for n in near if blocks(others[n], view)]:
            blockers[view.name] = places[blocking]
    return blockers


def coincide(head: HeadFilter, other: HeadFilter, shape: HeadShape) -> bool:
    return math.dist(head.position, other.position) < shape.width


def are_twins(
    head: HeadFilter, other: HeadFilter, cameras: Mapping[str, Camera], shape: HeadShape
) -> bool:
    """Whether both stand in one place, or live off one face."""
    return coincide(head, other, shape) or any(
        in_line(camera.position, head.position[None], other.position[None], shape.length)[0]
        for name, camera in cameras.items()
        if name in head.support.seen_by and name in other.support.seen_by
    )


def is_on_torso(head: HeadFilter, other: HeadFilter) -> bool:
    """Shoulders are round too. A carried child is told apart by its face."""
    if head.support.shows_face_twice() or other.support.views < min(head.support.views, 2):
        return False
    x, y, z = head.position - other.position
    return bool(math.hypot(x, y) < TORSO_RADIUS and z < -NECK_LENGTH)


def former_self(
    head: HeadFilter, unseen: Sequence[HeadFilter], shape: HeadShape
) -> HeadFilter | None:
    """The unseen track that best explains a newly found head, if any does."""

    def distance(other: HeadFilter) -> float:
        """From the path that `other` was on: it may have stopped anywhere along it."""
        away = head.life.now - other.life.last_seen
        path, offset = other.seen_velocity * away * (1, 1, 0), head.position - other.seen_at
        offset -= path * np.clip(offset @ path / (path @ path + 1e-9), 0, 1)
        spread = (head.covariance() + other.covariance())[:3, :3]
        spread += np.diag((_WANDER_SPEED * away) ** 2 + shape.width**2) / _GATE**2
        clothes = min(head.clothes.difference(other.clothes) / _OTHER_CLOTHES, _GATE - 0.3)
        return math.sqrt(offset @ np.linalg.solve(spread, offset) + clothes**2)

    nearest = min(unseen, key=distance, default=None)
    return nearest if nearest and distance(nearest) <= _GATE else None
