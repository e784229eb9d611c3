"""Platt scaling: a sigmoid from any score to a probability."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tracker.arrays import Floats, Mask


class Platt(NamedTuple):
    """P = 1 / (1 + exp(a * score + b))."""

    a: float
    b: float

    @classmethod
    def fit(cls, scores: Floats, positive: Mask) -> "Platt":
        """By maximum likelihood. Platt's softened targets keep it finite on separable scores."""
        from scipy.optimize import minimize  # slow to load, and the nodes never fit

        positives, negatives = positive.sum(), (~positive).sum()
        targets = np.where(positive, (positives + 1) / (positives + 2), 1 / (negatives + 2))
        middle, spread = scores.mean(), scores.std() or 1.0
        inputs = np.column_stack([(scores - middle) / spread, np.ones(len(scores))])

        def cost(line: Floats) -> tuple[float, Floats]:
            odds = inputs @ line
            return (np.logaddexp(0, odds) - targets * odds).sum(), (expit(odds) - targets) @ inputs

        slope, offset = minimize(cost, np.zeros(2), jac=True).x
        return cls(float(-slope / spread), float(slope * middle / spread - offset))

    def log_odds(self, scores: Floats) -> Floats:
        return -(self.a * scores + self.b)

    def probabilities(self, scores: Floats) -> Floats:
        return expit(self.log_odds(scores))
