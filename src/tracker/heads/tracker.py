"""Many heads: which filters start, which are reported, and which end."""

import math
from collections.abc import Mapping

import numpy as np

from tracker.arrays import Floats, Image
from tracker.errors import InputError, naming, unknown_name
from tracker.geometry import Camera
from tracker.heads.association import are_twins, blockers_for, coincide, former_self, is_on_torso
from tracker.heads.head_filter import HeadFilter
from tracker.heads.likelihood import HeadLikelihood
from tracker.heads.locating import locate
from tracker.heads.parameters import HeadParameters
from tracker.heads.schedule import Schedule
from tracker.heads.search import HeadSearch, Sighting
from tracker.heads.state import USUAL_BUILD
from tracker.heads.track import HeadTrack
from tracker.heads.view import View, ViewMaker
from tracker.heads.warm_up import compile_kernels

_MOST_ON_TRIAL = 4
_FEWEST_SIGHTINGS = 2
_WEAK_EVIDENCE_DELAY = 3  # times the sightings, and times the time to confirm
_TRIAL_PATIENCE = 0.1  # s unseen
_TRIAL_OVERTIME = 0.5  # s beyond the time needed to confirm
_RANGE_CHECK_TIME = 0.25  # s
_RECENT_VIEW = 0.05  # s: a view this old still helps to place a new head
_EXIT_TIME = 0.2  # s unseen, outside every image
_LONGEST_STEP = 1.0  # s: after a longer gap in the images, heads are found anew


