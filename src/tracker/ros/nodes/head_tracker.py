"""The `head_tracker` node."""

import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec

from builtin_interfaces.msg import Time
from rclpy.node import Node
from std_msgs.msg import Header

from tracker.calibration.noticing.agreement import AgreementWatch
from tracker.calibration.noticing.mistakes import likely_mistakes
from tracker.errors import InputError
from tracker.geometry.coverage import lone_camera_notice, shared_shares
from tracker.heads import HeadTracker
from tracker.ros.images import seconds
from tracker.ros.inputs.camera_feed import CameraFeed
from tracker.ros.inputs.head_detections import HeadDetections
from tracker.ros.nodes.lifecycle import TrackerNode
from tracker.ros.nodes.running import run_node
from tracker.ros.outputs.diagnostics import Diagnostics
from tracker.ros.outputs.head_outputs import HeadOutputs
from tracker.ros.settings import HeadTrackerSettings, rig_named
from tracker.streams.intake import Shot


class HeadPipeline:
    def __init__(self, node: Node, settings: HeadTrackerSettings) -> None:
        self._node, self._settings = node, settings
        self._rig = rig_named(settings.rig)
        if settings.detector.model == "external" and not find_spec("vision_msgs"):
            raise InputError("'detector.model' is external, which needs the package vision_msgs")
        self.tracker = HeadTracker({}, settings, live=True)
        if self.tracker.notice:
            node.get_logger().warning(self.tracker.notice)
        for notice in likely_mistakes(
            {name: each.pose for name, each in self._rig.entries.items() if each.pose}
        ):
            node.get_logger().warning(f"{self._rig.source}: {notice}")
        self._is_remote, self._overlap_is_checked = settings.detector.model == "remote", False
        self._watch = AgreementWatch(
            self.tracker, settings.detector.model, settings.check_cameras, live=True
        )
        self._outputs = HeadOutputs(node, self._rig, settings)

    def activate(self) -> ExitStack:
        node, settings, inputs = self._node, self._settings, ExitStack()
        self.tracker.reset()
        self._diagnostics = Diagnostics(node, self._rig.entries, settings, self._expire)
        inputs.callback(self._diagnostics.close)
        inputs.callback(self._outputs.withdraw)
        feed = CameraFeed(
            node,
            self._rig,
            settings,
            settings.sync,
            self._diagnostics,
            self._track,
            self._is_remote,
        )
        inputs.callback(feed.close)
        if settings.detector.model == "external":
            outside = HeadDetections(node, self._rig.entries, self.tracker, self._diagnostics)
            inputs.callback(outside.close)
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
        seeing = {name: shot for name, shot in shots.items() if not shot.blank}
        with self._watch.paused():
            if self._is_remote:
                found = {name: shot.found for name, shot in seeing.items() if shot.found}
                tracks = self.tracker.update_from(found, seconds(stamp))
            else:
                frames = {name: shot.image for name, shot in seeing.items()}
                tracks = self.tracker.update(frames, seconds(stamp))
            self._outputs.publish(tracks, self._header(stamp), shots, self.tracker.cameras)
        self._diagnostics.note_output(stamp, len(tracks), began, blank=not seeing)
        self.tracker.look()
        self._watch.review(seconds(stamp))
        self._diagnostics.note_agreement(self._watch.finding, self._watch.shares)
        if not self._overlap_is_checked and len(self.tracker.cameras) == len(self._rig.entries):
            self._overlap_is_checked = True
            shares = shared_shares(self.tracker.cameras, self._settings.search.max_range)
            if notice := lone_camera_notice(shares):
                self._node.get_logger().warning(f"{self._rig.source}: {notice}")

    def _expire(self, stamp: Time) -> None:
        self._outputs.publish([], self._header(stamp), {}, self.tracker.cameras)

    def _header(self, stamp: Time) -> Header:
        return Header(stamp=stamp, frame_id=self._rig.world_frame)


def main() -> int:
    name = "head_tracker"
    return run_node(name, lambda _stop: TrackerNode(name, HeadTrackerSettings, HeadPipeline))


if __name__ == "__main__":
    sys.exit(main())
