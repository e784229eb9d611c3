"""What the cameras say for a head's existence, as opposed to its place."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from tracker.arrays import Floats
from tracker.filtering.motion import blend_share
from tracker.heads.parameters import Tracks

_AVERAGING_TIME, _ABSENCE_TIME = 0.2, 0.2  # s
_CLEAR_FACE, _LONE_FACE, _CERTAIN_FACE = 0.65, 0.75, 0.85
_CLEAR_SHAPE = 0.6
_SOME_EDGE, _CLEAR_EDGE = 0.45, 0.6
_SOME_SILHOUETTE = 0.2
_CHANCE_LOOKS, _CLEAR_LOOKS = 0.45, 0.8
_WALKED = 0.25  # m


class Cues(NamedTuple):
    """One camera's cues, averaged over a head's particles; each from 0 to 1."""

    face: float = 0.0
    edge: float = 0.0
    silhouette: float = 0.0
    looks: float = 0.0
    in_view: float = 0.0

    @property
    def shape(self) -> float:
        """An edge alone may be a clock, and a silhouette alone the place that someone left.

        The head's own looks can stand in for the silhouette, which a moving camera lacks.
        """
        likeness = min((self.looks - _CHANCE_LOOKS) / (_CLEAR_LOOKS - _CHANCE_LOOKS), 1)
        return math.sqrt(self.edge * max(self.silhouette, likeness))


_NOTHING = Cues()


class Support:
    """Cues by camera, averaged over the last moments."""

    def __init__(self, settings: Tracks) -> None:
        self._settings = settings
        self._cues: dict[str, Cues] = {}
        self._latest: dict[str, Cues] = {}
        self._stamps: dict[str, float] = {}
        self._counts: Counter[str] = Counter()
        self.seen_by: tuple[str, ...] = ()
        self.views = 0  # that have seen the head lately
        self.confidence = 0.0

    @property
    def _threshold(self) -> float:
        return self._settings.min_support

    def add(self, latest: Mapping[str, Floats], stamp: float) -> None:
        """Cameras may take turns, so one that is absent keeps its say for a moment."""
        for name, row in latest.items():
            self._counts[name] += 1
            elapsed = stamp - self._stamps.get(name, stamp)
            share = max(blend_share(elapsed, _AVERAGING_TIME), 1 / self._counts[name])
            self._latest[name], self._stamps[name] = Cues(*row.tolist()), stamp
            pairs = zip(self._cues.get(name, _NOTHING), self._latest[name], strict=True)
            self._cues[name] = Cues(*[old + share * (new - old) for old, new in pairs])
        for name in [name for name, last in self._stamps.items() if stamp - last > _ABSENCE_TIME]:
            del self._cues[name], self._latest[name], self._stamps[name]
        now = self._strengths(self._latest)
        self.seen_by = tuple(name for name, strength in now.items() if strength >= self._threshold)
        lately = self._strengths(self._cues).values()
        self.views = sum(strength >= self._threshold for strength in lately)
        self.confidence = 1 - math.prod(1 - strength**2 for strength in lately)  # noisy-or

    def is_promising(self, cameras: int) -> bool:
        """Worth following until it is proved or not."""
        return self.views >= 2 or self._has_head(self._threshold, cameras)

    def is_proved(self) -> bool:
        """Two cameras agree on the same kind of evidence, and there is a face or a third."""
        shapes, faces = self._clear_shapes(), self._count(_CLEAR_FACE)
        moved = min(self.views, self._count(silhouette=_SOME_SILHOUETTE))
        return (
            (faces >= 1 and moved >= 2)
            or (faces >= 2 and self._count(_CERTAIN_FACE, _SOME_EDGE) > 0)
            or (shapes >= 2 and self._count(self._threshold) > 0)
            or max(shapes, faces) >= 3
        )

    def is_plausible(self, cameras: int, walked: float) -> bool:
        """Weaker evidence, which has to last.

        A face where other cameras find nothing is on a poster or a screen, unless it walks.
        """
        if self._clear_shapes() >= 2:
            return True
        if self.views >= 2:
            return self._has_head(_CLEAR_FACE, cameras)
        doubted = sum(cues.in_view > 0.5 for cues in self._cues.values()) >= 2
        if doubted:
            return self._is_round(_CERTAIN_FACE, cameras) or (
                walked >= _WALKED and self._has_head(_CERTAIN_FACE, cameras)
            )
        return self._has_head(_LONE_FACE, cameras)

    def is_sure(self) -> bool:
        """A cascade sees the face right now."""
        return any(cues.face >= _LONE_FACE for cues in self._latest.values())

    def shows_face_twice(self) -> bool:
        return self._count(_CERTAIN_FACE) >= 2

    def _strengths(self, cues: Mapping[str, Cues]) -> dict[str, float]:
        """Furniture can pass a cascade: a face needs a head around it, or a second camera."""
        twice = sum(each.face >= self._threshold for each in cues.values()) >= 2
        return {
            name: max(each.shape, each.face)
            if twice or each.edge >= _SOME_EDGE or each.silhouette >= _SOME_SILHOUETTE
            else each.shape
            for name, each in cues.items()
        }

    def _has_head(self, face: float, cameras: int) -> bool:
        """One face, on something that moved or that is round from a second side."""
        return self._count(face, _SOME_EDGE, _SOME_SILHOUETTE) > 0 or self._is_round(face, cameras)

    def _is_round(self, face: float, cameras: int) -> bool:
        round_in = self._count(edge=_CLEAR_EDGE if cameras > 1 else _SOME_EDGE)
        return round_in >= min(cameras, 2) and self._count(max(face, _LONE_FACE), _SOME_EDGE) > 0

    def _clear_shapes(self) -> int:
        return sum(cues.shape >= _CLEAR_SHAPE for cues in self._cues.values())

    def _count(self, face: float = 0.0, edge: float = 0.0, silhouette: float = 0.0) -> int:
        """Cameras with at least these cues."""
        return sum(
            cues.face >= face and cues.edge >= edge and cues.silhouette >= silhouette
            for cues in self._cues.values()
        )
