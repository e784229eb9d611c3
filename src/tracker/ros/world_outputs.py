"""People in the world, for RViz and for planners. Both tracker nodes publish these."""

import array
import math
from collections.abc import Mapping, Sequence

import numpy as np
from geometry_msgs.msg import PoseArray, PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from tracker.arrays import Floats
from tracker.geometry import Camera
from tracker.heads import HeadTrack
from tracker.heads.parameters import HeadShape
from tracker.ros.head_markers import HeadMarkers
from tracker.ros.head_messages import pose, pose_array
from tracker.ros.settings import Planner

_DEPTH = 10
_TURNS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_RING = np.vstack([[0, 0], np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])])
_RISE, _MOST_RINGS, _MOST_COLUMNS = 0.2, 20, 20  # m between rings; and caps, for wild values
_FIELDS = [
    PointField(name=axis, offset=4 * n, datatype=PointField.FLOAT32, count=1)
    for n, axis in enumerate("xyz")
]


class WorldOutputs:
    """Markers and obstacles are made only while someone subscribes."""

    def __init__(
        self, node: Node, prefix: str, shape: HeadShape, settings: Planner, ground_z: float
    ) -> None:
        self._node, self._settings, self._ground_z = node, settings, ground_z
        self._drawing = HeadMarkers(shape)
        self._chosen = 0
        self._poses = node.create_publisher(PoseArray, f"{prefix}/poses", _DEPTH)
        self._markers = node.create_publisher(MarkerArray, f"{prefix}/markers", _DEPTH)
        self._obstacles = node.create_publisher(PointCloud2, f"{prefix}/obstacles", _DEPTH)
        self._target = node.create_publisher(PoseStamped, f"{prefix}/target", _DEPTH)

    def publish(
        self, tracks: Sequence[HeadTrack], header: Header, cameras: Mapping[str, Camera]
    ) -> None:
        self._poses.publish(pose_array(tracks, header))
        if self._markers.get_subscription_count():
            self._markers.publish(self._drawing.markers(tracks, cameras, header))
        if self._obstacles.get_subscription_count():
            points = np.vstack([np.empty((0, 3)), *map(self._columns, tracks)])
            self._obstacles.publish(_cloud(points, header))
        if target := self._choose(tracks, cameras):
            self._target.publish(PoseStamped(header=header, pose=pose(target.position, target.yaw)))

    def close(self) -> None:
        for publisher in (self._poses, self._markers, self._obstacles, self._target):
            self._node.destroy_publisher(publisher)

    def _choose(
        self, tracks: Sequence[HeadTrack], cameras: Mapping[str, Camera]
    ) -> HeadTrack | None:
        by_id = {track.id: track for track in tracks}
        if tracks and self._chosen not in by_id:
            here = np.mean([camera.position for camera in cameras.values()], axis=0)
            self._chosen = min(tracks, key=lambda track: math.dist(track.position[:2], here[:2])).id
        return by_id.get(self._settings.target_id or self._chosen)

    def _columns(self, track: HeadTrack) -> Floats:
        """Rings from the floor to the head: Nav2 passes over points at a head's height."""
        settings, top = self._settings, track.position[2]
        ahead = track.velocity[:2] * settings.look_ahead
        count = min(math.ceil(np.hypot(*ahead) / max(settings.radius, 0.1)), _MOST_COLUMNS)
        centres = track.position[:2] + np.linspace(0, 1, count + 1)[:, None] * ahead
        places = (centres[:, None] + settings.radius * _RING).reshape(-1, 2)
        heights = np.linspace(
            top, self._ground_z, min(math.ceil(abs(top - self._ground_z) / _RISE), _MOST_RINGS) + 1
        )
        return np.column_stack(
            [np.tile(places, (len(heights), 1)), np.repeat(heights, len(places))]
        )


def _cloud(points: Floats, header: Header) -> PointCloud2:
    cloud = PointCloud2(header=header, height=1, width=len(points), fields=_FIELDS, is_dense=True)
    cloud.point_step, cloud.row_step = 12, 12 * len(points)
    cloud.data = array.array("B", points.astype("<f4").tobytes())
    return cloud
