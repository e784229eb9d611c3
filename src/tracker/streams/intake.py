"""The way in for every image, from a topic, a bag or a video: its stamp, its group, its pixels."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from tracker.arrays import Image
from tracker.detection.people import People
from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.io.rigs.rig import Rig
from tracker.streams.encodings import seconds
from tracker.streams.settings import Sync
from tracker.streams.synchronizer import PartialSynchronizer


class Shot(NamedTuple):
    header: Any
    image: Image
    camera: Camera | None = None
    blank: bool = False
    found: tuple[People, float] | None = None  # by a `detector` node, with its smallest head


class Troubles(Protocol):
    """Where a camera's faults are told: a node's diagnostics, or a command's last words."""

    def warn(self, camera: str, kind: str, detail: object) -> None: ...

    def drop(self, camera: str, reason: object) -> None: ...


class Synchronizer(Protocol):
    def add(self, name: str, stamp: float, item: Any, now: float) -> None: ...

    def pop(self, now: float) -> dict[str, Any] | None: ...


class Intake:
    """Takes messages one by one, and gives groups of them by camera name."""

    def __init__(
        self, synchronizer: Synchronizer, troubles: Troubles, rig: Rig | None = None
    ) -> None:
        """The `rig`'s time offsets are added to the stamps."""
        self._synchronizer, self._troubles = synchronizer, troubles
        self._offsets = (
            {name: each.time_offset for name, each in rig.entries.items()} if rig else {}
        )
        self._unstamped: set[str] = set()

    @classmethod
    def of_files(
        cls, names: Iterable[str], sync: Sync, troubles: Troubles, rig: Rig | None = None
    ) -> "Intake":
        patient = replace(sync, max_wait=0.9, queue_size=100)  # nobody waits for the answer
        return cls(PartialSynchronizer(names, patient, troubles.drop), troubles, rig)

    def add(self, name: str, message: Any, now: float, clock: Callable[[], float]) -> None:
        """`now` is on any steady clock. `clock()` is the time that replaces a missing stamp."""
        stamp = message.header.stamp
        if seconds(stamp):
            self._unstamped.discard(name)
        elif name in self._unstamped:
            stamp.sec, stamp.nanosec = divmod(round(clock() * 1e9), 10**9)
            self._troubles.warn(name, "its stamps are zero", "using the time of arrival")
        else:  # a simulation may well begin at zero
            self._unstamped.add(name)
        if (offset := self._offsets.get(name)) and stamp.nanosec < 10**9:
            sec, stamp.nanosec = divmod(
                stamp.sec * 10**9 + stamp.nanosec + round(offset * 1e9), 10**9
            )
            stamp.sec = sec if 0 <= sec < 2**31 else -1
        if stamp.sec < 0 or stamp.nanosec >= 10**9:
            self._troubles.drop(name, f"its stamp, {stamp.sec} s {stamp.nanosec} ns, is no time")
        else:
            self._synchronizer.add(name, seconds(stamp), message, now)

    def groups(self, now: float = math.inf) -> Iterator[dict[str, Any]]:
        """Those that are ready; by default, all that are left."""
        return iter(lambda: self._synchronizer.pop(now), None)


def usable(
    items: Mapping[str, Any], make: Callable[[str, Any], Shot], troubles: Troubles
) -> dict[str, Shot]:
    """One bad image costs only itself."""
    shots = {}
    for name, item in items.items():
        try:
            shots[name] = make(name, item)
        except InputError as error:
            troubles.drop(name, error)
    return shots
