"""From image topics to groups of decoded images."""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry.camera import check_image
from tracker.ros.images import decode, seconds
from tracker.ros.settings import Sync
from tracker.ros.subscriptions import MatchingSubscription
from tracker.ros.synchronizer import PartialSynchronizer
from tracker.ros.throttle import Warnings

_WATCH_INTERVAL = 0.1  # s
_SILENCE = 5.0  # s before a silent topic is reported


class Shot(NamedTuple):
    header: Header
    image: Image


class ImageFeed:
    """Calls `deliver` with shots by camera name. A bad message costs only itself."""

    def __init__(
        self,
        node: Node,
        cameras: Iterable[str],
        transport: str,
        sync: Sync,
        deliver: Callable[[dict[str, Shot]], None],
    ) -> None:
        self._node, self._deliver = node, deliver
        self._warnings = Warnings(node)
        self._grouped = time.monotonic()
        self._heard = dict.fromkeys(cameras, self._grouped)
        self._synchronizer = PartialSynchronizer[Any](self._heard, sync)
        self._filters = self._connect_message_filters(sync)
        kind, topic = ImageMessage, "image_raw"
        if transport == "compressed":
            kind, topic = CompressedImage, "image_raw/compressed"
        self._images = {
            name: MatchingSubscription(
                node, kind, f"{name}/{topic}", partial(self._on_image, name), sync.queue_size
            )
            for name in self._heard
        }
        self._others: list[MatchingSubscription] = []
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while sim time stands still
        self._timer = node.create_timer(_WATCH_INTERVAL, self._watch, clock=steady)

    def adopt(self, subscription: MatchingSubscription) -> None:
        """Refresh and close it along with the images' own."""
        self._others.append(subscription)

    def drop(self, camera: str, reason: InputError) -> None:
        self._warnings.warn(self._images[camera].topic, "image dropped", reason)

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        for subscription in (*self._images.values(), *self._others):
            subscription.close()

    def _connect_message_filters(self, sync: Sync) -> dict[str, Any]:
        if sync.policy == "partial":
            return {}
        try:
            import message_filters
        except ImportError:
            self._node.get_logger().warning(
                f"sync.policy '{sync.policy}' needs message_filters, which is not installed; "
                "using 'partial'"
            )
            return {}
        inputs = {name: message_filters.SimpleFilter() for name in self._heard}
        if sync.policy == "exact":
            joined = message_filters.TimeSynchronizer(list(inputs.values()), sync.queue_size)
        else:
            joined = message_filters.ApproximateTimeSynchronizer(
                list(inputs.values()), sync.queue_size, sync.slop
            )
        joined.registerCallback(
            lambda *group: self._on_group(dict(zip(inputs, group, strict=True)))
        )
        return inputs

    def _on_image(self, name: str, message: Any) -> None:
        now = self._heard[name] = time.monotonic()
        try:
            if message.header.stamp.sec < 0:
                raise InputError("its stamp is negative")
            if self._filters:
                self._filters[name].signalMessage(message)
            else:
                self._synchronizer.add(name, seconds(message.header.stamp), message, now)
        except InputError as error:
            self._warnings.warn(self._images[name].topic, "image out of time", error)
        self._release(now)

    def _release(self, now: float) -> None:
        while group := self._synchronizer.pop(now):
            self._on_group(group)

    def _on_group(self, messages: Mapping[str, Any]) -> None:
        self._grouped, shots = time.monotonic(), {}
        for name, message in messages.items():
            try:
                image = decode(message)
                check_image(image)
                shots[name] = Shot(message.header, image)
            except InputError as error:
                self.drop(name, error)
        if shots:
            with self._warnings.surviving(", ".join(self._images[name].topic for name in shots)):
                self._deliver(shots)

    def _watch(self) -> None:
        for subscription in (*self._images.values(), *self._others):
            subscription.refresh()
        now = time.monotonic()
        self._release(now)
        silent = [name for name, heard in self._heard.items() if now - heard > _SILENCE]
        for name in silent:
            quiet_for = f"none for {now - self._heard[name]:.0f} s"
            self._warnings.warn(self._images[name].topic, "no images", quiet_for)
        if self._filters and not silent and now - self._grouped > _SILENCE:
            self._warnings.warn(
                "sync.policy", "no stamps match", "raise sync.slop, or use 'partial'"
            )
