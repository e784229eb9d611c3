"""A cylinder for each person, for MoveIt's planning scene. Needs `moveit_msgs`."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.publisher import Publisher
from std_msgs.msg import Header

from tracker.heads import HeadTrack
from tracker.ros.outputs.head_messages import pose
from tracker.ros.settings import TrackerSettings

_INTERVAL = 0.1  # s: each change of the scene costs MoveIt dearly
_CROWN = 0.15  # m above the ears


class CollisionObjects:
    def __init__(self, publisher: Publisher, settings: TrackerSettings) -> None:
        self._publisher, self._settings = publisher, settings
        self._prefix = publisher.topic_name.strip("/").replace("/", "_")
        self._sent: dict[int, float] = {}
        self._header = Header()

    def publish(self, tracks: Sequence[HeadTrack], header: Header) -> None:
        self._header, now = header, time.monotonic()
        for number in self._sent.keys() - {track.id for track in tracks}:
            del self._sent[number]
            self._publisher.publish(self._message(number, "REMOVE"))
        for track in tracks if self._publisher.get_subscription_count() else ():
            if now - self._sent.get(track.id, 0) >= _INTERVAL:
                self._sent[track.id] = now
                self._publisher.publish(self._cylinder(track))

    def clear(self) -> None:
        self.publish([], self._header)

    def _cylinder(self, track: HeadTrack) -> Any:
        from shape_msgs.msg import SolidPrimitive

        floor, (x, y, z) = self._settings.ground_z, track.position
        height = float(max(z + _CROWN - floor, 2 * _CROWN))
        sizes = [height, float(self._settings.planner.radius)]
        message = self._message(track.id, "ADD")  # which replaces one of that id
        message.pose = pose((x, y, z + _CROWN - height / 2), 0)
        message.primitives = [SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=sizes)]
        message.primitive_poses = [pose((0, 0, 0), 0)]
        return message

    def _message(self, number: int, operation: str) -> Any:
        kind = self._publisher.msg_type
        return kind(
            header=self._header, id=f"{self._prefix}_{number}", operation=getattr(kind, operation)
        )
