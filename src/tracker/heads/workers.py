"""Spreads the work on the views over threads. The kernels run without the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers:
    """The caller is one of the `count` threads. The rest end when this object is freed."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = ThreadPoolExecutor(count - 1, "tracker") if count > 1 else None

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self._pool is None or len(items) < 2:
            return list(map(work, items))
        size = -(-len(items) // self._count)
        others = [
            self._pool.submit(lambda share: list(map(work, share)), items[first : first + size])
            for first in range(size, len(items), size)
        ]
        return [*map(work, items[:size]), *(each for share in others for each in share.result())]
