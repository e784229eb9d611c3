"""A ChArUco board: where its markers and corners lie, and its picture.

OpenCV changed both its board classes and the pattern itself between versions, so only its markers
are used.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.errors import InputError

_SIZES = 50, 100, 250, 1000  # each of a family's dictionaries begins with the smaller ones
_FAMILIES = "4X4", "5X5", "6X6", "7X7"
_OTHERS = "ARUCO_ORIGINAL", "APRILTAG_36h11", "APRILTAG_25h9", "APRILTAG_16h5", "ARUCO_MIP_36h12"
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2  # in OpenCV's order


@dataclass(frozen=True)
class Board:
    """Lengths on it are in squares, from its top left corner; y runs down."""

    across: int
    down: int
    dictionary: str = ""
    marker: float = 0.75  # its side
    starts_white: bool = False  # as OpenCV before 4.6 draws an even number of rows

    def __post_init__(self) -> None:
        if min(self.across, self.down) < 3 or self.across * self.down > 2 * _SIZES[-1]:
            raise InputError(f"a board needs 3x3 to 2000 squares, not {self.across}x{self.down}")

    @cached_property
    def cells(self) -> Floats:
        """(M, 2): the column and row of each marker, by id."""
        rows, columns = np.nonzero(
            np.indices((self.down, self.across)).sum(axis=0) % 2 != self.starts_white
        )
        return np.column_stack([columns, rows])

    @cached_property
    def marker_corners(self) -> Floats:
        """(M, 4, 2)."""
        return self.cells[:, None] + 0.5 + self.marker * _SQUARE

    @cached_property
    def corners(self) -> Floats:
        """(N, 2), where four squares meet."""
        return np.mgrid[1 : self.down, 1 : self.across][::-1].reshape(2, -1).T.astype(float)

    def points(self, square: float) -> Floats:
        """(N, 3) corners in metres from the middle: x along the rows, z out of the printed side."""
        flat = (self.corners - np.array([self.across, self.down]) / 2) * (square, -square)
        return np.insert(flat, 2, 0, axis=1)

    def dictionaries(self) -> list[str]:
        """Those that could fill it, the commonest first."""
        size = next(each for each in _SIZES if each >= len(self.cells))
        names = [*(f"{family}_{size}" for family in _FAMILIES), *_OTHERS]
        return [name for name in names if hasattr(cv2.aruco, f"DICT_{name}")]

    def draw(self, side: int) -> Image:
        """With `side` pixels to a square, and no margin."""
        aruco: Any = cv2.aruco
        draw_marker = getattr(aruco, "generateImageMarker", None) or aruco.drawMarker
        dictionary = dictionary_named(self.dictionary or self.dictionaries()[0])
        image = np.zeros((self.down * side, self.across * side), np.uint8)
        rim = round(side * (1 - self.marker) / 2)
        for number, (left, top) in enumerate(self.cells * side):
            marker = draw_marker(dictionary, number, side - 2 * rim)
            image[top : top + side, left : left + side] = np.pad(marker, rim, constant_values=255)
        return image


def dictionary_named(name: str) -> Any:
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name}"))
