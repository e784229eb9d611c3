"""The likely faults of a rig, each undone in the way that makes the cameras agree best."""

import math
from collections.abc import Sequence
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.calibration.grouping import Places, Viewpoint, group
from tracker.calibration.paths import rays_at

_RANGE_ERROR = 0.25  # wide, since the error of a size lasts, and must not pass for a turn
_WIDE_SLACK, _USUAL_TURN, _TURNS_TRIED = math.radians(1.5), math.radians(3), 24
_DELAYS, _SCALES = np.arange(-1.5, 1.51, 0.05), np.geomspace(1 / 3, 3, 23)
_LEAST_TURN, _LEAST_DELAY, _LEAST_SCALE = math.radians(1.2), 0.09, 1.3


class Watched(NamedTuple):
    name: str
    viewpoint: Viewpoint
    paths: list[Floats]


class Repair(NamedTuple):
    cause: str
    cameras: tuple[int, ...]
    viewpoints: list[Viewpoint]  # all, with the fault undone
    text: str
    matters: bool = True  # it is larger than a right rig's errors


class Repairs:
    """`slack` is the angle by which a right rig may be off. Each trial waits for `free`."""

    def __init__(
        self, cameras: Sequence[Watched], times: Floats, slack: float, free: Event
    ) -> None:
        self._free = free
        self._cameras, self._times, self._slack = cameras, times, slack
        self.as_given = [each.viewpoint for each in cameras]

    def gain(self, viewpoints: Sequence[Viewpoint]) -> float:
        return self._gain_of([each.places(self._slack, _RANGE_ERROR) for each in viewpoints])

    def rescaled(self) -> Repair:
        def shrunk(scale: float) -> list[Viewpoint]:
            return [each._replace(position=each.position / scale) for each in self.as_given]

        # Sizes alone tell the scale, so here they count in full.
        scale = max(
            _SCALES, key=lambda z: self._gain_of([each.places(self._slack) for each in shrunk(z)])
        )
        text = f"the rig is about {scale:.1f} times its true size, by the size of heads"
        everyone = tuple(range(len(self._cameras)))
        return Repair(
            "scale", everyone, shrunk(scale), text, abs(math.log(scale)) > math.log(_LEAST_SCALE)
        )

    def swapped(self, a: int, b: int) -> Repair:
        first, second = self._cameras[a], self._cameras[b]
        viewpoints = self._showing({a: second.paths, b: first.paths})
        text = f"cameras '{first.name}' and '{second.name}' seem to be swapped"
        return Repair("swapped", (a, b), viewpoints, text)

    def mirrored(self, n: int) -> Repair:
        camera = self._cameras[n]
        paths = [path.copy() for path in camera.paths]
        for path in paths:
            path[:, 1] = camera.viewpoint.lens.width - path[:, 1] - path[:, 3]
        text = f"camera '{camera.name}' seems to be mirrored"
        return Repair("mirrored", (n,), self._showing({n: paths}), text)

    def retimed(self, n: int) -> Repair:
        camera = self._cameras[n]
        delay = max(_DELAYS, key=lambda each: self.gain(self._showing({n: camera.paths}, each)))
        text = (
            f"camera '{camera.name}' is about {abs(delay):.2f} s {'late' if delay > 0 else 'ahead'}"
        )
        viewpoints = self._showing({n: camera.paths}, delay)
        return Repair("late", (n,), viewpoints, text, bool(abs(delay) > _LEAST_DELAY))

    def turned(self, n: int) -> Repair:
        own, others = self.as_given[n], self.as_given[:n] + self.as_given[n + 1 :]
        slacks = _WIDE_SLACK, self._slack
        places = {slack: [each.places(slack, _RANGE_ERROR) for each in others] for slack in slacks}

        def at(turn: Floats) -> Viewpoint:
            return own._replace(rotation=own.rotation @ Rotation.from_rotvec(turn).as_matrix())

        def cost(turn: Floats, slack: float) -> float:
            doubt = 2 * math.log1p(turn @ turn / _USUAL_TURN**2) + (turn[2] / _USUAL_TURN) ** 2
            return doubt - self._gain_of([*places[slack], at(turn).places(slack, _RANGE_ERROR)])

        # Each guess aims one of its rays at a head that another camera saw then.
        targets = np.concatenate([each.means for each in places[_WIDE_SLACK]], axis=1)
        sights = (targets - own.position[..., None, :]) @ own.rotation
        sights /= np.linalg.norm(sights, axis=2, keepdims=True)
        guesses = np.cross(own.rays.directions[:, :, None], sights[:, None]).reshape(-1, 3)
        guesses = guesses[np.isfinite(guesses[:, 0])]
        guesses = np.vstack([np.zeros(3), guesses[:: len(guesses) // _TURNS_TRIED + 1]])
        turn = min(guesses, key=lambda each: cost(each, _WIDE_SLACK))
        for slack in slacks:
            simplex = turn + 0.015 * np.vstack([np.zeros(3), np.eye(3)])
            options = {"initial_simplex": simplex, "maxfev": 35}
            turn = minimize(cost, turn, (slack,), "Nelder-Mead", options=options).x
        angle = float(np.linalg.norm(turn))
        text = f"camera '{self._cameras[n].name}' is turned by about {math.degrees(angle):.0f} deg"
        return Repair(
            "turned", (n,), [*others[:n], at(turn), *others[n:]], text, angle > _LEAST_TURN
        )

    def _gain_of(self, places: list[Places]) -> float:
        self._free.wait()
        return group(places).gain

    def _showing(self, paths: dict[int, list[Floats]], delay: float = 0.0) -> list[Viewpoint]:
        return [
            each._replace(rays=rays_at(paths[n], each.lens, self._times + delay))
            if n in paths
            else each
            for n, each in enumerate(self.as_given)
        ]
