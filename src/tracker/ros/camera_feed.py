"""Adds to each image the camera that took it: its lens and its pose."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.io import Rig
from tracker.ros.camera_poses import TfPoses
from tracker.ros.image_feed import ImageFeed, Shot
from tracker.ros.images import lens_from
from tracker.ros.settings import HeadTrackerSettings
from tracker.ros.subscriptions import MatchingSubscription
from tracker.ros.throttle import Warnings


class CameraFeed:
    """Calls `deliver` with the shots whose cameras are known, and every camera known so far."""

    def __init__(
        self,
        node: Node,
        rig: Rig,
        settings: HeadTrackerSettings,
        deliver: Callable[[dict[str, Shot], dict[str, Camera]], None],
    ) -> None:
        self._node, self._rig, self._deliver = node, rig, deliver
        self._warnings = Warnings(node)
        self._lenses = {name: entry.lens for name, entry in rig.entries.items()}
        self._cameras: dict[str, Camera] = {}
        self._tf = self._listen_to_tf(settings.max_pose_age)
        self._infos = {
            name: MatchingSubscription(
                node, CameraInfo, f"{name}/camera_info", partial(self._on_info, name), 1
            )
            for name in rig.entries
        }
        self._images = ImageFeed(
            node, rig.entries, settings.image_transport, settings.sync, self._on_shots
        )
        for subscription in self._infos.values():
            self._images.adopt(subscription)

    def close(self) -> None:
        self._images.close()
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

    def _on_info(self, name: str, info: CameraInfo) -> None:
        try:
            lens = lens_from(info)
        except InputError as error:
            self._warnings.warn(self._infos[name].topic, "ignored", error)
            return
        if lens != self._lenses[name]:
            self._lenses[name] = lens

    def _on_shots(self, shots: dict[str, Shot]) -> None:
        usable = {}
        for name, shot in shots.items():
            try:
                self._camera(name, shot.header).lens.check_image(shot.image)
                usable[name] = shot
            except InputError as error:
                self._images.drop(name, error)
        if usable:
            self._deliver(usable, self._cameras)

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
