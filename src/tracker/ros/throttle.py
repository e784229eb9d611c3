"""Warnings that repeat at a bearable rate."""

import math
import time

from rclpy.node import Node

_INTERVAL = 5.0  # s


class Warnings:
    """rclpy throttles by line of code, so one camera's trouble would hide another's."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._said: dict[tuple[str, str], float] = {}

    def warn(self, subject: str, kind: str, detail: object) -> None:
        now = time.monotonic()
        if now - self._said.get((subject, kind), -math.inf) >= _INTERVAL:
            self._said[subject, kind] = now
            self._logger.warning(f"{subject}: {kind}: {detail}")
