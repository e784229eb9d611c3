"""Autoregressive motion, fitted by Burg's method."""

from collections import deque

import numpy as np

from tracker.arrays import Floats

_ORDER = 2
_FEWEST, _MOST = 6, 30  # samples to fit


def burg(series: Floats, order: int) -> Floats:
    """a, such that x[t] is about a[0] x[t-1] + a[1] x[t-2] + ..."""
    forward, backward = series[1:], series[:-1]
    coefficients = np.empty(0)
    for _ in range(order):
        reflection = 2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-12)
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        forward, backward = (
            (forward - reflection * backward)[1:],
            (backward - reflection * forward)[:-1],
        )
    return coefficients


class AutoregressiveVelocity:
    """A second-order model for each axis, refitted to the recent track.

    It is fitted to velocities, not places: they are stationary, as the method assumes, and hold
    at any frame rate.
    """

    def __init__(self, dimensions: int) -> None:
        self._history: deque[Floats] = deque(maxlen=_MOST)
        self.predicted = np.zeros(dimensions)

    def observe(self, velocity: Floats) -> None:
        self._history.append(velocity)
        history = np.array(self._history)
        if len(history) < _FEWEST:
            self.predicted = history.sum(axis=0) / (len(history) + 1)
        else:
            self.predicted = np.array(
                [burg(axis, _ORDER) @ axis[: -_ORDER - 1 : -1] for axis in history.T]
            )
