"""Prints the person nearest to the world's origin, and where they will be in a second."""

import math

import rclpy
from rclpy.executors import ExternalShutdownException

from tracker.msg import HeadTrackArray


def report(heads: HeadTrackArray) -> None:
    people = [(each.id, each.pose.pose.position, each.twist.twist.linear) for each in heads.tracks]
    if people:
        who, at, speed = min(people, key=lambda each: math.hypot(each[1].x, each[1].y))
        print(f"{who} at {at.x:.2f} {at.y:.2f}, next at {at.x + speed.x:.2f} {at.y + speed.y:.2f}")


rclpy.init()
node = rclpy.create_node("nearest_person")
node.create_subscription(HeadTrackArray, "heads/tracks", report, 10)
try:
    rclpy.spin(node)
except (KeyboardInterrupt, ExternalShutdownException):
    rclpy.try_shutdown()
