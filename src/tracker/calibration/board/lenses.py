"""A camera's lens, from its views of a board."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from tracker.arrays import Floats
from tracker.calibration.board.corners import Corners
from tracker.errors import InputError
from tracker.geometry import Lens

_LEAST_VIEWS, _MOST_VIEWS, _LEAST_CORNERS = 6, 40, 6
_MOST_DOUBT, _MOST_ERROR = 0.05, 2.0  # share of the focal length; pixels
_FLAGS = cv2.CALIB_FIX_K3 | cv2.CALIB_ZERO_TANGENT_DIST
_REMEDY = "show it the board up close, tilted several ways, and in every corner of its image"


def lens_from(
    views: Sequence[Corners], points: Floats, size: tuple[int, int]
) -> tuple[Lens, float]:
    """With the standard deviation of its focal length, as a share."""
    views = _varied([each for each in views if len(each.ids) >= _LEAST_CORNERS], size)
    for _ in range(2):
        if len(views) < _LEAST_VIEWS:
            raise InputError(
                f"its lens needs {_LEAST_VIEWS} different views of the board, and it has "
                f"{len(views)}: {_REMEDY}"
            )
        on_board = [points[each.ids].astype(np.float32) for each in views]
        pixels = [each.pixels.astype(np.float32) for each in views]
        unknown: Any = None
        try:
            error, matrix, distortion, _, _, spreads, _, errors = cv2.calibrateCameraExtended(
                on_board, pixels, size, unknown, unknown, flags=_FLAGS
            )
        except cv2.error as failure:
            raise InputError(f"its views of the board fit no lens: {_REMEDY}") from failure
        sharp = errors.ravel() <= 2.5 * np.median(errors)
        views = [each for each, kept in zip(views, sharp, strict=True) if kept]
    doubt = float(spreads[:4].max() / matrix[0, 0])
    if not (doubt < _MOST_DOUBT and error < _MOST_ERROR * max(max(size) / 1280, 1)):
        raise InputError(
            f"its lens is unsure by {doubt:.0%}, and fits to {error:.1f} pixels: {_REMEDY}"
        )
    return Lens(*size, tuple(matrix.ravel().tolist()), tuple(distortion.ravel().tolist())), doubt


def _varied(views: list[Corners], size: tuple[int, int]) -> list[Corners]:
    """Each is the least like those before it. A board that is held still counts once."""
    if not views:
        return []
    shapes = np.array([[*each.pixels.min(axis=0), *each.pixels.max(axis=0)] for each in views])
    chosen, apart = [0], np.full(len(views), np.inf)
    while len(chosen) < _MOST_VIEWS:
        apart = np.minimum(apart, np.abs(shapes - shapes[chosen[-1]]).max(axis=1))
        if apart.max() < 0.01 * max(size):
            break
        chosen.append(int(apart.argmax()))
    return [views[index] for index in chosen]
