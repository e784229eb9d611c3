"""The `player` node: a rig's videos or webcams, or the simulated room, as camera topics."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from threading import Event
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseArray
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker.arrays import Image
from tracker.io import Rig
from tracker.io.rigs.rig import rig_of_one
from tracker.ros.images import encode, encode_jpeg, info_from
from tracker.ros.nodes.node_parameters import NodeParameters
from tracker.ros.nodes.running import run_node
from tracker.ros.outputs.head_messages import pose
from tracker.ros.settings import PlayerSettings, rig_named
from tracker.ros.throttle import Warnings
from tracker.simulation import Person, Room, strolling_pair
from tracker.streams.playback.recording import LiveRecording, Recording
from tracker.streams.settings import StreamSettings
from tracker.streams.topics import camera_topics


class Scene(NamedTuple):
    time: float  # s from the start
    frames: Callable[[], dict[str, Image]]  # a scene that is skipped is never rendered
    people: list[Person]


_DEPTH, _TICKS = 5, 3  # messages; ticks a frame
_SIMULATED_FPS, _LIVE_POLL = 25.0, 0.005  # s
_MOST_SKIPPED = 25  # frames a tick
_SETTLE = 0.5  # s for the subscribers to finish connecting
_LINGER = 1.0  # s after the last image, for it to be delivered


class PlayerNode(Node):
    def __init__(self, stop: Event) -> None:
        super().__init__("player", automatically_declare_parameters_from_overrides=True)
        self._stop = stop
        self._settings = NodeParameters(self, PlayerSettings, lambda: True).read()
        self._rig = rig = _rig_of(self._settings)
        self._fps = rig.fps or _SIMULATED_FPS
        self._truth, self._warnings = None, Warnings(self)
        self._source: Recording | LiveRecording | None = None
        if self._settings.simulate:
            self._scenes = self._simulate(Room(rig.cameras(), np.random.default_rng(0)))
            self._truth = self.create_publisher(PoseArray, "simulation/heads", _DEPTH)
        else:
            self._source = LiveRecording(rig) if rig.is_live else Recording(rig)
            self._fps = self._source.fps
            self._scenes = self._play(self._source)
        topics = camera_topics(rig, StreamSettings(image_transport=self._settings.image_transport))
        self._images = {
            name: self.create_publisher(
                CompressedImage if each.is_compressed else ImageMessage, each.image, _DEPTH
            )
            for name, each in topics.items()
        }
        self._infos = {
            name: (
                self.create_publisher(CameraInfo, topics[name].info, _DEPTH),
                info_from(entry.optics),
            )
            for name, entry in rig.entries.items()
            if entry.optics
        }
        self._start: Time | None = None
        self._wait_until: float | None = None
        if isinstance(self._source, LiveRecording):
            self._told: set[str] = set()
            self.create_timer(_LIVE_POLL, partial(self._relay, self._source))
            return
        self._next: Scene | None = next(self._scenes)
        self._played = 0
        if self._settings.subscribers:
            self.get_logger().info("waiting for a subscriber to the images")
        self.create_timer(1 / (_TICKS * self._fps * self._settings.speed), self._tick)

    def destroy_node(self) -> None:
        if isinstance(self._source, LiveRecording):
            self._source.close()
        super().destroy_node()

    def _simulate(self, room: Room) -> Iterator[Scene]:
        for index in count():
            people = strolling_pair(index / self._fps)
            yield Scene(index / self._fps, partial(room.render, people), people)

    def _play(self, recording: Recording | LiveRecording) -> Iterator[Scene]:
        start = stamp = 0.0
        while True:
            for frames, stamp in recording:
                yield Scene(start + stamp, frames.copy, [])
            for notice in () if start else recording.notices:
                self.get_logger().warning(notice)
            start += stamp + 1 / self._fps
            if not self._settings.loop:
                return

    def _relay(self, cameras: LiveRecording) -> None:
        for name, (arrival, image) in cameras.newest().items():
            stamp = self.get_clock().now().nanoseconds - round(1e9 * (time.monotonic() - arrival))
            self._publish({name: image}, [], Time(nanoseconds=max(stamp, 0)))
        for notice in cameras.notices:
            if notice not in self._told:
                self._told.add(notice)
                self.get_logger().warning(notice)

    def _tick(self) -> None:
        if self._next is None:
            if self._has_waited(_LINGER):
                self.get_logger().info(f"played {self._played} frames")
                self._stop.set()
            return
        if self._start is None:
            if self._settings.subscribers and not self._has_audience():
                return
            self._start, self._wait_until = self._first_stamp(), None
            self.get_logger().info(f"playing {self._rig.source} at {self._fps:g} fps")
        self._publish_what_is_due(self._start)

    def _first_stamp(self) -> Time:
        now, given = self.get_clock().now(), self._settings.start_time
        return Time(seconds=given, clock_type=now.clock_type) if given else now

    def _publish_what_is_due(self, start: Time) -> None:
        """The clock sets the pace. With `start_time`, every host is at the same frame."""
        speed, step = self._settings.speed, 1 / self._fps
        passed = (self.get_clock().now() - start).nanoseconds * 1e-9 * speed
        late = step + (0 if self._settings.start_time else self._settings.skip_after * speed)
        for _ in range(_MOST_SKIPPED):
            scene = self._next
            if scene is None or scene.time > passed:
                return
            is_fresh = passed - scene.time < late
            if is_fresh:
                self._publish(scene.frames(), scene.people, start + Duration(seconds=scene.time))
                self._played += 1
            elif self._played:
                self._warnings.warn(
                    "player", "frames are skipped", "it cannot keep up with the clock"
                )
                late = step  # all the way, once it has to
            self._next = next(self._scenes, None)
            if is_fresh:
                return

    def _has_audience(self) -> bool:
        listening = sum(each.get_subscription_count() for each in self._images.values())
        return listening >= self._settings.subscribers and self._has_waited(_SETTLE)

    def _has_waited(self, duration: float) -> bool:
        self._wait_until = self._wait_until or time.monotonic() + duration
        return time.monotonic() >= self._wait_until

    def _publish(self, frames: dict[str, Image], people: list[Person], stamp: Time) -> None:
        if self._truth:
            header = Header(stamp=stamp.to_msg(), frame_id=self._rig.world_frame)
            poses = [pose(person.position, person.yaw) for person in people]
            self._truth.publish(PoseArray(header=header, poses=poses))
        for name, image in frames.items():
            # A recording has its time offsets applied, and the trackers will apply them again.
            offset = self._rig.entries[name].time_offset * (not self._rig.is_live)
            own = Time(nanoseconds=max(stamp.nanoseconds - round(offset * 1e9), 0))
            header = Header(stamp=own.to_msg(), frame_id=f"{name}_optical_frame")
            if name in self._infos:
                publisher, info = self._infos[name]
                info.header = header
                publisher.publish(info)
            images = self._images[name]
            images.publish(
                (encode if images.msg_type is ImageMessage else encode_jpeg)(image, header)
            )


def _rig_of(settings: PlayerSettings) -> Rig:
    if settings.video:
        return rig_of_one(settings.camera, settings.video, settings.fps)
    rig = rig_named(settings.rig)
    return rig.only(*settings.only) if settings.only else rig


def main() -> int:
    return run_node("player", PlayerNode, Exception)


if __name__ == "__main__":
    sys.exit(main())
