"""From image topics to groups of decoded images."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.ros.backlog import Backlog, Group
from tracker.ros.diagnostics import Diagnostics
from tracker.ros.filter_synchronizer import FilterSynchronizer
from tracker.ros.images import decode, seconds
from tracker.ros.settings import Sync, TrackerSettings
from tracker.ros.subscriptions import MatchingSubscription
from tracker.ros.synchronizer import PartialSynchronizer
from tracker.ros.throttle import steady_timer

_WATCH_INTERVAL, _RETRY_INTERVAL = 0.1, 0.002  # s
_FRESH = 0.01  # s: after a longer time away, images may have queued up in DDS
_LONGEST_HOLD = 0.05  # s that a group waits for what `is_ready` misses
_BLANK_CHECK_EVERY, _BLANK_RANGE = 16, 6  # images; grey levels


class Shot(NamedTuple):
    header: Header
    image: Image
    camera: Camera | None = None


class ImageFeed:
    """Calls `deliver` with shots by camera name. A bad message costs only itself."""

    def __init__(
        self,
        node: Node,
        settings: TrackerSettings,
        sync: Sync,
        diagnostics: Diagnostics,
        deliver: Callable[[dict[str, Shot]], None],
        is_ready: Callable[[dict[str, Header]], bool] = lambda _: True,
    ) -> None:
        self._node, self._settings, self._diagnostics = node, settings, diagnostics
        self._deliver, self._is_ready = deliver, is_ready
        names = list(diagnostics.topics)
        self._synchronizer = self._make_synchronizer(names, sync)
        self._backlog = Backlog(self._skip)
        self._unstamped: set[str] = set()
        self._drained_at = 0.0
        kind, topic = ImageMessage, settings.image_topic
        if settings.image_transport == "compressed":
            kind, topic = CompressedImage, f"{topic}/compressed"
        self._images: list[MatchingSubscription] = []
        for name in names:
            subscription = MatchingSubscription(
                node,
                kind,
                f"{name}/{topic}",
                partial(self._receive, name),
                settings.qos.depth or sync.queue_size,
                settings.qos.reliability,
                after=self._advance,
            )
            diagnostics.topics[name] = subscription.topic
            self._images.append(subscription)
        self._others: list[MatchingSubscription] = []
        self._timer = steady_timer(node, _WATCH_INTERVAL, self._watch)
        self._retry = steady_timer(node, _RETRY_INTERVAL, self._advance)

    def adopt(self, subscription: MatchingSubscription) -> None:
        """Refresh, drain and close it along with the images' own."""
        self._others.append(subscription)

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_timer(self._retry)
        for subscription in (*self._images, *self._others):
            subscription.close()

    def _make_synchronizer(
        self, names: Iterable[str], sync: Sync
    ) -> PartialSynchronizer | FilterSynchronizer:
        refuse = partial(self._diagnostics.drop, kind="image out of time")
        try:
            if sync.policy != "partial":
                return FilterSynchronizer(names, sync, refuse)
        except ImportError:
            self._node.get_logger().warning(
                f"sync.policy '{sync.policy}' needs message_filters, which is not installed; "
                "using 'partial'"
            )
        return PartialSynchronizer(names, sync, refuse)

    def _receive(self, name: str, message: Any) -> None:
        now, stamp = time.monotonic(), message.header.stamp
        if seconds(stamp):
            self._unstamped.discard(name)
        elif name in self._unstamped:
            stamp = message.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.warn(name, "its stamps are zero", "using the time of arrival")
        else:  # a simulation may well begin at zero
            self._unstamped.add(name)
        self._diagnostics.rig.cameras[name].receive(seconds(stamp), now)
        if stamp.sec < 0 or stamp.nanosec >= 10**9:
            self._diagnostics.drop(name, f"its stamp, {stamp.sec} s {stamp.nanosec} ns, is no time")
        else:
            self._synchronizer.add(name, seconds(stamp), message, now)

    def _skip(self, name: str) -> None:
        self._diagnostics.drop(name, "a newer one is waiting", "overloaded, image skipped")

    def _advance(self) -> None:
        """Deliver one group at most, so that services and signals get their turn under load."""
        self._retry.cancel()
        if time.monotonic() - self._drained_at > _FRESH:
            self._drain()
        now, backlog = time.monotonic(), self._backlog
        while messages := self._synchronizer.pop(now):
            stamps = {name: seconds(each.header.stamp) for name, each in messages.items()}
            self._diagnostics.rig.note_group(stamps, now)
            backlog.groups.append(Group(min(stamps.values()), now, messages))
        backlog.shorten(self._settings.max_lag)
        if backlog.groups:
            _, ready_at, messages = backlog.groups[0]
            headers = {name: each.header for name, each in messages.items()}
            if now - ready_at > _LONGEST_HOLD or self._is_ready(headers):
                self._decode_and_deliver(backlog.take())
        if backlog.groups:
            self._retry.reset()

    def _drain(self) -> None:
        """The cameras take turns, so that messages come in about the order of their stamps."""
        waiting = [*self._others, *self._images]
        for _ in range(max(each.depth for each in waiting)):
            waiting = [each for each in waiting if each.take()]
        self._drained_at = time.monotonic()

    def _decode_and_deliver(self, messages: dict[str, Any]) -> None:
        shots = {}
        for name, message in messages.items():
            try:
                shots[name] = Shot(message.header, decode(message))
            except InputError as error:
                self._diagnostics.drop(name, error)
                continue
            due = self._diagnostics.rig.cameras[name].received % _BLANK_CHECK_EVERY == 0
            if due and np.ptp(shots[name].image[::8, ::8]) < _BLANK_RANGE:
                self._diagnostics.warn(name, "the image is blank", "is the lens covered?")
        if shots:
            self._deliver(shots)

    def _watch(self) -> None:
        for subscription in (*self._images, *self._others):
            subscription.refresh()
        self._advance()
