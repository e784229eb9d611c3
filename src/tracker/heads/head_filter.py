"""The particle filter that follows one head."""

import math
from collections.abc import Sequence

import numpy as np

from tracker.arrays import Floats
from tracker.filtering.life_cycle import LifeCycle
from tracker.filtering.motion import RecentVelocity, blend_share
from tracker.filtering.particles import ParticleSet
from tracker.heads.likelihood import FACE, Blockers, HeadLikelihood, fuse, neutral_log_weights
from tracker.heads.parameters import HeadParameters
from tracker.heads.state import BUILD, BUILD_SPREAD, SIZE, USUAL_BUILD, YAW, with_human_build
from tracker.heads.support import Support
from tracker.heads.track import HeadTrack
from tracker.heads.view import View

_WALKING_SPEED = 0.7  # m/s along an axis: the spread of an unknown velocity
_ESTIMATE_ERROR = 0.015  # m, across a line of sight
_HEAD_SIZE_SPREAD = 0.1  # so one camera knows the range to this share, however long it looks
_JITTER = 0.04  # m/sqrt(s): keeps particles apart at high frame rates
_BOLD_SHARE, _BOLD_FACTOR = 0.15, 2.5  # some particles step farther, to catch sudden moves
_TURNING_SHARE = 0.04  # and some take any yaw, to get out of a wrong one
_REFINEMENT_STEP = np.array([0.01, 0.01, 0.007, 0.12, 0.01, 0.002])
_MOST_ROUNDS = 4
_BUILD_TIME = 3.0  # s over which a particle's size and crown drift back to the usual
_RANGE_NOISE = 0.1  # share of the range, per sqrt(s)
_RANGE_DAMPING = 0.3
_SIZE_HOLD_TIME = 0.2  # s
_VELOCITY_FADE_TIME = 1.5  # s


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
        self._velocity = RecentVelocity(3, _WALKING_SPEED, _ESTIMATE_ERROR)
        self._model_covariance = np.eye(3) * _ESTIMATE_ERROR**2
        self._anchors, self._spreads = states, np.ones_like(states)  # each particle's prior
        self._lone_viewpoint: Floats | None = None
        self.life = LifeCycle.starting(stamp)
        self.range_checked = stamp
        self.support = Support(parameters.tracks.min_support)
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
        """x <- x + v dt + noise, with v the recent velocity."""
        elapsed, motion, particles = stamp - self.life.now, self._parameters.motion, self._particles
        if particles.is_degenerate:
            particles.resample(self._rng)
        horizontal = motion.horizontal_noise**2 + self._velocity.variance
        drift = blend_share(elapsed, _BUILD_TIME)
        variances = np.empty(6)
        variances[:3] = np.array([horizontal, horizontal, motion.vertical_noise**2]) * elapsed**2
        variances[:3] += _JITTER**2 * elapsed
        variances[YAW] = np.radians(motion.yaw_noise) ** 2 * elapsed
        variances[BUILD] = BUILD_SPREAD**2 * drift * (2 - drift)
        self._spreads = np.tile(np.sqrt(variances + 1e-12), (len(particles), 1))
        self._spreads[self._rng.random(len(particles)) < _BOLD_SHARE, : YAW + 1] *= _BOLD_FACTOR
        self._spreads[self._rng.random(len(particles)) < _TURNING_SHARE, YAW] = np.pi / 2
        self._anchors = particles.states.copy()
        self._anchors[:, :3] += self._velocity.value * elapsed
        self._anchors[:, BUILD] += drift * (USUAL_BUILD - self._anchors[:, BUILD])
        if self._lone_viewpoint is not None:
            # One camera sees only size over range: hold the size, and let the range move.
            self._anchors[:, SIZE] += blend_share(elapsed, _SIZE_HOLD_TIME) * (
                1 - self._anchors[:, SIZE]
            )
            stretch = self._rng.normal(0, _RANGE_NOISE * elapsed**0.5, (len(particles), 1))
            self._anchors[:, :3] += stretch * (self._anchors[:, :3] - self._lone_viewpoint)
        particles.states = self._scattered(self._anchors, self._spreads)
        self._estimate[:3] += self._velocity.value * elapsed

    def update(self, views: Sequence[View], blockers: Blockers, stamp: float) -> None:
        particles, elapsed = self._particles, stamp - self.life.now
        measured = self._likelihood.measure(views, particles.states, blockers)
        neutral = neutral_log_weights(measured, particles.weights)

        def log_weights(states: Floats, measured: Floats) -> Floats:
            return fuse(measured, neutral) + self._facing_forward(states) * elapsed

        # The likelihood comes in by doubling powers, with Metropolis steps between: after a long
        # interval the prior is so wide that few particles land on the head at first.
        rounds = min(math.ceil(self._parameters.filter.refinement_rate * elapsed), _MOST_ROUNDS)
        applied = 0.0
        for power in 0.5 ** np.arange(max(rounds, 1))[::-1]:
            particles.reweight((power - applied) * log_weights(particles.states, measured))
            applied = power
            if not rounds:
                break
            parents = particles.resample(self._rng)
            states, measured = particles.states, measured[..., parents]
            self._anchors, self._spreads = self._anchors[parents], self._spreads[parents]
            moved = self._scattered(states, _REFINEMENT_STEP / power**0.5)
            remeasured = self._likelihood.measure(views, moved, blockers)
            gain = power * (log_weights(moved, remeasured) - log_weights(states, measured))
            gain += self._log_prior(moved) - self._log_prior(states)
            accepted = gain > -self._rng.exponential(size=len(gain))
            states[accepted], measured[..., accepted] = moved[accepted], remeasured[..., accepted]
        self._estimate = particles.mean()
        self._take_stock(views, measured[:, FACE:] @ particles.weights, stamp)

    def report(self) -> HeadTrack:
        assert self.life.id is not None
        speed_variance = self._velocity.variance + self._parameters.motion.horizontal_noise**2 / 4
        return HeadTrack(
            id=self.life.id,
            stamp=self.life.now,
            position=self.position.copy(),
            yaw=float(self._estimate[YAW]),
            velocity=self._velocity.value.copy(),
            covariance=self.covariance(),
            velocity_covariance=np.eye(3) * speed_variance + self._model_covariance,
            confidence=self.support.confidence,
            state=self.life.state,
            age=self.life.age,
            cameras=self.support.seen_by,
        )

    def _scattered(self, centres: Floats, spreads: Floats) -> Floats:
        return with_human_build(centres + spreads * self._rng.standard_normal(centres.shape))

    def _log_prior(self, states: Floats) -> Floats:
        return -0.5 * (((states - self._anchors) / self._spreads) ** 2).sum(axis=1)

    def _facing_forward(self, states: Floats) -> Floats:
        """Log weight per second: people mostly look where they walk."""
        x, y, _ = self._velocity.value
        walking = min((x * x + y * y) / _WALKING_SPEED**2, 1)
        pull = self._parameters.motion.heading_weight * walking
        return pull * np.cos(states[:, YAW] - np.arctan2(y, x))

    def _add_support(self, views: Sequence[View], cues: Floats, stamp: float) -> None:
        self.support.add({view.name: row for view, row in zip(views, cues, strict=True)}, stamp)
        self._viewpoints.update((view.name, view.camera.position) for view in views)

    def _take_stock(self, views: Sequence[View], cues: Floats, stamp: float) -> None:
        elapsed = stamp - self.life.now
        self._add_support(views, cues, stamp)
        seen_from = [self._viewpoints[name] for name in self.support.seen_by]
        self.life.record(stamp, seen=bool(seen_from))
        lone = len(seen_from) == 1 and self.support.views == 1
        self._lone_viewpoint = seen_from[0] if lone else None
        if not seen_from:
            self._velocity.fade(blend_share(elapsed, _VELOCITY_FADE_TIME))
            return
        self._velocity.observe(self.position.copy(), stamp, self._parameters.motion.velocity_window)
        if lone:  # noise in the range would feed on itself
            self._velocity.damp(self.position - seen_from[0], _RANGE_DAMPING)
        self._model_covariance = _triangulation_covariance(seen_from, self.position)


def _triangulation_covariance(viewpoints: Sequence[Floats], position: Floats) -> Floats:
    """Error that no averaging over frames removes: heads differ from the model."""
    information = np.zeros((3, 3))
    for viewpoint in viewpoints:
        ray = position - viewpoint
        along = np.outer(ray, ray) / (ray @ ray)
        information += (np.eye(3) - along) / _ESTIMATE_ERROR**2
        information += along / (_HEAD_SIZE_SPREAD**2 * (ray @ ray))
    return np.linalg.inv(information)
