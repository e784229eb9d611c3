"""Groups the cameras' messages by stamp, and goes on without those that fail. Needs no ROS."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from tracker.errors import InputError
from tracker.ros.settings import Sync

Item = TypeVar("Item")
_SILENT_AFTER = 1.0  # s without a message, after which a camera is not waited for
_JUMP = 1.0  # s back in one camera's stamps: the clock was reset, or a bag looped


@dataclass
class _Queued(Generic[Item]):
    stamp: float
    arrived: float
    item: Item


@dataclass
class _Stream(Generic[Item]):
    queue: deque[_Queued[Item]]
    heard: float = -math.inf
    stamp: float = -math.inf
    period: float = math.inf


class PartialSynchronizer(Generic[Item]):
    """Stamps are the images' own; `now` is any steady clock. Both are seconds."""

    def __init__(self, names: Iterable[str], settings: Sync) -> None:
        self._settings = settings
        self._streams = {name: _Stream[Item](deque(maxlen=settings.queue_size)) for name in names}
        self._released = -math.inf

    def add(self, name: str, stamp: float, item: Item, now: float) -> None:
        """Queue a message, or raise `InputError` if its time has passed."""
        stream = self._streams[name]
        if stamp < stream.stamp - _JUMP or self._all_silent(now):
            self._restart(now)
        if stamp <= stream.stamp:
            raise InputError(f"stamp {stamp:.3f} does not follow the last, {stream.stamp:.3f}")
        stream.period, stream.stamp, stream.heard = stamp - stream.stamp, stamp, now
        if stamp < self._released:
            raise InputError(
                f"its stamp is {self._released - stamp:.3f} s behind the other cameras'; "
                "check the clocks, or raise sync.max_wait"
            )
        stream.queue.append(_Queued(stamp, now, item))

    def pop(self, now: float) -> dict[str, Item] | None:
        """The oldest group, once no live camera can add to it or the wait is over."""
        waiting = [stream for stream in self._streams.values() if stream.queue]
        if not waiting:
            return None
        leader = min(waiting, key=lambda stream: stream.queue[0].stamp)
        first = leader.queue[0]
        awaited = any(
            not stream.queue and now - stream.heard < _SILENT_AFTER
            for stream in self._streams.values()
        )
        room = all(len(stream.queue) < self._settings.queue_size for stream in waiting)
        if awaited and room and now - first.arrived < self._settings.max_wait:
            return None
        # An image nearer to the leader's next one belongs to the next group.
        latest = first.stamp + min(self._settings.slop, leader.period / 2)
        self._released = first.stamp
        return {
            name: stream.queue.popleft().item
            for name, stream in self._streams.items()
            if stream.queue and stream.queue[0].stamp <= latest
        }

    def _all_silent(self, now: float) -> bool:
        return all(now - stream.heard > _SILENT_AFTER for stream in self._streams.values())

    def _restart(self, now: float) -> None:
        self._released = -math.inf
        for stream in self._streams.values():
            stream.queue.clear()
            stream.stamp, stream.heard = -math.inf, now  # each gets the time to be heard
