"""The objects' lives: linked, hidden, resumed, validated and ended."""

from collections.abc import Callable

import numpy as np

from tracker.arrays import Floats
from tracker.boxes.frame import Frame
from tracker.boxes.parameters import BoxParameters
from tracker.boxes.sift.links import NO_LINKS, divide, kept_size, link
from tracker.boxes.sift.resumption import former_self
from tracker.boxes.sift.signature import dominant_colours
from tracker.boxes.sift.sources import Found, Source
from tracker.boxes.sift.tracked_object import TrackedObject
from tracker.boxes.track import BoxState, BoxTrack
from tracker.geometry import Box
from tracker.geometry.box import overlaps, shared_areas

_STRONG, _FAIR = 0.33, 0.22  # strengths of a detection
_LEAST_TRUST = 0.1
_WEAK_DELAY = 3  # times as long, to validate weak detections and bare blobs
_FEWEST_SIGHTINGS = 2
_LEAST_TRAVEL, _STRAIGHTNESS = 0.08, 0.4  # box extents; and displacement over path
_FASTEST = 15.0  # box extents a second, without a calibration
_LINKED_UNSEEN = 1.0  # s for which an unseen object's predicted box may still be linked
_SHOWN_UNSEEN = 0.4  # s
_HOLD_TIME = 0.5  # s for which points alone keep an object that no detector reports
_TAKEN = (0.45, 0.8)  # of a new box, from weak to strong, lies in a track's: it is no new object
_TAKEN_MOVING = 0.6
_SAME = 0.75  # overlap of two tracks on one object
_GONE_SHARE, _EDGE_SHARE = 0.5, 0.95
_COLOUR_PATCH = (10, 24)


