"""Warnings that repeat at a bearable rate, and timers, on a clock that sim time does not stop."""

import math
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

_INTERVAL = 5.0  # s


def steady_timer(node: Node, interval: float, callback: Callable[[], None]) -> Timer:
    return node.create_timer(interval, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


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
    def surviving(self, subject: str, *fatal: type[Exception]) -> Iterator[None]:
        """The last resort: a robot is better off with one image missed than with no tracker."""
        try:
            yield
        except fatal:
            raise
        except Exception:
            self.warn(subject, "could not be processed", traceback.format_exc())