class HeadTracker:
    """Finds and follows heads in synchronized images.

    `cameras` may be changed between updates, for cameras that move or join late.
    """

    def __init__(
        self,
        cameras: Mapping[str, Camera],
        parameters: HeadParameters | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        self.cameras = dict(cameras)
        self._parameters = parameters or HeadParameters()
        self._rng = rng or np.random.default_rng(self._parameters.seed)
        self._likelihood = HeadLikelihood(self._parameters)
        self._search = HeadSearch(self._likelihood, self._parameters, self._rng)
        self._schedule = Schedule()
        self.next_id = 1
        self.reset()
        compile_kernels(self._likelihood)

    def reset(self) -> None:
        """Forget every head. Their ids are not used again."""
        self._forget_heads()
        self._view_makers: dict[str, ViewMaker] = {}

    def _forget_heads(self) -> None:
        self._confirmed: list[HeadFilter] = []
        self._on_trial: list[HeadFilter] = []
        self._lost: list[HeadFilter] = []
        self._stamp = -math.inf

    def update(self, frames: Mapping[str, Image], stamp: float) -> list[HeadTrack]:
        """Take images by camera name (any of them) and their time in seconds; return the heads.

        A stamp before the last one ends every track.
        """
        self._check(frames, stamp)
        if stamp < self._stamp:
            self._forget_heads()
        elapsed, self._stamp = stamp - self._stamp, stamp
        if elapsed > max(self._parameters.tracks.coast_time, _LONGEST_STEP):
            self._confirmed, self._on_trial, self._lost = [], [], self._lost + self._confirmed
            for maker in self._view_makers.values():
                maker.resume(stamp)
        heads = self._confirmed + self._on_trial
        for head in heads:
            head.predict(stamp)
        views = self._views(frames)
        # The weakest go first, so that they are the ones to give up a shared face.
        for head in sorted(heads, key=lambda each: each.support.confidence):
            head.update(views, blockers_for(head, self._confirmed, views), stamp)
        self._delete()
        self._judge_trials()
        self._initiate(views, elapsed)
        return sorted((head.report() for head in self._confirmed), key=lambda track: track.id)

    def _check(self, frames: Mapping[str, Image], stamp: float) -> None:
        if not math.isfinite(stamp):
            raise InputError(f"the stamp must be finite, not {stamp}")
        for name, image in frames.items():
            if name not in self.cameras:
                raise InputError(unknown_name("camera", name, self.cameras))
            with naming(f"camera '{name}'"):
                self.cameras[name].lens.check_image(image)

    def _views(self, frames: Mapping[str, Image]) -> list[View]:
        heads, makers = [head.position for head in self._confirmed], self._view_makers
        makers.update((name, ViewMaker(name)) for name in frames if name not in makers)
        return self._likelihood.workers.map(
            lambda name: makers[name].view(self.cameras[name], frames[name], self._stamp, heads),
            list(frames),
        )

    def _delete(self) -> None:
        settings, kept = self._parameters.tracks, list[HeadFilter]()
        for head in sorted(self._confirmed, key=lambda each: (each.life.unseen_for, _birth(each))):
            if head.life.unseen_for > _EXIT_TIME and not self._in_sight(head):
                continue
            doubled = any(coincide(head, other, self._parameters.head) for other in kept)
            ended = doubled or head.life.unseen_for > settings.coast_time
            (self._lost if ended else kept).append(head)
        self._confirmed = kept
        memory = settings.coast_time + settings.memory_time
        self._lost = [head for head in self._lost if self._stamp - head.life.last_seen <= memory]

    def _in_sight(self, head: HeadFilter) -> bool:
        return any(camera.sees(head.position[None])[0] for camera in self.cameras.values())

    def _judge_trials(self) -> None:
        confirm_time, cameras = self._parameters.tracks.confirm_time, len(self._view_makers)
        trials, self._on_trial = self._on_trial, []
        for head in trials:
            life, support = head.life, head.support
            if life.unseen_for > _TRIAL_PATIENCE or not self._deserves_trial(head):
                continue
            waited = life.has_lasted(confirm_time, _FEWEST_SIGHTINGS)
            long = _WEAK_EVIDENCE_DELAY * confirm_time, _WEAK_EVIDENCE_DELAY * _FEWEST_SIGHTINGS
            if not life.unseen_for and (
                (waited and support.is_proved())
                or (
                    life.has_lasted(*long)
                    and support.is_plausible(cameras, _walked(head, self.cameras))
                )
            ):
                self._confirm(head)
            elif not life.has_lasted(long[0] + _TRIAL_OVERTIME, long[1] + _FEWEST_SIGHTINGS):
                self._on_trial.append(head)

    def _deserves_trial(self, head: HeadFilter) -> bool:
        search = self._parameters.search
        return (
            head.support.is_promising(len(self._view_makers))
            and search.min_z <= head.position[2] <= search.max_z
            and not any(is_on_torso(head, other) for other in self._confirmed)
            and all(head.support.views > twin.support.views for twin in self._twins(head))
        )

    def _twins(self, head: HeadFilter) -> list[HeadFilter]:
        shape = self._parameters.head
        return [other for other in self._confirmed if are_twins(head, other, self.cameras, shape)]

    def _confirm(self, head: HeadFilter) -> None:
        """The newcomer takes the place, and the id, of any poorer track of the same person."""
        twins = self._twins(head)
        unseen = self._lost + [other for other in self._confirmed if not other.support.views]
        former = min(twins, key=_birth, default=None)
        former = former or former_self(head, unseen, self._parameters.head)
        others = [other for other in self._confirmed if other not in (former, *twins)]
        if len(others) >= self._parameters.tracks.max_count:
            return
        if former:
            head.life.id, head.life.born = former.life.id, former.life.born
        else:
            head.life.id = self.next_id
            self.next_id += 1
        self._confirmed = [*others, head]
        self._lost = [other for other in self._lost if other is not former]

    def _initiate(self, new_views: list[View], elapsed: float) -> None:
        latest = [maker.latest for maker in self._view_makers.values()]
        views = [each for each in latest if each and self._stamp - each.stamp <= _RECENT_VIEW]
        for view in new_views if len(views) > 1 else ():
            self._try(self._range_check(view), views)
        for view, for_faces, windows in self._schedule.looks(
            new_views, elapsed, self._parameters.search.rate, idle=not self._confirmed
        ):
            look = self._search.face if for_faces else self._search.shape
            self._try(look(view, windows, self._known_in(view)), views)

    def _try(self, sighting: Sighting | None, views: list[View]) -> None:
        if sighting is None:
            return
        blockers = blockers_for(None, self._confirmed, views)
        count = self._parameters.filter.particles
        located = locate(sighting, views, blockers, self._likelihood, count, self._rng)
        if located is None:
            return
        states, cues = located
        head = HeadFilter(
            states, views, cues, self._stamp, self._likelihood, self._parameters, self._rng
        )
        if self._deserves_trial(head):
            self._on_trial.sort(key=lambda each: -each.support.confidence)
            self._on_trial[_MOST_ON_TRIAL - 1 :] = [head]

    def _known_in(self, view: View) -> Floats:
        """A trial that stays in one view may be at a wrong range, so its head is sought again."""
        known = [
            head.position
            for head in self._confirmed + self._on_trial
            if head.support.views >= 2
            or (
                view.name in head.support.seen_by
                and (head.life.confirmed or head.life.age < _TRIAL_PATIENCE)
            )
        ]
        return np.reshape(known, (-1, 3))

    def _range_check(self, view: View) -> Sighting | None:
        """A head that only `view` sees is now and then sought anew, all along its ray."""
        for head in self._confirmed:
            due = self._stamp - head.range_checked >= _RANGE_CHECK_TIME
            if due and head.support.seen_by == (view.name,) and head.support.views <= 1:
                head.range_checked = self._stamp
                return Sighting(view, head.position + np.array([0, 0, USUAL_BUILD[1]]), None)
        return None


def _walked(head: HeadFilter, cameras: Mapping[str, Camera]) -> float:
    """Since it was first seen, and across the line of sight: along it, one camera only guesses."""
    if not head.support.seen_by or head.support.seen_by[0] not in cameras:
        return 0.0
    sight = head.position - cameras[head.support.seen_by[0]].position
    return float(
        np.linalg.norm(np.cross(head.position - head.origin, sight)) / np.linalg.norm(sight)
    )


def _birth(head: HeadFilter) -> float:
    return head.life.born
