"""SIR over column, row and scale, with the particles as the source of the training bags."""

from collections import deque

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.boxes.follower import Estimate, Thresholds
from tracker.boxes.frame import Frame, limited_size
from tracker.boxes.mil.classifier import StrongClassifier
from tracker.boxes.mil.features import Described, Features
from tracker.boxes.parameters import BoxParameters
from tracker.filtering.particles import ParticleSet
from tracker.geometry import Box

_FIRST_SPREAD = 0.02  # box extents
_NEAREST, _FARTHEST = 0.2, 1.2  # of the box's sides, from the particles' mean to a negative
_REMEMBER_INTERVAL = 0.3  # s
_REMEMBERED_SIZE = 6  # patches of a bag
_WRONG_SCALES = (-0.45, -0.3, 0.3, 0.45)
_GOLDEN_ANGLE = 2.39996
_NARROW = 0.3  # half of the particles take steps this much shorter, for precision


class MilFollower:
    """A particle is the centre's x and y, and the log of the scale."""

    lenient = Thresholds(lost=0.3, occluded=0.5, found=0.75)
    strict = Thresholds(lost=0.5, occluded=0.7, found=0.8)
    reach = 0.4
    _particles: ParticleSet
    _box: Box

    def __init__(
        self, frame: Frame, box: Box, parameters: BoxParameters, rng: np.random.Generator
    ) -> None:
        self._settings, self._rng, self._first_size = parameters.mil, rng, box.size
        self._features = Features(self._settings.features, self._settings.grey_only, rng)
        self._classifier = StrongClassifier(self._settings)
        self._first_bag: list[Described] = []
        self._later_bags = deque[Described](maxlen=max(self._settings.remembered - 1, 0))
        self._since_remembered = 0.0
        self._scatter(box, _FIRST_SPREAD)
        self.learn(frame, np.inf)

    def restart(self, box: Box) -> None:
        self._scatter(box, self.reach / 2)

    def locate(self, frame: Frame, elapsed: float) -> Estimate:
        particles, settings = self._particles, self._settings
        reach = settings.motion_noise * self._box.extent
        noise = np.array([reach, reach, settings.scale_noise]) * elapsed**0.5
        steps = noise * self._rng.standard_normal(particles.states.shape)
        steps[::2, :2] *= _NARROW
        particles.states = particles.states + steps
        scores = self._classifier.scores(
            self._describe(frame, particles.states, self._classifier.weak.features)
        )
        particles.reweight(-settings.sharpness * np.logaddexp(0, -scores))  # eq. 1
        x, y, scale = particles.mean()
        low, high = self._classifier.background, self._classifier.alphas.sum()
        score = max(float((particles.weights @ scores - low) / max(high - low, 1e-9)), 0.0)
        particles.resample(self._rng)
        size = limited_size(self._first_size * np.exp(scale), frame)
        self._box = Box.around(np.array([x, y]), size)
        return Estimate(self._box, score)

    def learn(self, frame: Frame, elapsed: float) -> None:
        settings, states = self._settings, self._particles.states
        chosen = states[self._rng.integers(len(states), size=settings.positives)]
        patches = self._describe(frame, np.vstack([chosen, self._negatives()]))
        bag, negatives = patches.part(0, len(chosen)), patches.part(len(chosen), None)
        self._classifier.update([bag, *self._first_bag, *self._later_bags], negatives)
        self._since_remembered += elapsed
        if settings.remembered and self._since_remembered >= _REMEMBER_INTERVAL:
            self._since_remembered = 0.0
            bags = self._later_bags if self._first_bag else self._first_bag
            bags.append(bag.part(0, _REMEMBERED_SIZE))

    def _scatter(self, box: Box, spread: float) -> None:
        self._box = box
        centres = self._rng.normal(box.centre, spread * box.extent, (self._settings.particles, 2))
        scale = np.log(box.size / self._first_size).mean()
        self._particles = ParticleSet(np.insert(centres, 2, scale, axis=1))

    def _negatives(self) -> Floats:
        """A spiral outside the particles, densest near them; and the target at wrong scales."""
        count, box = self._settings.negatives - len(_WRONG_SCALES), self._box
        angles = np.arange(count) * _GOLDEN_ANGLE + self._rng.uniform(0, 2 * np.pi)
        radii = np.geomspace(_NEAREST, _FARTHEST, count)[:, None] * (box.size + box.extent) / 2
        offsets = np.zeros((self._settings.negatives, 3))
        offsets[:count, :2] = radii * np.column_stack([np.cos(angles), np.sin(angles)])
        offsets[count:, 2] = _WRONG_SCALES
        return self._particles.mean() + offsets

    def _describe(self, frame: Frame, states: Floats, wanted: Integers | None = None) -> Described:
        sizes = self._first_size * np.exp(states[:, 2:])
        return self._features.describe(frame, np.hstack([states[:, :2] - sizes / 2, sizes]), wanted)
