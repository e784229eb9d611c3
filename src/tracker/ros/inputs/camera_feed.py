"""Adds to each image the camera that took it: its lens and its pose."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Pose
from tracker.io import Rig
from tracker.ros.images import seconds
from tracker.ros.inputs.camera_poses import TfPoses
from tracker.ros.inputs.image_feed import ImageFeed
from tracker.ros.inputs.subscriptions import MatchingSubscription
from tracker.ros.outputs.diagnostics import Diagnostics
from tracker.ros.settings import TrackerSettings
from tracker.streams.camera_models import CameraModels
from tracker.streams.intake import Shot, usable
from tracker.streams.settings import Sync
from tracker.streams.topics import camera_topics


class CameraFeed:
    """Calls `deliver` with the shots whose cameras are known."""

    def __init__(
        self,
        node: Node,
        rig: Rig,
        settings: TrackerSettings,
        sync: Sync,
        diagnostics: Diagnostics,
        deliver: Callable[[dict[str, Shot]], None],
        remote: bool = False,
    ) -> None:
        self._node, self._rig, self._diagnostics, self._deliver = node, rig, diagnostics, deliver
        self._unplaced = [name for name, entry in rig.entries.items() if entry.pose is None]
        self._tf = self._listen_to_tf(settings) if self._unplaced else None
        self._infos = {
            name: MatchingSubscription(
                node,
                CameraInfo,
                topics.info,
                partial(self._on_info, name),
                1,
                settings.qos.reliability,
            )
            for name, topics in camera_topics(rig, settings).items()
        }
        self._images = ImageFeed(
            node, rig, settings, sync, diagnostics, self._on_shots, self._has_poses, remote=remote
        )
        images = {name: each.image for name, each in camera_topics(rig, settings).items()}
        self._models = CameraModels(
            rig, images if remote else diagnostics.topics, self._find_pose, diagnostics.warn
        )
        for subscription in self._infos.values():
            self._images.adopt(subscription)

    def close(self) -> None:
        self._images.close()
        if self._tf:
            self._tf.close()

    def _listen_to_tf(self, settings: TrackerSettings) -> TfPoses | None:
        try:
            return TfPoses(self._node, self._rig.world_frame, settings)
        except ImportError:
            self._node.get_logger().warning(
                f"tf2_ros is not installed, so cameras with no pose in {self._rig.source} "
                f"are left out: {', '.join(self._unplaced)}"
            )
            return None

    def _has_poses(self, headers: dict[str, Header]) -> bool:
        moving = [headers[name] for name in self._unplaced if name in headers]
        return not (self._tf and self._tf.is_behind(moving))

    def _find_pose(self, header: Header) -> Pose:
        if self._tf is None:
            raise InputError("no pose in the rig file, and no tf2_ros")
        return self._tf.pose(header)

    def _on_info(self, name: str, info: CameraInfo) -> None:
        self._diagnostics.rig.cameras[name].announce(seconds(info.header.stamp))
        try:
            self._models.announce(name, info)
        except InputError as error:
            self._diagnostics.warn(name, "ignored", error, self._infos[name].topic)

    def _on_shots(self, shots: dict[str, Shot]) -> None:
        def placed(name: str, shot: Shot) -> Shot:
            return shot._replace(camera=self._models.camera(name, shot.image, shot.header))

        if known := usable(shots, placed, self._diagnostics):
            self._deliver(known)
