"""Records a rig's live topics, for a calibration."""

import time
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from tracker.io import Rig
from tracker.ros.inputs.subscriptions import MatchingSubscription, image_subscription
from tracker.ros.nodes.running import ros_session, spin_until
from tracker.ros.throttle import steady_timer
from tracker.streams.playback.reels import Reels
from tracker.streams.settings import StreamSettings
from tracker.streams.topics import camera_topics

_PATIENCE, _DEPTH = 10.0, 5  # s without any image


def record_topics(rig: Rig, settings: StreamSettings, duration: float) -> Reels:
    """Until `duration` has passed, the images stop, or Ctrl-C."""
    topics = camera_topics(rig, settings)
    reels = Reels(rig, duration, {name: each.image for name, each in topics.items()})
    with ros_session([]) as stop:
        node, heard = Node("calibrate"), time.monotonic()

        def receive(name: str, message: Any) -> None:
            nonlocal heard
            heard = time.monotonic()
            reels.add_message(name, message, time.time())

        subscriptions = []
        for name, own in topics.items():
            subscriptions += [
                image_subscription(node, own, partial(receive, name), _DEPTH),
                MatchingSubscription(node, CameraInfo, own.info, partial(reels.announce, name), 1),
            ]

        def refresh() -> None:
            for each in subscriptions:
                each.refresh()

        steady_timer(node, 0.1, refresh)
        spin_until(
            node, lambda: stop.is_set() or reels.is_full or time.monotonic() - heard > _PATIENCE
        )
    return reels
