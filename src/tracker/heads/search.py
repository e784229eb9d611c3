"""Finds new heads on a budget: random windows, a climb from the best, then the other views."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from tracker.arrays import Floats
from tracker.filtering.particles import ParticleSet, systematic_draw
from tracker.heads.likelihood import FACE, Blockers, HeadLikelihood, fuse, neutral_log_weights
from tracker.heads.outline import edge_scores, silhouette_scores
from tracker.heads.parameters import HeadParameters
from tracker.heads.placement import FORWARD, HALF_SECTOR, HEIGHT, MIDDLE, UP, WIDTH, in_line
from tracker.heads.state import CROWN, new_states
from tracker.heads.view import View

_SMALLEST_HEAD = 15  # pixels
_LONGEST_BUDGET = 0.2  # s: a pause in the images earns no more than this
_PROMISING = 0.3
_CLEAR_SHAPE, _CLEAR_FACE = 0.55, 0.85
_CLIMBERS, _CLIMB_TRIES = 2, 32
_CLIMB_STEPS = (0.02, 0.01)  # m across the ray
_RANGE_STEP = 8.0  # log of the range, for each metre of such a step
_RANGE_SPREAD = 0.18  # log of the range, as a window's size tells it
_STATES_ON_RAY = 400

Scorer = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Sighting:
    """Something like a head in one view. `point` is its centre, at the range its size suggests."""

    view: View
    point: Floats
    cascade: int | None  # None for a shape without a face


class HeadSearch:
    def __init__(
        self, likelihood: HeadLikelihood, parameters: HeadParameters, rng: np.random.Generator
    ) -> None:
        self._likelihood, self._parameters, self._rng = likelihood, parameters, rng
        self._turns: dict[str, int] = {}

    def look(self, view: View, seconds: float, known: Floats) -> Sighting | None:
        """Spend `seconds` of the budget on `view`, away from the (K, 3) `known` heads.

        Shapes are sought in the foreground. Faces, by each cascade in turn, are sought everywhere.
        """
        count = int(self._parameters.search.rate * min(seconds, _LONGEST_BUDGET) / 2) + 1
        turn = self._turns[view.name] = self._turns.get(view.name, -1) + 1
        moving = self._foreground_pixels(view, count)
        if self._rng.random() < 0.5:  # faces get their turn even while shapes abound
            return self._face(view, turn, count, moving, known) or self._shape(view, moving, known)
        return self._shape(view, moving, known) or self._face(view, turn, count, moving, known)

    def locate(
        self, sighting: Sighting, views: Sequence[View], blockers: Blockers
    ) -> tuple[Floats, Floats]:
        """Particles along the sighting's ray, where the views agree, and their `Cues` by view."""
        rng, origin, count = self._rng, sighting.view.camera.position, _STATES_ON_RAY
        ray = sighting.point - origin
        centres = origin + ray * np.exp(rng.normal(0, _RANGE_SPREAD, (count, 1)))
        states = new_states(rng.normal(centres, 0.008), rng.uniform(-np.pi, np.pi, count), rng)
        if sighting.cascade is None:
            states[:, 2] -= states[:, CROWN]
        else:
            row = self._likelihood.table[sighting.cascade]
            yaws = np.arctan2(-ray[1], -ray[0]) + row[MIDDLE]
            yaws += rng.triangular(-row[HALF_SECTOR], 0, row[HALF_SECTOR], count)
            states[:, :2] -= row[FORWARD] * np.column_stack([np.cos(yaws), np.sin(yaws)])
            states[:, 2] -= row[UP]
            states[:, 3] = yaws
        particles = ParticleSet(states)
        measured = self._likelihood.measure(views, states, blockers)
        particles.reweight(fuse(measured, neutral_log_weights(measured, particles.weights)))
        weights = self._likelihood.judging_weights(measured, particles.weights)
        parents = systematic_draw(weights, self._parameters.filter.particles, rng)
        return states[parents], measured[:, FACE:] @ weights

    def _shape(self, view: View, moving: Floats, known: Floats) -> Sighting | None:
        if not len(moving):
            return None
        points = self._scatter(view, moving)
        point = self._climb(view, partial(self._shapes, view), points, known, _CLEAR_SHAPE)
        return None if point is None else Sighting(view, point, None)

    def _face(
        self, view: View, turn: int, count: int, moving: Floats, known: Floats
    ) -> Sighting | None:
        cascade, lens = turn % len(self._likelihood.cascades), view.camera.lens
        pixels = self._rng.random((count, 2)) * (lens.width, lens.height)
        pixels[: len(moving) // 3] = moving[: len(moving) // 3]
        # A head that barely moves is foreground only at its rim.
        points = self._rng.normal(self._scatter(view, pixels), self._parameters.head.width / 4)
        point = self._climb(view, partial(self._faces, view, cascade), points, known, _CLEAR_FACE)
        return None if point is None else Sighting(view, point, cascade)

    def _foreground_pixels(self, view: View, count: int) -> Floats:
        level = min(1, len(view.foreground.levels) - 1)
        cells = cv2.findNonZero((view.foreground.level(level) > 127).view(np.uint8))
        if cells is None:
            return np.empty((0, 2))
        chosen = cells.reshape(-1, 2)[self._rng.integers(len(cells), size=min(count, len(cells)))]
        return (chosen + self._rng.random(chosen.shape)) * (view.foreground_step * 2**level)

    def _shapes(self, view: View, points: Floats) -> Floats:
        head = self._parameters.head
        windows = _windows(view, points, (head.width + head.length) / 2, head.height)
        return np.sqrt(edge_scores(view, windows) * silhouette_scores(view, windows))

    def _faces(self, view: View, cascade: int, points: Floats) -> Floats:
        row = self._likelihood.table[cascade]
        windows = _windows(view, points, row[WIDTH], row[HEIGHT])
        return self._likelihood.face_shares(view, cascade, windows)

    def _scatter(self, view: View, pixels: Floats) -> Floats:
        """Points on the pixels' rays. Far heads are small, so they get more of the tries."""
        camera, search = view.camera, self._parameters.search
        resolvable = camera.lens.focal_length * self._parameters.head.length / _SMALLEST_HEAD
        farthest = max(min(search.max_range, resolvable), search.min_range)
        ranges = self._rng.uniform(search.min_range**0.5, farthest**0.5, (len(pixels), 1)) ** 2
        points = camera.position + camera.rays(pixels) * ranges
        return points[(points[:, 2] >= search.min_z) & (points[:, 2] <= search.max_z)]

    def _climb(
        self, view: View, score: Scorer, points: Floats, known: Floats, goal: float
    ) -> Floats | None:
        """Try each point, improve the best by random steps, and return one that reaches `goal`."""
        rng, origin, size = self._rng, view.camera.position, self._parameters.head.length
        points = points[~in_line(origin, points, known, size)]
        scores = score(points)
        best = np.argsort(-scores, kind="stable")[:_CLIMBERS]
        best = best[scores[best] >= _PROMISING]
        if not len(best):
            return None
        points, scores, shape = points[best], scores[best], (len(best), _CLIMB_TRIES)
        for step in _CLIMB_STEPS:
            tries = points[:, None] + rng.normal(0, step, (*shape, 3))
            tries = origin + (tries - origin) * np.exp(
                rng.normal(0, _RANGE_STEP * step, (*shape, 1))
            )
            tries[:, 0] = points
            tried = score(tries.reshape(-1, 3)).reshape(shape)
            points, scores = tries[np.arange(len(best)), tried.argmax(axis=1)], tried.max(axis=1)
        scores[in_line(origin, points, known, size)] = 0
        return points[scores.argmax()] if scores.max() >= goal else None


def _windows(view: View, points: Floats, width: float, height: float) -> Floats:
    return view.camera.upright_frames(points) * np.array([[1], [width], [height]])
