"""Camera poses from TF."""

from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Pose
from tracker.ros.images import seconds


class TfPoses:
    """Raises `ImportError` where `tf2_ros` is not installed."""

    def __init__(self, node: Node, world_frame: str, max_age: float) -> None:
        import tf2_ros

        self._world_frame, self._max_age = world_frame, max_age
        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)

    def pose(self, header: Header) -> Pose:
        """Of the header's frame at its stamp. Waiting would block the thread that brings TF."""
        frames = self._world_frame, header.frame_id.lstrip("/")
        try:
            at_stamp = Time.from_msg(header.stamp)
            known = self._buffer.can_transform(*frames, at_stamp)
            found = self._buffer.lookup_transform(*frames, at_stamp if known else Time())
        except self._failure as error:
            raise InputError(
                f"TF has no pose of '{frames[1]}' in '{frames[0]}': {error}"
            ) from error
        age = abs(seconds(header.stamp) - seconds(found.header.stamp))
        if not known and age > self._max_age:
            raise InputError(f"TF's pose of '{frames[1]}' is {age:.2f} s from the image's stamp")
        shift, turn = found.transform.translation, found.transform.rotation
        return Pose((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))

    def close(self) -> None:
        self._listener.unregister()
