"""Eq. 4: the rates of the centre and of the log scale are first-order autoregressive.

Rates are in box sizes, or logs, a second. They revert to the track's recent mean rate, so that a
hidden walker keeps walking.
"""

import numpy as np

from tracker.arrays import Floats
from tracker.boxes.parameters import Classifier
from tracker.errors import InputError

MEAN_TIME = 0.6  # s over which the mean rate is taken
_FEWEST_STEPS = 20


def advance(
    states: Floats,
    mean: Floats,
    size: float,
    elapsed: float,
    settings: Classifier,
    rng: np.random.Generator,
) -> None:
    """Move (N, 6) states in place: x, y and log scale, then their rates' deviations from `mean`."""
    kept = np.exp(-elapsed / settings.persistence)
    spreads = np.array([settings.speed_spread, settings.speed_spread, settings.growth_spread])
    states[:, 3:] *= kept
    states[:, 3:] += spreads * (1 - kept**2) ** 0.5 * rng.standard_normal((len(states), 3))
    states[:, :3] += (states[:, 3:] * (size, size, 1) + mean) * elapsed


def fit_dynamics(rows: Floats, fps: float) -> dict[str, float]:
    """The parameters of `advance`, by least squares, from rows of frame, id and box."""
    pairs = []
    for track_id in np.unique(rows[:, 1]):
        track = rows[rows[:, 1] == track_id]
        track = track[track[:, 0].argsort()]
        for run in np.split(track, np.flatnonzero(np.diff(track[:, 0]) != 1) + 1):
            deviations = _deviations(run[:, 2:6], fps)
            pairs.append(np.stack([deviations[:-1], deviations[1:]], axis=1))
    steps = np.concatenate(pairs) if pairs else np.empty((0, 2, 3))
    if len(steps) < _FEWEST_STEPS:
        raise InputError(f"has {len(steps)} usable steps; fitting needs {_FEWEST_STEPS}")
    before, after = steps[:, 0, :2].ravel(), steps[:, 1, :2].ravel()
    kept = np.clip(before @ after / (before @ before + 1e-12), 0.05, 0.99)
    fitted = {
        "persistence": np.clip(-1 / (fps * np.log(kept)), 0.001, 100),
        "speed_spread": np.clip(np.sqrt(np.mean(after**2)), 0.01, 100),
        "growth_spread": min(np.sqrt(np.mean(steps[:, 1, 2] ** 2)), 10),
    }
    return {name: round(float(value), 4) for name, value in fitted.items()}


def _deviations(boxes: Floats, fps: float) -> Floats:
    sizes = np.sqrt(boxes[:, 2:].prod(axis=1))
    places = np.column_stack([boxes[:, :2] + boxes[:, 2:] / 2, np.log(sizes)])
    span = max(round(MEAN_TIME * fps), 1)
    means = (places[span:-1] - places[: -span - 1]) / span
    deviations = (np.diff(places, axis=0)[span:] - means) * fps
    deviations[:, :2] /= sizes[span:-1, None]
    return deviations
