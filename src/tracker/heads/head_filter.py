"""The particle filter that follows one head."""

import math
from collections.abc import Sequence

import numpy as np

from tracker.arrays import Floats
from tracker.classifiers.kernel import sample
from tracker.filtering.life_cycle import LifeCycle
from tracker.filtering.particles import ParticleSet
from tracker.filtering.tempering import Prior, tempered_update
from tracker.heads.appearance import POINTS, Appearance
from tracker.heads.clothes import Clothes
from tracker.heads.likelihood import FACE, Blockers, HeadLikelihood, fuse, neutral_log_weights
from tracker.heads.model_error import model_covariance
from tracker.heads.motion import ESTIMATE_ERROR, HeadMotion
from tracker.heads.outline import SPACING
from tracker.heads.parameters import HeadParameters
from tracker.heads.state import YAW, scattered
from tracker.heads.support import Support
from tracker.heads.track import HeadTrack
from tracker.heads.view import View

_REFINEMENT_STEP = np.array([0.01, 0.01, 0.007, 0.12, 0.01, 0.002])
_MOST_ROUNDS = 4
_TOO_FEW = 4  # effective particles, below which even a short step is refined
_LEARN_INTERVAL, _CLOTHES_SHARE = 0.15, 0.3  # s; and the share of those times for the clothes


class HeadFilter:
    def __init__(
        self,
        states: Floats,
        views: Sequence[View],
        cues: Floats,
        stamp: float,
        likelihood: HeadLikelihood,
        parameters: HeadParameters,
        rng: np.random.Generator,
    ) -> None:
        self._likelihood, self._parameters, self._rng = likelihood, parameters, rng
        self._particles = ParticleSet(states, angles=(YAW,))
        self._estimate = self._particles.mean()
        self._motion = HeadMotion(parameters.motion, rng)
        self._model_covariance = np.eye(3) * ESTIMATE_ERROR**2
        self._prior = Prior(states, np.ones_like(states))
        self.life = LifeCycle.starting(stamp)
        self.range_checked = stamp
        self.clothes, self._looks, self._learnt_at = Clothes(), Appearance(), -math.inf
        self.seen_at, self.seen_velocity = self.position.copy(), np.zeros(3)
        self.origin = self.seen_at
        self.support = Support(parameters.tracks)
        self._viewpoints: dict[str, Floats] = {}
        self._add_support(views, cues, stamp)

    @property
    def position(self) -> Floats:
        return self._estimate[:3]

    def covariance(self) -> Floats:
        """(4, 4) over x, y, z and yaw."""
        covariance = self._particles.covariance()[:4, :4]
        covariance[:3, :3] += self._model_covariance
        return covariance

    def predict(self, stamp: float) -> None:
        elapsed = stamp - self.life.now
        count = self._parameters.filter.particles
        if self._particles.is_degenerate or count != len(self._particles):
            self._particles.resample(self._rng, count)
        self._prior = self._motion.prior(self._particles.states, elapsed)
        self._particles.states = scattered(*self._prior, self._rng)
        self._estimate[:3] += self._motion.velocity * elapsed

    def update(self, views: Sequence[View], blockers: Blockers, stamp: float) -> None:
        particles, elapsed = self._particles, stamp - self.life.now
        measured = self._likelihood.measure(views, particles.states, blockers, self._looks)
        neutral = neutral_log_weights(measured, particles.weights)

        def log_weights(states: Floats, measured: Floats) -> Floats:
            return fuse(measured, neutral) + self._motion.facing_forward(states) * elapsed

        # After a long interval the prior is so wide that few particles land on the head at first.
        rounds = min(math.ceil(self._parameters.filter.refinement_rate * elapsed), _MOST_ROUNDS)
        current = log_weights(particles.states, measured)
        if rounds > 1 or (rounds and particles.effective_size_after(current) < _TOO_FEW):
            measured = tempered_update(
                particles,
                self._prior,
                measured,
                lambda states: self._likelihood.measure(views, states, blockers, self._looks),
                log_weights,
                lambda states, power: scattered(states, _REFINEMENT_STEP / power**0.5, self._rng),
                [0.5**halvings for halvings in reversed(range(rounds))],
                self._rng,
            )
        else:
            particles.reweight(current)
        self._estimate = particles.mean()
        weights = self._likelihood.judging_weights(measured, particles.weights)
        self._take_stock(views, measured[:, FACE:] @ weights, stamp)
        if self.life.sightings and stamp - self._learnt_at >= _LEARN_INTERVAL:
            self._learn(views, blockers, stamp)

    def report(self) -> HeadTrack:
        assert self.life.id is not None
        yaw, behind = float(self._estimate[YAW]), self._parameters.head.behind
        to_ears = behind * np.array([math.cos(yaw), math.sin(yaw), 0])
        return HeadTrack(
            id=self.life.id,
            stamp=self.life.now,
            position=self.position + to_ears,
            yaw=yaw,
            velocity=self._motion.velocity.copy(),
            covariance=self.covariance(),
            velocity_covariance=np.eye(3) * self._motion.speed_variance + self._model_covariance,
            confidence=self.support.confidence,
            state=self.life.state,
            age=self.life.age,
            cameras=self.support.seen_by,
        )

    def _learn(self, views: Sequence[View], blockers: Blockers, stamp: float) -> None:
        """The head's looks, while a cascade vouches for its place and its yaw."""
        elapsed, self._learnt_at = min(stamp - self._learnt_at, 1.0), stamp
        sure = self.life.confirmed and self.support.is_sure()
        views = [view for view in views if view.name in self.support.seen_by]
        if sure:
            self._looks.fade(elapsed)
        if not self.life.confirmed or self._rng.random() < _CLOTHES_SHARE:
            self.clothes.learn(views, self.position)
        for view in views if sure or self._looks.is_known else ():
            placed = self._likelihood.place(view, self._estimate[None], blockers)
            if placed.inside[0]:
                greys = sample(view.pyramid, placed.outlines, POINTS, SPACING)[:, 0].astype(float)
                self._looks.adapt(view.name, greys, placed.turns[0], placed.rise, elapsed)
                if sure:
                    self._looks.learn(view.name, greys, placed.turns[0], placed.rise)

    def _add_support(self, views: Sequence[View], cues: Floats, stamp: float) -> None:
        self.support.add({view.name: row for view, row in zip(views, cues, strict=True)}, stamp)
        self._viewpoints.update((view.name, view.camera.position) for view in views)

    def _take_stock(self, views: Sequence[View], cues: Floats, stamp: float) -> None:
        elapsed = stamp - self.life.now
        self._add_support(views, cues, stamp)
        seen_from = [self._viewpoints[name] for name in self.support.seen_by]
        self.life.record(stamp, seen=bool(seen_from))
        self._motion.observe(self.position, stamp, elapsed, seen_from, self.support.views)
        if seen_from:
            self.seen_at, self.seen_velocity = self.position.copy(), self._motion.velocity
            self._model_covariance = model_covariance(seen_from, self.position)
