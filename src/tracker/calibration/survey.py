"""What a calibration finds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats
from tracker.errors import InputError
from tracker.geometry import Lens

_THIRDS = "left", "middle", "right"


class Placed(NamedTuple):
    """One camera. The doubts are standard deviations, against the best-known other camera."""

    lens: Lens
    rotation: Floats  # (3, 3) optical frame to world
    position: Floats
    offset: float  # s to add to its stamps
    pixels: Floats  # (N, 2) where it saw what another camera saw too
    error: float  # pixels: the median by which those miss
    turn_doubt: float  # rad
    shift_doubt: float  # m


@dataclass(frozen=True, eq=False)
class Survey:
    cameras: dict[str, Placed]
    up: Floats
    points: Floats  # (N, 3) heads or corners, for the plan
    floor: float | None = None  # its height along `up`
    stature: float | None = None  # m, of the walkers, where their feet were seen
    resting_board: Floats | None = None  # (4, 4) from a board that lay flat, to the world
    notes: list[str] = field(default_factory=list)

    def moved(self, rotation: Floats, shift: Floats, scale: float = 1.0) -> "Survey":
        """In a world where each point p is at `scale * rotation @ p + shift`."""
        up, board = rotation @ self.up, self.resting_board
        if board is not None:
            board = board.copy()
            board[:3] = rotation @ board[:3]
            board[:3, 3] = scale * board[:3, 3] + shift
        return replace(
            self,
            cameras={
                name: each._replace(
                    rotation=rotation @ each.rotation,
                    position=scale * rotation @ each.position + shift,
                    shift_doubt=scale * each.shift_doubt,
                )
                for name, each in self.cameras.items()
            },
            up=up,
            points=scale * self.points @ rotation.T + shift,
            floor=None if self.floor is None else scale * self.floor + float(shift @ up),
            stature=self.stature and scale * self.stature,
            resting_board=board,
        )

    def noting(self, *notes: str) -> "Survey":
        return replace(self, notes=[*self.notes, *notes])


def refuse(troubles: Iterable[str]) -> None:
    if lines := list(troubles):
        raise InputError("\n  ".join(["the footage does not fix the poses.", *lines]))


def loose_cameras(survey: Survey, most_turn: float, remedy: str) -> list[str]:
    """A line for each camera whose turn is more doubtful than `most_turn`."""
    lines = []
    for name, each in survey.cameras.items():
        if not each.turn_doubt <= most_turn:
            shares = np.histogram(each.pixels[:, 0], 3, (0, each.lens.width))[0] / len(each.pixels)
            unused = " and ".join(part for part, n in zip(_THIRDS, shares, strict=True) if n < 0.1)
            where = f", most of all through the {unused} of its image" if unused else ""
            doubt = min(math.degrees(each.turn_doubt), 180)
            lines.append(f"'{name}' may be turned by {doubt:.0f} deg: {remedy}{where}.")
    return lines


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
