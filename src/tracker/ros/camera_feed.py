"""From camera topics to groups of decoded images, each with its camera model."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.heads.view import check_image
from tracker.io import Rig
from tracker.ros.camera_poses import TfPoses
from tracker.ros.images import decode, lens_from, seconds
from tracker.ros.settings import HeadTrackerSettings
from tracker.ros.subscriptions import MatchingSubscription
from tracker.ros.synchronizer import PartialSynchronizer
from tracker.ros.throttle import Warnings

_WATCH_INTERVAL = 0.1  # s
_SILENCE = 5.0  # s before a silent topic is reported


@dataclass(frozen=True, eq=False)
class Shot:
    header: Header
    image: Image
    camera: Camera


class CameraFeed:
    """Calls `deliver` with shots by camera name. A bad message costs only itself."""

    def __init__(
        self,
        node: Node,
        rig: Rig,
        settings: HeadTrackerSettings,
        deliver: Callable[[dict[str, Shot]], None],
    ) -> None:
        self._node, self._rig, self._deliver = node, rig, deliver
        self._warnings = Warnings(node)
        self._lenses = {name: entry.lens for name, entry in rig.entries.items()}
        self._cameras: dict[str, Camera] = {}
        self._tf = self._listen_to_tf(settings.max_pose_age)
        self._synchronizer = PartialSynchronizer[Any](rig.entries, settings.sync)
        self._filters = self._connect_message_filters(settings)
        self._grouped = time.monotonic()
        self._heard = dict.fromkeys(rig.entries, self._grouped)
        kind, suffix = ImageMessage, "image_raw"
        if settings.image_transport == "compressed":
            kind, suffix = CompressedImage, "image_raw/compressed"
        self._infos, self._images = (
            {
                name: MatchingSubscription(
                    node, kind, f"{name}/{topic}", partial(receive, name), settings.sync.queue_size
                )
                for name in rig.entries
            }
            for kind, topic, receive in (
                (CameraInfo, "camera_info", self._on_info),
                (kind, suffix, self._on_image),
            )
        )
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while sim time stands still
        self._timer = node.create_timer(_WATCH_INTERVAL, self._watch, clock=steady)

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        for subscription in (*self._infos.values(), *self._images.values()):
            subscription.close()
        if self._tf:
            self._tf.close()

    def _listen_to_tf(self, max_age: float) -> TfPoses | None:
        unplaced = [name for name, entry in self._rig.entries.items() if entry.pose is None]
        try:
            return TfPoses(self._node, self._rig.world_frame, max_age) if unplaced else None
        except ImportError:
            self._node.get_logger().warning(
                f"tf2_ros is not installed, so cameras with no pose in {self._rig.source} "
                f"are left out: {', '.join(unplaced)}"
            )
            return None

    def _connect_message_filters(self, settings: HeadTrackerSettings) -> dict[str, Any]:
        sync = settings.sync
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
        inputs = {name: message_filters.SimpleFilter() for name in self._rig.entries}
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

    def _on_info(self, name: str, info: CameraInfo) -> None:
        try:
            lens = lens_from(info)
        except InputError as error:
            self._warnings.warn(self._infos[name].topic, "ignored", error)
            return
        if lens != self._lenses[name]:
            self._lenses[name] = lens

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
                camera, image = self._camera(name, message.header), decode(message)
                check_image(name, camera, image)
                shots[name] = Shot(message.header, image, camera)
            except InputError as error:
                self._warnings.warn(self._images[name].topic, "image dropped", error)
        if shots:
            self._deliver(shots)

    def _camera(self, name: str, header: Header) -> Camera:
        lens, pose = self._lenses[name], self._rig.entries[name].pose
        if lens is None:
            raise InputError(
                f"no calibration in the rig file, and none on {self._infos[name].topic}"
            )
        if pose is None:
            if self._tf is None:
                raise InputError("no pose in the rig file, and no tf2_ros")
            pose = self._tf.pose(header)
        if (camera := Camera(lens, pose)) != self._cameras.get(name):
            self._cameras[name] = camera
        return self._cameras[name]  # the old object keeps its cached matrices

    def _watch(self) -> None:
        for subscription in (*self._infos.values(), *self._images.values()):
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
