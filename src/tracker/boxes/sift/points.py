"""An object's SIFT points, each with a particle filter of its own: sections 2.1 and 2.2.

The filters share their arrays, since there are hundreds, and each is tiny.
"""

import numpy as np

from tracker.arrays import Floats, Integers, Mask
from tracker.boxes.frame import Frame, shape_like
from tracker.boxes.parameters import Sift
from tracker.boxes.sift.descriptors import LENGTH, GradientMaps
from tracker.boxes.sift.foreground import Motion
from tracker.filtering.particles import systematic_draws
from tracker.geometry import Box

_FIRST_VARIATION, _LEAST_VARIATION = 0.3, 0.12  # descriptor distances
_MOST_VARIATIONS, _WORST = 2.2, 0.65  # a point that changes by more is dropped
_LEARNING = 0.3
_SHARPENING = 0.35  # of the learnt variation: 32 particles need a firm choice
_PLACE_NOISE, _SPEED_NOISE = 0.25, 1.2  # box extents: per sqrt(s), and per s in each sqrt(s)
_INNER = np.array([0.8, 0.94])  # of a box without a mask: the rest is background
_TOO_CLOSE = 0.06  # box extents
_MISSING_SHARE = 0.4


class Points:
    def __init__(self, settings: Sift, box: Box, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._grid = np.array(shape_like(box.size, settings.points**0.5, 1))
        self._rows = np.zeros(
            0,
            [
                ("place", float, 2),
                ("layout", float, 2),  # in the box, from 0 to 1
                ("particles", float, (settings.particles, 4)),  # x, y, u, v
                ("descriptor", np.float32, LENGTH),
                ("cell", float),
                ("variation", float),
                ("reliability", float),
            ],
        )
        self.maps: GradientMaps

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def places(self) -> Floats:
        return self._rows["place"]

    @property
    def reliabilities(self) -> Floats:
        return self._rows["reliability"]

    @property
    def descriptors(self) -> Floats:
        return self._rows["descriptor"]

    def track(
        self, frame: Frame, box: Box, velocity: Floats, elapsed: float, motion: Motion | None
    ) -> None:
        """`box` is where the object is expected."""
        rows, rng = self._rows, self._rng
        particles = rows["particles"]
        noise = rng.standard_normal(particles.shape) * box.extent * elapsed**0.5
        particles[..., 2:] += (
            0.5 * (velocity - particles[..., 2:]) + _SPEED_NOISE * noise[..., 2:]
        )  # eq. 4
        particles[..., :2] += particles[..., 2:] * elapsed + _PLACE_NOISE * noise[..., :2]  # eq. 3
        self.maps = GradientMaps(frame, box, particles[..., :2])
        cells = np.ascontiguousarray(rows["cell"])
        seen = self.maps.describe(particles[..., :2], cells)
        squares = 2 - 2 * np.einsum("pnk,pk->pn", seen, rows["descriptor"])
        log_weights = -squares / (2 * (_SHARPENING * rows["variation"][:, None]) ** 2)  # eq. 5
        still = 1.0
        if motion and self._settings.motion_weighting:
            still = float(np.clip(1 - 1.5 * motion.density(box), 0.1, 1))  # c0
            log_weights += np.where(motion.at(particles[..., :2]), 0, np.log(still))
        parents = systematic_draws(
            np.exp(log_weights - log_weights.max(axis=1, keepdims=True)), rng
        )
        rows["particles"] = np.take_along_axis(particles, parents[..., None], axis=1)
        rows["place"] = rows["particles"][..., :2].mean(axis=1)
        latest = self.maps.describe(rows["place"][:, None], cells)[:, 0]
        change = np.linalg.norm(latest - rows["descriptor"], axis=1)
        steady = change < np.minimum(_MOST_VARIATIONS * rows["variation"], _WORST)
        rows["variation"] += _LEARNING * (np.maximum(change, _LEAST_VARIATION) - rows["variation"])
        rows["descriptor"] = latest
        rows["reliability"] = 1 - rows["variation"]
        if motion:
            rows["reliability"] *= np.where(motion.at(rows["place"]), 1, still)
        self._rows = rows[steady]

    def box_by_layout(self, size: Floats) -> tuple[Box, int] | None:
        """The box that puts the points where they were in it, and how many points agree."""
        if not len(self):
            return None
        corners, weights = self.places - self._rows["layout"] * size, self.reliabilities + 1e-6
        near = np.abs(corners[:, None] - corners).max(axis=2) < 0.1 * np.sqrt(size.prod())
        group = near[(near @ weights).argmax()]
        corner = weights[group] @ corners[group] / weights[group].sum()
        return Box(*corner.tolist(), *size.tolist()), int(group.sum())

    def drop_outside(self, box: Box) -> None:
        self._rows = self._rows[inside(self.places, np.array([box]))[:, 0]]

    def renew(self, box: Box, velocity: Floats, others: Floats, motion: Motion | None) -> None:
        """Note the layout in `box`, thin out crowded points, and fill the grid's empty cells.

        No point is taken where any of the (N, 4) `others` overlaps.
        """
        self.drop_outside(box)
        rows = self._rows[np.argsort(-self.reliabilities)]
        close = np.abs(rows["place"][:, None] - rows["place"]).max(axis=2) < _TOO_CLOSE * box.extent
        self._rows = rows[~np.tril(close, -1).any(axis=1)]
        if len(self) <= (1 - _MISSING_SHARE) * self._grid.prod():
            self._add(box, velocity, others, motion)
        self._rows["layout"] = (self.places - box[:2]) / box.size

    def _add(self, box: Box, velocity: Floats, others: Floats, motion: Motion | None) -> None:
        selection = self._settings.selection
        places, cells, robustness = self.maps.keypoints(box, permissive=selection != "lowe")
        own = box if motion else Box.around(box.centre, box.size * _INNER)
        usable = np.flatnonzero(
            inside(places, np.array([own]))[:, 0] & ~inside(places, others).any(axis=1)
        )
        if selection == "ranked":
            merit = robustness * (0.1 + motion.at(places) if motion else 1)
            usable = usable[np.argsort(-merit[usable], kind="stable")]
        if selection != "lowe":
            wanted, first = np.unique(self._cells_of(places[usable], box), return_index=True)
            usable = usable[first[~np.isin(wanted, self._cells_of(self.places, box))]]
        usable = usable[: max(2 * self._grid.prod() - len(self), 0)]
        new = np.zeros(len(usable), self._rows.dtype)
        new["place"], new["cell"], new["variation"] = (
            places[usable],
            cells[usable],
            _FIRST_VARIATION,
        )
        new["particles"][..., :2], new["particles"][..., 2:] = places[usable, None], velocity
        new["descriptor"] = self.maps.describe(places[usable, None], cells[usable])[:, 0]
        new["reliability"] = 0.5 + 0.2 * robustness[usable] / (robustness.max(initial=0) + 1e-9)
        self._rows = np.concatenate([self._rows, new])

    def _cells_of(self, places: Floats, box: Box) -> Integers:
        cells = np.minimum((places - box[:2]) / box.size * self._grid, self._grid - 1).astype(int)
        return cells[:, 1] * self._grid[0] + cells[:, 0]


def inside(points: Floats, boxes: Floats) -> Mask:
    """(P, N) for (P, 2) points and (N, 4) boxes."""
    offsets = points[:, None] - boxes[:, :2]
    return np.minimum(offsets, boxes[:, 2:] - offsets).min(axis=2) >= 0
