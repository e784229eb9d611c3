"""How well a head's state explains the views: Kobayashi et al., section 4.2, and more cues."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers, Mask
from tracker.classifiers.cascade import load_cascade, stock_log_odds
from tracker.classifiers.kernel import stages_passed
from tracker.compiling import njit
from tracker.heads.cues.listed import CUES
from tracker.heads.cues.placement import Placement, place_windows
from tracker.heads.parameters import HeadParameters, Likelihood
from tracker.heads.view import View
from tracker.heads.workers import Workers

# Rows of a measurement; those of `CUES` follow. All but the first run from 0 to 1.
LOG_WEIGHT, IN_VIEW, FACE, _FIRST_CUE = range(4)
_ROWS = {cue.name: row for row, cue in enumerate(CUES, _FIRST_CUE)}
EDGE, SILHOUETTE, LOOKS = _ROWS["edge"], _ROWS["silhouette"], _ROWS["looks"]
Blockers = Mapping[str, Floats]
"""By camera, (K, 3) heads whose part of the image is no evidence for another."""

_BREAK_EVEN = 0.25  # share of stages that a face and the background are as likely to pass
_INDEPENDENT_SHARE = 0.5  # of a measured log ratio: frames, views and cascades err together
_NO_BLOCKERS = np.empty((0, 3))
_NOTHING: Mapping[str, Any] = {}


class Subject(NamedTuple):
    """What is known of the head that is measured."""

    blockers: Blockers = _NOTHING
    offsets: Mapping[str, Floats] = (
        _NOTHING  # by camera, from where it is to where that one shows it
    )
    memory: Mapping[str, Any] = _NOTHING  # by cue


_ANYONE = Subject()


class HeadLikelihood:
    def __init__(self, parameters: HeadParameters) -> None:
        self._head, self._settings = parameters.head, parameters.likelihood
        self.workers = Workers(parameters.threads)
        listed = parameters.cascades
        self.cascades = [load_cascade(name) for name in listed.files]
        self._log_odds = [stock_log_odds(name) for name in listed.files]
        self._tables: tuple[tuple[str, float], list[Floats]] = ("", 0.0), []
        widths = np.multiply(listed.scale, self._head.length)
        self.table = np.column_stack(
            [
                np.radians(listed.yaw),
                np.radians(listed.sector) / 2,
                np.where(listed.mirrored, -widths, widths),
                widths * [each.height / each.width for each in self.cascades],
                np.add(listed.forward, self._head.behind),
                listed.up,
            ]
        )

    def measure(
        self, views: Sequence[View], states: Floats, subject: Subject, faces: bool = True
    ) -> Floats:
        """(views, rows, N) for (N, 6) states. Where a view cannot tell, its `LOG_WEIGHT` is NaN."""
        measured = np.zeros((len(views), _FIRST_CUE + len(CUES), len(states)))
        evidence, gains = self._evidence(), self._gains() * (self._settings.weighting == "fused")

        def measure_one(index: int) -> None:
            view, rows = views[index], measured[index]
            placed = self.place(view, states, subject)
            if np.count_nonzero(placed.inside):
                for row, cue in enumerate(CUES, _FIRST_CUE):
                    rows[row] = cue.scores(view, placed)
                if faces:
                    self._add_faces(view, placed, evidence, rows)
            _finish(rows, placed.inside, gains)

        self.workers.map(measure_one, range(len(views)))
        return measured

    def place(self, view: View, states: Floats, subject: Subject = _ANYONE) -> Placement:
        camera, head = view.camera, self._head
        if view.name in subject.offsets:
            states = states.copy()
            states[:, :3] += subject.offsets[view.name]
        windows = place_windows(
            states,
            camera.upright_frames(states),
            camera.position,
            subject.blockers.get(view.name, _NO_BLOCKERS),
            (camera.lens.width, camera.lens.height),
            (head.width, head.length, head.height),
            self.table,
            self._settings.weighting == "fused",
        )
        return Placement._make((*windows, subject.memory))

    def face_shares(self, view: View, index: int, windows: Floats) -> Floats:
        """The share of cascade `index`'s stages that each window passes."""
        cascade, min_contrast = self.cascades[index], self._settings.min_contrast
        return stages_passed(cascade, view.pyramid, windows, min_contrast) / cascade.stages

    def judging_weights(self, measured: Floats, weights: Floats) -> Floats:
        """Weights with which to find a head, and to say whether it is there.

        The paper does neither, and its weights are too flat for that: they get the cues added.
        """
        if self._settings.weighting == "fused":
            return weights
        cues = measured.sum(axis=0)
        evidence = self._settings.face_weight * cues[FACE] + self._gains() @ cues[_FIRST_CUE:]
        weights = weights * np.exp(evidence - evidence.max()) + 1e-300
        return weights / weights.sum()

    def _gains(self) -> Floats:
        return np.array([cue.weight(self._settings) for cue in CUES])

    def _evidence(self) -> list[Floats]:
        """For each cascade, the log weight of each depth."""
        key = self._settings.weighting, self._settings.face_weight
        if key != self._tables[0]:
            self._tables = key, [self._table_of(index) for index in range(len(self.cascades))]
        return self._tables[1]

    def _table_of(self, index: int) -> Floats:
        cascade, weight = self.cascades[index], self._settings.face_weight
        depths = np.arange(cascade.stages + 1.0)
        if self._settings.weighting == "paper":  # 1, not 0, where the first stage rejects
            return np.log1p(depths)
        if (measured := self._log_odds[index]) is not None:
            return measured * _INDEPENDENT_SHARE * weight / Likelihood.face_weight
        low, high = weight * -_BREAK_EVEN, weight * (1 - _BREAK_EVEN)
        if cascade.platt:  # bounded, since held-out crops know nothing of occlusion
            return np.clip(cascade.platt.log_odds(depths), low, high).astype(float)
        return low + (high - low) * depths / cascade.stages

    def _add_faces(
        self, view: View, placed: Placement, evidence: list[Floats], rows: Floats
    ) -> None:
        for index, count in enumerate(placed.counts.tolist()):
            if count:
                cascade, windows = self.cascades[index], placed.faces[index, :count]
                depths = stages_passed(cascade, view.pyramid, windows, self._settings.min_contrast)
                _add_depths(rows, placed.gains[index], depths, evidence[index])


