"""The `head_tracker` node."""

import sys
import time
from contextlib import ExitStack

from builtin_interfaces.msg import Time
from rclpy.node import Node
from std_msgs.msg import Header

from tracker.heads import HeadTracker
from tracker.ros.camera_feed import CameraFeed
from tracker.ros.diagnostics import Diagnostics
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

    def activate(self) -> ExitStack:
        node, settings, inputs = self._node, self._settings, ExitStack()
        self.tracker.reset()
        self._diagnostics = Diagnostics(node, self._rig.entries, settings, self._expire)
        inputs.callback(self._diagnostics.close)
        feed = CameraFeed(node, self._rig, settings, settings.sync, self._diagnostics, self._track)
        inputs.callback(feed.close)
        node.get_logger().info(f"tracking heads in {', '.join(self._rig.entries)}")
        return inputs

    def close(self) -> None:
        self._outputs.close()

    def _track(self, shots: dict[str, Shot]) -> None:
        began, stamp = (
            time.monotonic(),
            min((each.header.stamp for each in shots.values()), key=seconds),
        )
        self.tracker.cameras |= {name: shot.camera for name, shot in shots.items() if shot.camera}
        frames = {name: shot.image for name, shot in shots.items()}
        tracks = self.tracker.update(frames, seconds(stamp))
        self._outputs.publish(tracks, self._header(stamp), shots, self.tracker.cameras)
        self._diagnostics.note_output(stamp, len(tracks), began)

    def _expire(self, stamp: Time) -> None:
        self._outputs.publish([], self._header(stamp), {}, self.tracker.cameras)

    def _header(self, stamp: Time) -> Header:
        return Header(stamp=stamp, frame_id=self._rig.world_frame)


def main() -> int:
    name = "head_tracker"
    return run_node(name, lambda _stop: TrackerNode(name, HeadTrackerSettings, HeadPipeline))


if __name__ == "__main__":
    sys.exit(main())
