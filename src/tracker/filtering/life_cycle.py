"""A track's life: on trial, tracked, coasting, ended."""

from dataclasses import dataclass
from enum import Enum


class TrackState(Enum):
    TRACKED = "tracked"
    COASTING = "coasting"


@dataclass
class LifeCycle:
    """Times are stamps in seconds. `id` is None until the track is confirmed."""

    born: float
    last_seen: float
    now: float
    sightings: int = 0
    id: int | None = None

    @classmethod
    def starting(cls, stamp: float) -> "LifeCycle":
        return cls(stamp, stamp, stamp)

    def record(self, stamp: float, seen: bool) -> None:
        self.now = stamp
        if seen:
            self.last_seen = stamp
            self.sightings += 1

    def has_lasted(self, seconds: float, sightings: int) -> bool:
        return self.age >= seconds and self.sightings >= sightings

    @property
    def confirmed(self) -> bool:
        return self.id is not None

    @property
    def age(self) -> float:
        return self.now - self.born

    @property
    def unseen_for(self) -> float:
        return self.now - self.last_seen

    @property
    def state(self) -> TrackState:
        return TrackState.COASTING if self.unseen_for > 0 else TrackState.TRACKED
