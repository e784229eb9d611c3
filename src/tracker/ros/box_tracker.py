"""The `box_tracker` node."""

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from rclpy.node import Node

from tracker.boxes import BoxTracker, Detection
from tracker.errors import InputError
from tracker.ros.box_outputs import BoxOutputs
from tracker.ros.detection_feed import DetectionFeed
from tracker.ros.image_feed import ImageFeed, Shot
from tracker.ros.images import seconds
from tracker.ros.lifecycle import TrackerNode
from tracker.ros.running import run_node
from tracker.ros.settings import BoxTrackerSettings, Sync
from tracker.srv import StartTrack, StopTrack


class BoxPipeline:
    def __init__(self, node: Node, settings: BoxTrackerSettings) -> None:
        self._node, self._settings = node, settings
        ground, world_frame = settings.load_ground()
        self.tracker = BoxTracker(settings, ground=ground)
        self._outputs = BoxOutputs(node, settings, ground, world_frame)
        self._latest: Shot | None = None

    def activate(self) -> ExitStack:
        node, camera, inputs = self._node, self._settings.camera, ExitStack()
        self.tracker.reset()
        self._latest = None
        deliver: Callable[[Shot], None] = self._track
        if self._settings.method == "sift" and self._settings.sift.source == "external":
            detections = DetectionFeed(
                node, camera, self._settings.max_detection_delay, self._track
            )
            inputs.callback(detections.close)
            deliver = detections.add
        self._feed = ImageFeed(
            node,
            [camera],
            self._settings.image_transport,
            Sync(),
            lambda shots: deliver(shots[camera]),
        )
        inputs.callback(self._feed.close)
        for service in (
            node.create_service(StartTrack, f"{camera}/boxes/start", self._on_start),
            node.create_service(StopTrack, f"{camera}/boxes/stop", self._on_stop),
        ):
            inputs.callback(node.destroy_service, service)
        node.get_logger().info(f"following boxes in {camera}, by {self._settings.method}")
        return inputs

    def close(self) -> None:
        self._outputs.close()

    def _track(self, shot: Shot, detections: Sequence[Detection] | None = None) -> None:
        try:
            if self.tracker.ground:
                self.tracker.ground.camera.lens.check_image(shot.image)
        except InputError as error:
            self._feed.drop(self._settings.camera, error)
            return
        stamp = seconds(shot.header.stamp)
        before = seconds(self._latest.header.stamp) if self._latest else math.inf
        self._latest = shot
        if stamp < before:  # the first image, or the first again of a looping bag
            for box in self._settings.start_boxes:
                try:
                    self._start(box)
                except InputError as error:
                    self._node.get_logger().error(f"parameter 'start_box': {error}")
        self._outputs.publish(self.tracker.update(shot.image, stamp, detections), shot)

    def _start(self, box: Sequence[float]) -> int:
        if self._latest is None:
            raise InputError(f"no image has come from '{self._settings.camera}' yet")
        return self.tracker.start(self._latest.image, seconds(self._latest.header.stamp), box)

    def _on_start(
        self, request: StartTrack.Request, response: StartTrack.Response
    ) -> StartTrack.Response:
        box = request.box
        try:
            response.id, response.success = self._start((box.x, box.y, box.width, box.height)), True
        except InputError as error:
            response.message = str(error)
        return response

    def _on_stop(
        self, request: StopTrack.Request, response: StopTrack.Response
    ) -> StopTrack.Response:
        try:
            self.tracker.stop(request.id)
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response


def main() -> int:
    name = "box_tracker"
    return run_node(name, lambda _stop: TrackerNode(name, BoxTrackerSettings, BoxPipeline))


if __name__ == "__main__":
    sys.exit(main())
