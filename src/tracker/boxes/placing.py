"""Where the tracks stand in the world: by their feet, or by their heads if the feet do not show."""

from dataclasses import dataclass, field, replace

import numpy as np

from tracker.arrays import Floats
from tracker.boxes.frame import Frame
from tracker.boxes.track import BoxTrack, WorldPlace
from tracker.filtering.motion import RecentVelocity
from tracker.geometry import Box
from tracker.geometry.box import shared_areas
from tracker.geometry.ground import Footing, Length

_VELOCITY_WINDOW = 0.8  # s
_HEAD, _SHOULDERS = Length(0.27, 0.035), Length(0.62, 0.16)  # the widths of their boxes
_USUAL_STATURE, _KNOWN_STATURE_ERROR, _STATURE_LOOKS = Length(1.7, 0.1), 0.05, 20
_EDGE, _LEGS, _COVERED = 0.03, 0.2, 0.5  # of a box's height; of the area of its legs
_TOO_FAR, _SHORT = 2.0, 1.6  # deviations; height by width


@dataclass
class _Known:
    velocity: RecentVelocity = field(
        default_factory=lambda: RecentVelocity(3, initial_speed=2, position_error=0.1)
    )
    stature: Length = _USUAL_STATURE
    looks: int = 0

    def measure(self, height: float) -> None:
        self.looks = min(self.looks + 1, _STATURE_LOOKS)
        mean = self.stature.mean + (height - self.stature.mean) / self.looks
        self.stature = Length(mean, _KNOWN_STATURE_ERROR)


class Placer:
    def __init__(self, of_people: bool) -> None:
        self._of_people = of_people
        self._known: dict[int, _Known] = {}

    def placed(self, tracks: list[BoxTrack], frame: Frame) -> list[BoxTrack]:
        before, self._known, placed = self._known, {}, []
        boxes = np.reshape([each.box for each in tracks if each.state.is_located], (-1, 4))
        for track in tracks:
            known, world = before.get(track.id) or _Known(), None
            footing = frame.footing(track.box) if track.state.is_located else None
            if self._of_people and track.state.is_located:
                footing = _of_a_person(track, footing, known, frame, boxes)
            if footing:
                self._known[track.id] = known
                known.velocity.observe(footing.position, track.stamp, _VELOCITY_WINDOW)
                world = WorldPlace(footing.position, known.velocity.value.copy(), *footing[1:])
            placed.append(replace(track, world=world))
        return placed


def _of_a_person(
    track: BoxTrack, by_feet: Footing | None, known: _Known, frame: Frame, boxes: Floats
) -> Footing | None:
    assert frame.ground
    box, head = track.box, track.head
    top = Box.around(head.centre, np.full(2, head.extent)) if head else box._replace(height=0)
    crown = head.y if head else box.y
    by_head = frame.ground.footing_under(
        np.array([top.centre[0], crown]),
        top.width,
        _HEAD if head else _SHOULDERS,
        known.stature if crown > _EDGE * box.height else None,
        frame.turn,
    )
    if not by_head:
        return by_feet
    if by_feet:
        # Hidden feet can only make someone seem too far. Arms, too, widen a whole body's box.
        excess = _deviations_behind(by_feet, by_head, frame)
        may_be_a_part = head or box.height < _SHORT * box.width
        are_unseen = _feet_are_unseen(box, frame, boxes)
        if are_unseen and excess <= 0:
            return by_feet
        if not are_unseen and (excess <= _TOO_FAR or not may_be_a_part):
            known.measure(by_feet.height)
            return by_feet
    return by_head._replace(width=by_head.width * box.width / top.width)


def _feet_are_unseen(box: Box, frame: Frame, boxes: Floats) -> bool:
    """Cut off by the image's edge, or behind someone nearer."""
    foot = box.y + box.height
    legs = np.array([box.x, foot - _LEGS * box.height, box.width, _LEGS * box.height])
    nearer = boxes[boxes[:, 1] + boxes[:, 3] > foot + _LEGS * box.height]
    is_covered = shared_areas(nearer, legs).sum() > _COVERED * legs[2:].prod()
    return bool(is_covered or foot > frame.height - _EDGE * box.height)


def _deviations_behind(by_feet: Footing, by_head: Footing, frame: Frame) -> float:
    """A box that ends at a desk's edge seems to stand far behind its own head."""
    assert frame.ground
    gap = (by_feet.position - by_head.position)[:2]
    outward = (by_head.position - frame.ground.camera.position)[:2]
    outward = outward / max(np.linalg.norm(outward), 1e-9)
    variance = outward @ (by_feet.covariance + by_head.covariance) @ outward
    return float(gap @ outward / variance**0.5)
