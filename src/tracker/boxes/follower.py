"""The one interface of the methods that follow a given box."""

from typing import NamedTuple, Protocol, runtime_checkable

from tracker.boxes.frame import Frame
from tracker.boxes.track import Silhouette
from tracker.geometry import Box


class Estimate(NamedTuple):
    box: Box
    score: float  # from 0, on the method's own scale: judged against its usual value
    silhouette: Silhouette | None = None
    identity: float | None = None  # from 0 to 1: its likeness to the target as that was given


class Thresholds(NamedTuple):
    """Shares of the usual score."""

    lost: float
    occluded: float
    found: float


class Follower(Protocol):
    """A particle filter and an appearance model, made from a frame and a box."""

    lenient: Thresholds  # for a target whose score is unsteady
    strict: Thresholds
    reach: float  # in box extents: how far from a restart the target is still found

    def locate(self, frame: Frame, elapsed: float) -> Estimate:
        """Predict and update the particles."""

    def learn(self, frame: Frame, elapsed: float) -> None:
        """Adapt to the target where `locate` has just put it."""

    def restart(self, box: Box) -> None:
        """Spread the particles around `box`, and forget the motion."""


@runtime_checkable
class Recalling(Protocol):
    """A follower with a second, longer memory, which does not drift along with it."""

    def remember(self, frame: Frame) -> None:
        """The last estimate is surely the target."""

    def recall(self, frame: Frame, last: Box, is_held: bool) -> Box | None:
        """Go on from where that memory finds the target, unless `last` is held and will do."""