@njit(cache=True, nogil=True)
def _add_depths(rows: Floats, gains: Floats, depths: Integers, evidence: Floats) -> None:
    """`depths` are of the states that have a gain, in order."""
    taken = 0
    for n in range(len(gains)):
        if gains[n]:
            rows[FACE, n] = max(rows[FACE, n], depths[taken] / (len(evidence) - 1))
            rows[LOG_WEIGHT, n] += gains[n] * evidence[depths[taken]]
            taken += 1


@njit(cache=True, nogil=True)
def _finish(rows: Floats, inside: Mask, gains: Floats) -> None:
    # A blank image must not turn the head away from its camera.
    if not (rows[FACE].any() or rows[EDGE].any() or rows[SILHOUETTE].any()):
        rows[:] = 0
    for n in range(len(inside)):
        rows[IN_VIEW, n] = inside[n]
        for cue in range(len(gains)):
            rows[LOG_WEIGHT, n] += gains[cue] * rows[_FIRST_CUE + cue, n]
        if not inside[n]:
            rows[LOG_WEIGHT, n] = np.nan


@njit(cache=True, nogil=True)
def neutral_log_weights(measured: Floats, weights: Floats) -> Floats:
    """For each view, the log weight that it gives to the states that it cannot see.

    That is the mean likelihood of those it can, so it moves no weight between the two groups.
    """
    neutral = np.zeros(len(measured))
    for view in range(len(measured)):
        row = measured[view, LOG_WEIGHT]
        peak, total, seen = -np.inf, 0.0, 0.0
        for n in range(len(row)):
            if row[n] > peak and weights[n] > 1e-12:
                peak = row[n]
        for n in range(len(row)):
            if not np.isnan(row[n]) and weights[n] > 1e-12:
                total += weights[n] * np.exp(row[n] - peak)
                seen += weights[n]
        if seen:
            neutral[view] = peak + np.log(total / seen)
    return neutral


@njit(cache=True, nogil=True)
def fuse(measured: Floats, neutral: Floats) -> Floats:
    """Eq. 6, in logs: the product over the views."""
    total = np.zeros(measured.shape[2])
    for view in range(len(measured)):
        for n in range(len(total)):
            own = measured[view, LOG_WEIGHT, n]
            total[n] += neutral[view] if np.isnan(own) else own
    return total
