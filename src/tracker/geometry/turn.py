"""Quarter turns of an image, for a camera that is mounted on its side or upside down."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.geometry.box import Box
from tracker.geometry.camera import Pose

_CODES = {1: cv2.ROTATE_90_CLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_COUNTERCLOCKWISE}
_CLEARLY_UP = 0.5  # of the world's up, along an axis of the image


class Turn(NamedTuple):
    """Clockwise, of an image that has this size before it. Points count from its corner."""

    quarters: int = 0
    width: int = 0
    height: int = 0

    @property
    def back(self) -> "Turn":
        size = (self.height, self.width) if self.quarters % 2 else (self.width, self.height)
        return Turn(-self.quarters % 4, *size)

    def image(self, image: Image) -> Image:
        return cv2.rotate(image, _CODES[self.quarters]) if self.quarters else image

    def vectors(self, vectors: Floats) -> Floats:
        return vectors @ np.linalg.matrix_power(np.array([[0, 1], [-1, 0]]), self.quarters)

    def points(self, points: Floats) -> Floats:
        if not self.quarters:
            return points
        middle = np.array([self.width, self.height]) / 2
        return self.vectors(points - middle) + np.abs(self.vectors(middle))

    def box(self, box: Box) -> Box:
        if not self.quarters:
            return box
        return Box.around(self.points(box.centre), np.abs(self.vectors(box.size)))


def quarters_to_upright(pose: Pose) -> int:
    """0 for a camera that looks steeply up or down, where no side of the image is the top."""
    x_rise, y_rise, _ = pose.rotation[2]
    rises = np.array([-y_rise, -x_rise, y_rise, x_rise])
    return int(rises.argmax()) if rises.max() > _CLEARLY_UP else 0
