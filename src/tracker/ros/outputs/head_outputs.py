"""The head tracker's publishers."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec

from rclpy.node import Node
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.drawing.heads import annotated
from tracker.errors import naming
from tracker.geometry import Camera
from tracker.heads import HeadTrack
from tracker.io import Rig
from tracker.msg import HeadTrackArray
from tracker.ros.images import encode
from tracker.ros.outputs.head_frames import HeadFrames, has_tf
from tracker.ros.outputs.head_markers import HeadMarkers
from tracker.ros.outputs.head_messages import detection_array, track_array
from tracker.ros.outputs.hri import HriOutputs
from tracker.ros.outputs.publishers import Publishers
from tracker.ros.outputs.world_outputs import WorldOutputs
from tracker.ros.settings import HeadTrackerSettings
from tracker.streams.intake import Shot


class HeadOutputs:
    """Detections and debug images are made only while someone subscribes."""

    def __init__(self, node: Node, rig: Rig, settings: HeadTrackerSettings) -> None:
        self._publishers = publishers = Publishers(node, settings.qos)
        self._shape = settings.head
        self._tracks = publishers.add(HeadTrackArray, "heads/tracks")
        self._detections = publishers.add_optional(
            "vision_msgs/Detection3DArray", "heads/detections"
        )
        self._world = WorldOutputs(node, "heads", rig, HeadMarkers(settings.head), settings)
        self.withdraw = self._world.withdraw
        wants_frames = settings.publish_tf and has_tf(node, "heads get no TF frames")
        self._frames = HeadFrames(node) if wants_frames else None
        self._hri = _hri(node, rig, settings) if settings.publish_hri else None
        self._debug = {
            name: publishers.add(ImageMessage, f"{name}/heads/debug_image", 1)
            for name in rig.entries
        }

    def publish(
        self,
        tracks: Sequence[HeadTrack],
        header: Header,
        shots: Mapping[str, Shot],
        cameras: Mapping[str, Camera],
    ) -> None:
        """With no `shots`, or blank ones alone, the cameras are blind."""
        heads = track_array(tracks, header)
        self._tracks.publish(heads)
        self._world.publish(
            tracks, header, cameras, blind=all(each.blank for each in shots.values())
        )
        if self._hri:
            self._hri.publish(tracks, header, shots)
        if self._frames:
            self._frames.publish(heads)
        if self._detections and self._detections.get_subscription_count():
            self._detections.publish(detection_array(heads, self._shape))
        for name, shot in shots.items():
            if self._debug[name].get_subscription_count():
                image = annotated(shot.image, cameras[name], name, tracks)
                self._debug[name].publish(encode(image, shot.header))

    def close(self) -> None:
        self._publishers.close()
        for each in (self._world, self._frames, self._hri):
            if each:
                each.close()


def _hri(node: Node, rig: Rig, settings: HeadTrackerSettings) -> HriOutputs | None:
    with naming("parameter 'hri_camera'"):
        (camera,) = rig.only(settings.hri_camera or next(iter(rig.entries))).entries
    if missing := [each for each in ("hri_msgs", "tf2_msgs") if not find_spec(each)]:
        node.get_logger().info(f"{missing[0]} is not installed: no humans/ topics")
        return None
    return HriOutputs(node, camera)
