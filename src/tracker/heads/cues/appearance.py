"""What one person's head looks like from each side: a coarse map of grey levels around it."""

import math

import numpy as np

from tracker.arrays import Floats, Mask
from tracker.classifiers.kernel import sample_padded
from tracker.compiling import njit
from tracker.filtering.motion import blend_share
from tracker.heads.cues.cue import Cue
from tracker.heads.cues.outline import SPACING
from tracker.heads.cues.placement import Placement
from tracker.heads.view import View

_LATITUDES, _LONGITUDES = 9, 24
_GRID = np.mgrid[-0.35:0.36:0.14, -0.36:0.37:0.12].reshape(2, -1).T
POINTS = _GRID[np.hypot(*_GRID.T) < 0.42].astype(np.float32)
"""Where the head is sampled, in a window from -0.5 to 0.5 around its outline."""

_TURNS = 48  # directions for which the map is rendered
_TOLERANCE = 20.0  # grey levels off, at which a point counts half
_MEMORY, _GAIN_MEMORY = 4.0, 1.0  # s
_CROWN_ROWS = 3


class Appearance:
    """All cameras share the map; each has a gain of its own."""

    def __init__(self) -> None:
        self._sums, self._weights = np.zeros((2, _LATITUDES, _LONGITUDES))
        self._map: Floats | None = None
        self._gains: dict[str, float] = {}

    @property
    def is_known(self) -> bool:
        return self._map is not None

    def scores(
        self, camera: str, greys: Floats, turns: Floats, rise: float, usable: Mask
    ) -> Floats:
        """0 to 1 for (POINTS, N) `greys` of heads that are turned so from the camera.

        `rise` is the sine of the camera's elevation, as seen from the head.
        """
        assert self._map is not None
        return _scores(self._map, self._gains.get(camera, 1.0), POINTS, greys, turns, rise, usable)

    def fade(self, elapsed: float) -> None:
        """Only as new looks come in: a side that is not seen again stays as it was."""
        kept = np.where(self._weights > 1, 1 - blend_share(elapsed, _MEMORY), 1)
        self._sums *= kept
        self._weights *= kept

    def adapt(self, camera: str, greys: Floats, turn: float, rise: float, elapsed: float) -> None:
        """Follow the camera's exposure, by the (POINTS,) `greys` of the head's estimate."""
        if self._map is not None:
            expected = _render(self._map, _places(POINTS, rise), turn).mean()
            ratio = min(max((greys.mean() + 8) / (expected + 8), 0.5), 2)
            gain = self._gains.get(camera, ratio)
            self._gains[camera] = gain + blend_share(elapsed, _GAIN_MEMORY) * (ratio - gain)

    def learn(self, camera: str, greys: Floats, turn: float, rise: float) -> None:
        _paint(
            self._sums,
            self._weights,
            _places(POINTS, rise),
            turn,
            greys / self._gains.get(camera, 1.0),
        )
        # What has not been seen is taken to look like the crown: hair, a hat, or skin.
        crown = self._sums[:_CROWN_ROWS].sum() / max(self._weights[:_CROWN_ROWS].sum(), 1e-6)
        self._map = (self._sums + 0.02 * crown) / (self._weights + 0.02)


def _likeness(view: View, placed: Placement) -> Floats | float:
    looks = placed.memory.get(CUE.name)
    if not (looks and looks.is_known):
        return 0.0
    greys = sample_padded(view.pyramid, placed.outlines, POINTS, SPACING)
    return looks.scores(view.name, greys, placed.turns, placed.rise, placed.inside)


CUE: Cue = Cue("looks", lambda given: given.appearance_weight, _likeness)


@njit(cache=True, nogil=True)
def _places(points: Floats, rise: float) -> Floats:
    """For a head that faces the camera: each point's row and column, and how squarely it lies."""
    level, places = math.sqrt(max(1 - rise * rise, 0)), np.empty((len(points), 3))
    for n in range(len(points)):
        right, up = 2 * points[n, 0], -2 * points[n, 1]
        toward = math.sqrt(1 - right * right - up * up)
        height, ahead = up * level + toward * rise, toward * level - up * rise
        places[n, 0] = min(max((0.5 - 0.55 * height) * (_LATITUDES - 1), 0), _LATITUDES - 1.001)
        places[n, 1], places[n, 2] = math.atan2(right, ahead) * _LONGITUDES / math.tau, toward
    return places


@njit(cache=True, nogil=True)
def _cell(row: float, column: float, turn: float) -> tuple[int, int, int, float, float]:
    """The upper row and both columns around a place, and its shares of the lower and the second."""
    column -= turn * (_LONGITUDES / math.tau)
    whole = math.floor(column)
    return int(row), whole % _LONGITUDES, (whole + 1) % _LONGITUDES, row - int(row), column - whole


@njit(cache=True, nogil=True)
def _render(greys: Floats, places: Floats, turn: float) -> Floats:
    seen = np.empty(len(places), np.float32)
    for n in range(len(places)):
        row, first, second, down, along = _cell(places[n, 0], places[n, 1], turn)
        upper = greys[row, first] + along * (greys[row, second] - greys[row, first])
        lower = greys[row + 1, first] + along * (greys[row + 1, second] - greys[row + 1, first])
        seen[n] = upper + down * (lower - upper)
    return seen


@njit(cache=True, nogil=True)
def _paint(sums: Floats, weights: Floats, places: Floats, turn: float, greys: Floats) -> None:
    for n in range(len(places)):
        row, first, second, down, along = _cell(places[n, 0], places[n, 1], turn)
        for at_row, row_share in ((row, 1 - down), (row + 1, down)):
            for column, share in ((first, 1 - along), (second, along)):
                weight = row_share * share * places[n, 2]
                sums[at_row, column] += weight * greys[n]
                weights[at_row, column] += weight


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "arcp", "contract"})
def _scores(
    known: Floats,
    gain: float,
    points: Floats,
    greys: Floats,
    turns: Floats,
    rise: float,
    usable: Mask,
) -> Floats:
    places, scores = _places(points, rise), np.zeros(len(turns))
    rendered, is_rendered = np.empty((_TURNS, len(points)), np.float32), np.zeros(_TURNS, np.bool_)
    for n in range(len(turns)):
        if not usable[n]:
            continue
        index = round(turns[n] * (_TURNS / math.tau)) % _TURNS
        if not is_rendered[index]:
            rendered[index], is_rendered[index] = (
                gain * _render(known, places, index * math.tau / _TURNS),
                True,
            )
        total = np.float32(0)
        for point in range(len(points)):
            off = (greys[point, n] - rendered[index, point]) * np.float32(1 / _TOLERANCE)
            total += np.float32(1) / (np.float32(1) + off * off)
        scores[n] = total / len(points)
    return scores