class SiftEngine:
    def __init__(
        self, parameters: BoxParameters, rng: np.random.Generator, new_id: Callable[[], int]
    ) -> None:
        self._settings, self._most = parameters.sift, parameters.targets.max_count
        self._rng, self._new_id, self._source = rng, new_id, Source(parameters)
        self._objects: list[TrackedObject] = []
        self._first_look: float | None = None

    @property
    def ids(self) -> list[int]:
        return sorted(each.life.id for each in self._objects if each.life.id is not None)

    def start(self, frame: Frame, stamp: float, box: Box) -> int:
        new = self._create(frame, box, stamp, None)
        new.life.id, new.strength = self._new_id(), 1.0
        return new.life.id

    def stop(self, track_id: int) -> None:
        self._objects = [each for each in self._objects if each.life.id != track_id]

    def update(self, frame: Frame, stamp: float, elapsed: float) -> list[BoxTrack]:
        self._objects = [each for each in self._objects if not self._has_ended(each, frame)]
        kept = [
            each.own_region
            for each in self._objects
            if each.life.confirmed and not each.life.unseen_for
        ]
        found = self._source.find(frame, elapsed, np.reshape(kept, (-1, 4)))
        motion = found.motion if found else None
        active = [each for each in self._objects if each.life.unseen_for <= _LINKED_UNSEEN]
        for each in self._objects:
            each.life.record(stamp, seen=False)
        for each in active if elapsed > 0 else ():
            each.predict(frame, elapsed, motion)
        if found is None:
            self._carry(active, stamp, looked=False)
        else:
            self._first_look = stamp if self._first_look is None else self._first_look
            self._associate(frame, active, found, stamp, elapsed)
        reports = [self._report(each, frame) for each in self._objects if each.life.confirmed]
        return sorted(reports, key=lambda track: track.id)

    def _associate(
        self, frame: Frame, active: list[TrackedObject], found: Found, stamp: float, elapsed: float
    ) -> None:
        colours = np.array(
            [dominant_colours(frame.patch(Box(*box), _COLOUR_PATCH)) for box in found.boxes]
        )
        links = (
            link(active, found.boxes, colours, found.strengths, found.are_blobs)
            if len(colours)
            else NO_LINKS
        )
        for row, (column, box) in links.single.items():
            each, strength = active[row], found.strengths[column]
            if each.label and found.are_blobs[column]:
                box = kept_size(each.box, box)
            each.correct(frame, box, stamp, _LEAST_TRUST + (1 - _LEAST_TRUST) * strength)
            each.label = found.labels[column] or each.label
            each.strength += max(0.3, 1 / (each.life.sightings + 2)) * (strength - each.strength)
            each.see(stamp)
        for column, rows in links.merged.items():
            for row, box in zip(
                rows, divide(found.boxes[column], _boxes([active[n] for n in rows])), strict=True
            ):
                active[row].correct(frame, box, stamp)
                active[row].points.drop_outside(active[row].box)
                active[row].see(stamp)
        self._objects = [
            each for each in self._objects if each not in [active[n] for n in links.absorbed]
        ]
        linked = {
            *links.single,
            *links.absorbed,
            *(row for rows in links.merged.values() for row in rows),
        }
        self._carry(
            [each for row, each in enumerate(active) if row not in linked], stamp, looked=True
        )
        self._drop_doubles()
        seen = [each for each in self._objects if not each.life.unseen_for]
        boxes = _boxes(seen)
        alone = {id(active[row]) for row in links.single}
        for index, each in enumerate(seen):
            if id(each) in alone:
                each.learn(frame, np.delete(boxes, index, axis=0), elapsed, found.motion)
                if footing := frame.footing(each.box):
                    each.signature.learn_world(footing, stamp)
        for column in sorted(links.free, key=lambda each: -found.strengths[each]):
            self._initiate(frame, found, column, stamp)
        for each in [each for each in self._objects if not each.life.confirmed]:
            self._validate(each, frame, found.motion is not None)

    def _carry(self, objects: list[TrackedObject], stamp: float, looked: bool) -> None:
        """Points keep an object that has no detection, for a while."""
        for each in objects:
            if not each.life.confirmed and looked:
                self._objects.remove(each)
            elif (
                stamp - each.detected <= _HOLD_TIME
                and (each.is_held or not each.life.confirmed)
                and (
                    not looked
                    or (
                        each.strength >= _FAIR and (each.label or self._settings.source != "motion")
                    )
                )
            ):
                each.see(stamp)

    def _drop_doubles(self) -> None:
        """An undetected track on top of a detected one is hidden by it, or is its double."""
        now = max((each.life.now for each in self._objects), default=0)
        detected = _boxes(
            [each for each in self._objects if each.detected == now and each.life.confirmed]
        )
        for each in self._objects:
            if (
                each.detected < now
                and overlaps(detected, np.array(each.box)).max(initial=0) > _SAME
            ):
                each.life.last_seen = min(each.life.last_seen, each.detected)

    def _initiate(self, frame: Frame, found: Found, column: int, stamp: float) -> None:
        box, taken = (
            found.boxes[column],
            _boxes([each for each in self._objects if not each.life.unseen_for]),
        )
        areas, most = box[2:].prod(), np.interp(found.strengths[column], (_STRONG, 0.8), _TAKEN)
        if found.motion:  # a blob and the model's box around it are one object
            areas, most = np.minimum(areas, taken[:, 2:].prod(axis=1)), _TAKEN_MOVING
        covered = (shared_areas(taken, box) > most * areas).any()
        if not covered and len(taken) < self._most:
            new = self._create(frame, Box(*box.tolist()), stamp, found)
            new.label, new.strength = found.labels[column], found.strengths[column]

    def _create(self, frame: Frame, box: Box, stamp: float, found: Found | None) -> TrackedObject:
        new = TrackedObject(frame, box, stamp, self._settings, self._rng)
        new.learn(
            frame,
            _boxes([each for each in self._objects if not each.life.unseen_for]),
            0.0,
            found.motion if found else None,
        )
        self._objects.append(new)
        return new

    def _validate(self, new: TrackedObject, frame: Frame, from_motion: bool) -> None:
        """Section 2.5: by persistence, by trajectory and by speed."""
        life, settings, box = new.life, self._settings, new.box
        former = former_self(new, self._objects, frame) if new.strength >= _FAIR else None
        if former and (life.sightings or not from_motion):
            new.take_over(former)
            self._objects.remove(former)
            return
        delay = 1 if new.strength >= _STRONG else _WEAK_DELAY
        delay = _WEAK_DELAY if from_motion and not new.label else delay
        at_once = life.born == self._first_look and delay == 1
        if not (
            at_once
            or life.has_lasted(delay * settings.validation_time, delay * _FEWEST_SIGHTINGS - 1)
        ):
            return
        shift = float(np.linalg.norm(box.centre - new.first_box.centre))
        if (
            from_motion
            and not new.label
            and shift < max(_LEAST_TRAVEL * box.extent, _STRAIGHTNESS * new.travelled)
        ):
            if life.age > 1:  # judge it afresh, so that a dawdler is not held to its past
                new.first_box, new.travelled, life.born = box, 0.0, life.now
            return
        if shift <= _FASTEST * box.extent * life.age and new.signature.speed <= settings.max_speed:
            life.id = self._new_id()

    def _has_ended(self, each: TrackedObject, frame: Frame) -> bool:
        return self._has_left(each, frame) or each.life.unseen_for > self._settings.occlusion_time

    def _has_left(self, each: TrackedObject, frame: Frame) -> bool:
        undetected = each.detected < each.life.now
        return undetected and frame.share_inside(each.box) < (
            _EDGE_SHARE if each.life.unseen_for else _GONE_SHARE
        )

    def _report(self, each: TrackedObject, frame: Frame) -> BoxTrack:
        assert each.life.id is not None
        unseen = each.life.unseen_for
        state = (
            BoxState.LOST
            if unseen > _SHOWN_UNSEEN
            else BoxState.OCCLUDED
            if unseen
            else BoxState.TRACKED
        )
        state = BoxState.LEFT if self._has_left(each, frame) else state
        confidence = (0.5 + each.strength / 2) * np.exp(each.detected - each.life.now)
        return BoxTrack(
            each.life.id,
            each.life.now,
            each.box,
            each.velocity.copy(),
            float(confidence) * state.is_located,
            state,
            each.label,
        )


def _boxes(objects: list[TrackedObject]) -> Floats:
    return np.reshape([each.box for each in objects], (-1, 4))
