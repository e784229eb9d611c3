"""Camera poses from TF."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Pose
from tracker.ros.images import seconds
from tracker.ros.inputs.subscriptions import take_one
from tracker.ros.outputs.head_frames import HEAD_FRAME
from tracker.ros.settings import TrackerSettings
from tracker.ros.tf_topics import tf_qos, tf_topics

_JUMP = 0.5  # s back in one frame's stamps
_MOST_AT_ONCE = 100  # messages: a subscription's queue


class _Intake:
    """Stands before the buffer, which would refuse the past after a time jump."""

    def __init__(self, buffer: Any) -> None:
        self._buffer = buffer
        self._stamps: dict[str, float] = {}

    def take(self, static: bool, message: Any) -> None:
        for transform in message.transforms:
            (self._buffer.set_transform_static if static else self._add)(transform, "tf")

    def _add(self, transform: TransformStamped, authority: str) -> None:
        child, stamp = transform.child_frame_id, seconds(transform.header.stamp)
        if HEAD_FRAME.search(child):  # a buffer never forgets a frame, and ids keep coming
            return
        if stamp < self._stamps.get(child, stamp) - _JUMP:
            self._buffer.clear()  # which keeps the static ones
            self._stamps.clear()
        self._stamps[child] = stamp
        self._buffer.set_transform(transform, authority)


class TfPoses:
    """Raises `ImportError` where `tf2_ros` is not installed."""

    def __init__(self, node: Node, world_frame: str, settings: TrackerSettings) -> None:
        import tf2_ros
        from tf2_msgs.msg import TFMessage

        self._world_frame, self._settings = world_frame, settings
        self._failure = tf2_ros.TransformException
        self._found: list[tuple[Header, TransformStamped]] = []  # by `is_behind`, for `pose`
        self._buffer = tf2_ros.Buffer()
        self._node, self._intake = node, _Intake(self._buffer)
        self._moving, self._static = (
            [
                node.create_subscription(
                    TFMessage, topic, partial(self._intake.take, static), tf_qos(static)
                )
                for topic in tf_topics(node, static)
            ]
            for static in (False, True)
        )

    def is_behind(self, headers: Sequence[Header]) -> bool:
        """Whether a pose at one of these stamps is yet to come."""
        for _ in range(_MOST_AT_ONCE):  # the executor takes one a turn, too few under load
            if not sum(take_one(each, each.callback) for each in self._moving):
                break
        self._found = []
        try:
            for header in headers:
                found, age = self._look_up(header)
                if age > 0:
                    return True
                self._found.append((header, found))
        except InputError:
            pass  # `pose` will say why
        return False

    def pose(self, header: Header) -> Pose:
        """Of the header's frame at its stamp, or the latest if that is recent."""
        known = [found for asked, found in self._found if asked is header]
        found = known[0] if known else self._look_up(header)[0]
        return _pose_of(found)

    def latest_pose(self, frame: str) -> Pose:
        try:
            return _pose_of(self._buffer.lookup_transform(self._world_frame, frame, Time()))
        except self._failure as error:
            raise InputError(str(error)) from error

    def close(self) -> None:
        for subscription in (*self._moving, *self._static):
            self._node.destroy_subscription(subscription)

    def _look_up(self, header: Header) -> tuple[TransformStamped, float]:
        """With its age at the header's stamp. Waiting would block the thread that brings TF."""
        frames = self._world_frame, header.frame_id.lstrip("/")
        if not frames[1]:
            raise InputError("it has no frame_id to look up in TF, and no pose in the rig file")
        try:
            at_stamp = Time.from_msg(header.stamp)
            known = self._buffer.can_transform(*frames, at_stamp)
            found = self._buffer.lookup_transform(*frames, at_stamp if known else Time())
        except self._failure as error:
            raise InputError(
                f"TF has no pose of '{frames[1]}' in '{frames[0]}': {error}"
            ) from error
        age = 0.0 if known else seconds(header.stamp) - seconds(found.header.stamp)
        if abs(age) > self._settings.max_pose_age:
            raise InputError(
                f"TF's pose of '{frames[1]}' is {abs(age):.2f} s from the image's stamp"
            )
        return found, age


def _pose_of(found: TransformStamped) -> Pose:
    shift, turn = found.transform.translation, found.transform.rotation
    return Pose((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))
