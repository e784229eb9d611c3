"""The strong classifier H, and the weak ones that it is boosted from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.boxes.mil.boosting import boost
from tracker.boxes.mil.culture_colours import NAMES, earth_movers
from tracker.boxes.mil.features import Described
from tracker.boxes.parameters import Mil

COLOUR = -1  # in place of a Haar feature's index
_SLACK = 0.6  # of the negatives' spread: one frame's positives are more alike than the next will be
_CUTS = np.array([-1.5, -1, -0.6, 0.6, 1, 1.5], np.float32)  # deviations from the positives' mean


class Weak(NamedTuple):
    """Each votes +1 where polarity * value < polarity * threshold (eqs. 6 and 7).

    The value is a Haar feature, or the earth mover's distance to a reference histogram.
    """

    features: Integers
    polarities: Floats
    thresholds: Floats
    references: Floats  # (K, 11)

    def votes(self, patches: Described) -> Floats:
        values, colour = patches.haar[self.features], self.features == COLOUR
        values[colour] = earth_movers(patches.colours, self.references[colour])
        return np.copysign(
            np.float32(1), (self.thresholds[:, None] - values) * self.polarities[:, None]
        )


class StrongClassifier:
    def __init__(self, settings: Mil) -> None:
        self._settings = settings
        nothing = np.empty(0, np.float32)
        self.weak = Weak(np.empty(0, int), nothing, nothing, np.empty((0, len(NAMES))))
        self.alphas: Floats = nothing
        self.background = 0.0  # the negatives' mean score

    def scores(self, patches: Described) -> Floats:
        return self.alphas @ self.weak.votes(patches)

    def update(self, bags: Sequence[Described], negatives: Described) -> None:
        """`bags` are positive, the present frame's first."""
        settings = self._settings
        patches = Described(
            np.hstack([each.haar for each in (*bags, negatives)]),
            np.vstack([each.colours for each in (*bags, negatives)]),
        )
        bag_ends = np.cumsum([len(bag.colours) for bag in bags])
        fresh = _train_weak(patches, bag_ends)
        candidates = Weak(*map(np.concatenate, zip(self.weak, fresh, strict=True)))
        votes = candidates.votes(patches)
        chosen, self.alphas = boost(
            votes,
            len(self.alphas),
            bag_ends,
            settings.carried,
            settings.classifiers,
            settings.min_weight,
            settings.max_weight,
        )
        self.background = float(self.alphas @ votes[chosen, bag_ends[-1] :].mean(axis=1))
        self.weak = Weak(*(column[chosen] for column in candidates))


def _train_weak(patches: Described, bag_ends: Integers) -> Weak:
    """A stump for each Haar feature, and one classifier of colour."""
    sizes = np.diff(bag_ends, prepend=0)
    shares = np.repeat(1 / (sizes * len(sizes)), sizes).astype(np.float32)  # bags count alike
    positives, negatives = np.split(patches.haar, [bag_ends[-1]], axis=1)
    mean = positives @ shares
    spread = np.sqrt((positives - mean[:, None]) ** 2 @ shares + _SLACK**2 * negatives.var(axis=1))
    cuts = mean + _CUTS[:, None] * spread
    margins = (positives < cuts[..., None]) @ shares - (negatives < cuts[..., None]).mean(axis=2)
    best = np.abs(margins).argmax(axis=0), np.arange(len(mean))
    reference = patches.colours[: bag_ends[0]].mean(axis=0, keepdims=True)
    radius = 0.5 * earth_movers(patches.colours[bag_ends[-1] :], reference).mean()
    return Weak(
        np.append(best[1], COLOUR),
        np.append(np.where(margins[best] < 0, -1, 1), 1).astype(np.float32),
        np.append(cuts[best], radius).astype(np.float32),
        np.repeat(reference, len(mean) + 1, axis=0),
    )
