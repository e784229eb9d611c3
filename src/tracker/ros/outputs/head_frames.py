"""A TF frame for each head, and one for each camera of the rig."""

import re
from importlib.util import find_spec

from geometry_msgs.msg import Pose, Quaternion
from rclpy.node import Node
from std_msgs.msg import Header

from tracker import msg
from tracker.io import Rig
from tracker.ros.outputs.head_messages import point
from tracker.ros.tf_topics import Broadcaster, frame_at

HEAD_FRAME = re.compile(r"(^|/)tracked_head_\d+$|^(face|gaze|person)_tracker\w+$")


def has_tf(node: Node, loss: str) -> bool:
    if not (found := bool(find_spec("tf2_ros"))):
        node.get_logger().warning(f"tf2_ros is not installed: {loss}")
    return found


class HeadFrames:
    """Frames carry the node's namespace, so that two trackers do not share one."""

    def __init__(self, node: Node) -> None:
        self._prefix = f"{node.get_namespace()}/tracked_head_".lstrip("/")
        self._broadcaster = Broadcaster(node)
        self.close = self._broadcaster.close

    def publish(self, heads: msg.HeadTrackArray) -> None:
        self._broadcaster.send(
            frame_at(head.pose.pose, f"{self._prefix}{head.id}", heads.header)
            for head in heads.tracks
        )


def camera_frames(node: Node, rig: Rig) -> Broadcaster:
    """`<camera>_optical_frame`, for each pose in the rig, until the result is closed."""
    broadcaster, frames = Broadcaster(node, static=True), []
    header = Header(stamp=node.get_clock().now().to_msg(), frame_id=rig.world_frame)
    for name, entry in rig.entries.items():
        if entry.pose:
            turn = Quaternion(**dict(zip("xyzw", entry.pose.unit_orientation, strict=True)))
            pose = Pose(position=point(entry.pose.position), orientation=turn)
            frames.append(frame_at(pose, f"{name}_optical_frame", header))
    broadcaster.send(frames)
    return broadcaster
