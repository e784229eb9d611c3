"""The `head_tracker` node."""

import sys

from rclpy.node import Node
from std_msgs.msg import Header

from tracker.geometry import Camera
from tracker.heads import HeadTracker
from tracker.ros.camera_feed import CameraFeed
from tracker.ros.head_outputs import HeadOutputs
from tracker.ros.image_feed import Shot
from tracker.ros.images import seconds
from tracker.ros.lifecycle import TrackerNode
from tracker.ros.running import run_node
from tracker.ros.settings import HeadTrackerSettings, rig_named


class HeadPipeline:
    def __init__(self, node: Node, settings: HeadTrackerSettings) -> None:
        self._node, self._settings = node, settings
        self._rig = rig_named(settings.rig)
        self.tracker = HeadTracker({}, settings)
        self._outputs = HeadOutputs(node, self._rig, settings)

    def activate(self) -> CameraFeed:
        self.tracker.reset()
        feed = CameraFeed(self._node, self._rig, self._settings, self._track)
        self._node.get_logger().info(f"tracking heads in {', '.join(self._rig.entries)}")
        return feed

    def close(self) -> None:
        self._outputs.close()

    def _track(self, shots: dict[str, Shot], cameras: dict[str, Camera]) -> None:
        stamp = min((shot.header.stamp for shot in shots.values()), key=seconds)
        self.tracker.cameras = dict(cameras)
        frames = {name: shot.image for name, shot in shots.items()}
        tracks = self.tracker.update(frames, seconds(stamp))
        header = Header(stamp=stamp, frame_id=self._rig.world_frame)
        self._outputs.publish(tracks, header, shots, cameras)


def main() -> int:
    name = "head_tracker"
    return run_node(name, lambda _stop: TrackerNode(name, HeadTrackerSettings, HeadPipeline))


if __name__ == "__main__":
    sys.exit(main())
