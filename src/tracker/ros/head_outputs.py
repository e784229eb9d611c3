"""The head tracker's publishers."""

from collections.abc import Mapping, Sequence

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from tracker.drawing.heads import annotated
from tracker.geometry import Camera
from tracker.heads import HeadTrack
from tracker.heads.parameters import HeadShape
from tracker.io import Rig
from tracker.msg import HeadTrackArray
from tracker.ros.head_markers import HeadMarkers
from tracker.ros.head_messages import pose_array, track_array
from tracker.ros.image_feed import Shot
from tracker.ros.images import encode

_DEPTH = 10


class HeadOutputs:
    """Markers and debug images are made only while someone subscribes."""

    def __init__(self, node: Node, rig: Rig, shape: HeadShape) -> None:
        self._node = node
        self._drawing = HeadMarkers(shape)
        self._tracks = node.create_publisher(HeadTrackArray, "heads/tracks", _DEPTH)
        self._poses = node.create_publisher(PoseArray, "heads/poses", _DEPTH)
        self._markers = node.create_publisher(MarkerArray, "heads/markers", _DEPTH)
        self._debug = {
            name: node.create_publisher(ImageMessage, f"{name}/heads/debug_image", 1)
            for name in rig.entries
        }

    def publish(
        self,
        tracks: Sequence[HeadTrack],
        header: Header,
        shots: Mapping[str, Shot],
        cameras: Mapping[str, Camera],
    ) -> None:
        self._tracks.publish(track_array(tracks, header))
        self._poses.publish(pose_array(tracks, header))
        if self._markers.get_subscription_count():
            self._markers.publish(self._drawing.markers(tracks, cameras, header))
        for name, shot in shots.items():
            if self._debug[name].get_subscription_count():
                image = annotated(shot.image, cameras[name], name, tracks)
                self._debug[name].publish(encode(image, shot.header))

    def close(self) -> None:
        for publisher in (self._tracks, self._poses, self._markers, *self._debug.values()):
            self._node.destroy_publisher(publisher)
