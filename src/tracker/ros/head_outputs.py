"""The head tracker's publishers."""

from collections.abc import Mapping, Sequence

from rclpy.node import Node
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.drawing.heads import annotated
from tracker.geometry import Camera
from tracker.heads import HeadTrack
from tracker.io import Rig
from tracker.msg import HeadTrackArray
from tracker.ros.head_messages import track_array
from tracker.ros.image_feed import Shot
from tracker.ros.images import encode
from tracker.ros.settings import HeadTrackerSettings
from tracker.ros.world_outputs import WorldOutputs

_DEPTH = 10


class HeadOutputs:
    """Debug images are made only while someone subscribes."""

    def __init__(self, node: Node, rig: Rig, settings: HeadTrackerSettings) -> None:
        self._node = node
        self._tracks = node.create_publisher(HeadTrackArray, "heads/tracks", _DEPTH)
        self._world = WorldOutputs(
            node, "heads", settings.head, settings.planner, settings.ground_z
        )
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
        self._world.publish(tracks, header, cameras)
        for name, shot in shots.items():
            if self._debug[name].get_subscription_count():
                image = annotated(shot.image, cameras[name], name, tracks)
                self._debug[name].publish(encode(image, shot.header))

    def close(self) -> None:
        self._world.close()
        for publisher in (self._tracks, *self._debug.values()):
            self._node.destroy_publisher(publisher)
