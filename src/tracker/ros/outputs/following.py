"""One person to follow, and a free place from which to follow them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.heads import HeadTrack
from tracker.ros.inputs.camera_poses import TfPoses
from tracker.ros.outputs.head_messages import pose
from tracker.ros.outputs.publishers import Publishers
from tracker.ros.settings import TrackerSettings
from tracker.ros.throttle import Warnings


class Following:
    def __init__(
        self, node: Node, publishers: Publishers, prefix: str, settings: TrackerSettings
    ) -> None:
        self._node, self._settings, self._warnings = node, settings, Warnings(node)
        self._target = publishers.add(PoseStamped, f"{prefix}/target")
        self._goal = publishers.add(PoseStamped, f"{prefix}/goal")
        self._chosen = 0
        self._tf: TfPoses | None = None

    def publish(
        self, tracks: Sequence[HeadTrack], header: Header, cameras: Mapping[str, Camera]
    ) -> None:
        target = self._choose(tracks, cameras)
        if target and self._target.get_subscription_count():
            self._target.publish(PoseStamped(header=header, pose=pose(target.position, target.yaw)))
        if self._goal.get_subscription_count():
            try:
                self._tf = self._tf or TfPoses(self._node, header.frame_id, self._settings)
                if target:
                    self._publish_goal(target, header, self._tf)
            except (ImportError, InputError) as error:
                self._warnings.warn(
                    self._goal.topic_name, "it needs 'planner.robot_frame' in TF", error
                )

    def close(self) -> None:
        if self._tf:
            self._tf.close()

    def _choose(
        self, tracks: Sequence[HeadTrack], cameras: Mapping[str, Camera]
    ) -> HeadTrack | None:
        by_id = {track.id: track for track in tracks}
        if tracks and self._chosen not in by_id:
            here = np.mean([camera.position for camera in cameras.values()], axis=0)
            self._chosen = min(tracks, key=lambda track: math.dist(track.position[:2], here[:2])).id
        return by_id.get(self._settings.planner.target_id or self._chosen)

    def _publish_goal(self, target: HeadTrack, header: Header, tf: TfPoses) -> None:
        """On the robot's side of the person, facing them. A robot that is nearer only turns."""
        settings = self._settings.planner
        x, y = target.position[:2] - tf.latest_pose(settings.robot_frame).position[:2]
        bearing, back = math.atan2(y, x), min(settings.follow_distance, math.hypot(x, y))
        place = target.position[:2] - back * np.array([math.cos(bearing), math.sin(bearing)])
        self._goal.publish(
            PoseStamped(header=header, pose=pose((*place, self._settings.ground_z), bearing))
        )
