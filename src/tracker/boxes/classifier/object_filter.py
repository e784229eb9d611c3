"""CONDENSATION for one object, weighted by the classifier and by the track's own look."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.classifier.appearance import Appearance
from tracker.boxes.classifier.dynamics import MEAN_TIME, advance
from tracker.boxes.frame import Frame, limited_size
from tracker.boxes.parameters import Classifier
from tracker.classifiers.model import Model
from tracker.filtering.motion import RecentVelocity, blend_share
from tracker.filtering.particles import ParticleSet
from tracker.geometry import Box

_SCALE_STEP = 0.04  # windows share their layout, in steps of the log scale
_LARGEST_PATCH = 4  # windows a side
_GROWTH_TRUST = 0.5
_ODDS_WEIGHT = 6.0  # log weight of a typical positive, over an even chance
_LEAST_ODDS = -0.25  # a hidden object is no likelier in one clutter than in another
_SURE_MATCH = 0.85
_COASTING_SPREAD = 0.06  # box extents


class _Neighbourhood:
    """The image around some boxes, stretched so that their mean size is the model's."""

    def __init__(self, frame: Frame, model: Model, centres: Floats, sizes: Floats) -> None:
        window, target = model.features.window, model.target
        windows = sizes / target.size
        corners = centres - windows * target.centre
        self._low, high = corners.min(axis=0), (corners + windows).max(axis=0)
        pixels = np.minimum(
            (high - self._low) * window / windows.mean(axis=0), _LARGEST_PATCH * window
        )
        self._zoom = pixels / (high - self._low)
        width, height = (pixels + 3).astype(int).tolist()
        region = Box(*self._low, *((width, height) / self._zoom))
        self.patch: Image = frame.patch(region, (width, height))
        steps = np.round(np.log(windows[:, 1] * self._zoom[1] / window[1]) / _SCALE_STEP)
        scales = np.exp(steps * _SCALE_STEP)[:, None]
        corners = (centres - self._low) * self._zoom - scales * window * target.centre
        self._model, self._places = model, np.hstack([corners, scales])

    def log_odds(self) -> Floats:
        sums = self._model.integrate(cv2.cvtColor(self.patch, cv2.COLOR_BGR2GRAY))
        order, scores = self._places[:, 2].argsort(), np.empty(len(self._places))
        scores[order] = self._model.scores(sums, self._places[order])
        return np.maximum(self._model.platt.log_odds(scores), -1e3)

    def inside(self, centres: Floats, sizes: Floats) -> Floats:
        return np.hstack([(centres - self._low) * self._zoom, sizes * self._zoom])


class ObjectFilter:
    """A particle is the centre, the log of the scale, and their rates."""

    def __init__(
        self,
        frame: Frame,
        boxes: Floats,
        model: Model,
        settings: Classifier,
        rng: np.random.Generator,
    ) -> None:
        """`boxes` is (particles, 4)."""
        self._model, self._settings, self._rng = model, settings, rng
        self._first_size = boxes[:, 2:].mean(axis=0)
        scales = np.log(boxes[:, 3] / self._first_size[1])
        states = np.column_stack(
            [boxes[:, :2] + boxes[:, 2:] / 2, scales, np.zeros((len(boxes), 3))]
        )
        self._particles = ParticleSet(states)
        self.box = Box.around(states[:, :2].mean(axis=0), self._first_size)
        self.rates = RecentVelocity(
            3, initial_speed=2 * self.box.extent, position_error=0.05 * self.box.extent
        )
        self._sure_box = self.box
        self.odds, self.match = model.typical_odds, 1.0
        self._around = _Neighbourhood(frame, model, self.box.centre[None], self.box.size[None])
        self.appearance = Appearance(self.box.size)
        self.learn(np.inf)

    def predict(self, elapsed: float) -> None:
        self._particles.resample(self._rng)
        mean = self.rates.value * (1, 1, _GROWTH_TRUST)
        advance(self._particles.states, mean, self.box.extent, elapsed, self._settings, self._rng)
        self._predicted = Box.around(self.box.centre + mean[:2] * elapsed, self.box.size)

    def update(self, frame: Frame) -> None:
        particles, settings = self._particles, self._settings
        centres = particles.states[:, :2]
        sizes = self._first_size * np.exp(particles.states[:, 2:3])
        self._around = around = _Neighbourhood(frame, self._model, centres, sizes)
        odds = around.log_odds()
        matches = self.appearance.matches(around.patch, around.inside(centres, sizes))
        if settings.weighting == "probability":  # eq. 11
            log_weights = -np.logaddexp(0, -odds)
        else:
            log_weights = _ODDS_WEIGHT * np.maximum(odds / self._model.typical_odds, _LEAST_ODDS)
        particles.reweight(log_weights + settings.appearance_weight * matches)
        x, y, scale = particles.mean()[:3]
        self.box = Box.around(
            np.array([x, y]), limited_size(self._first_size * np.exp(scale), frame)
        )
        self.odds, self.match = float(particles.weights @ odds), float(particles.weights @ matches)

    def accept(self, stamp: float) -> None:
        if self.match >= _SURE_MATCH:
            self._sure_box = self.box
        self.rates.observe(np.append(self.box.centre, np.log(self.box.height)), stamp, MEAN_TIME)

    def coast(self, waits: bool) -> None:
        """Go by the prediction: whatever the particles found is not this object.

        A passer-by can push a track along, so if it `waits`, half stay where it was last sure.
        """
        self.box, states = self._predicted, np.zeros_like(self._particles.states)
        for part, box in (
            (states[::2], self.box),
            (states[1::2], self._sure_box if waits else self.box),
        ):
            part[:, :2] = self._rng.normal(
                box.centre, _COASTING_SPREAD * box.extent, (len(part), 2)
            )
            part[:, 2] = np.log(box.height / self._first_size[1])
        self._particles = ParticleSet(states)

    def learn(self, elapsed: float) -> None:
        (box,) = self._around.inside(self.box.centre[None], self.box.size[None])
        self.appearance.learn(
            self._around.patch, box, blend_share(elapsed, self._settings.appearance_memory)
        )

    def resembles(self, other: "ObjectFilter") -> float:
        """How well this track's look matches what `other` is on now."""
        boxes = other._around.inside(other.box.centre[None], other.box.size[None])
        return float(self.appearance.matches(other._around.patch, boxes)[0])
