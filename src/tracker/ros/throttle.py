"""Warnings that repeat at a bearable rate."""

import math
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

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

    @contextmanager
    def surviving(self, subject: str) -> Iterator[None]:
        """The last resort: a robot is better off with one image missed than with no tracker."""
        try:
            yield
        except Exception:
            self.warn(subject, "could not be processed", traceback.format_exc())
