"""How far each person moved between two images, by optical flow on their head and trunk."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import Frame

_SPOTS = np.array([(0.5, 0.1), (0.38, 0.27), (0.62, 0.27), (0.38, 0.45), (0.62, 0.45)])  # in a box
_LEAST_ERROR = 0.3  # pixels of the thumbnail


class BodyFlow:
    def __init__(self) -> None:
        self._before: Image | None = None

    def measure(self, frame: Frame, boxes: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """(N, 2) shifts of the last image's (N, 4) boxes, and their errors: infinite if unknown."""
        grey, step = frame.thumbnail
        before, self._before = self._before, grey
        if before is None or not len(boxes):
            return expected, np.full_like(expected, np.inf)
        old = (boxes[:, None, :2] + _SPOTS * boxes[:, None, 2:]) / step
        guesses = old + expected[:, None] / step
        new, followed, _ = cv2.calcOpticalFlowPyrLK(
            before,
            grey,
            old.reshape(-1, 2).astype(np.float32),
            guesses.reshape(-1, 2).astype(np.float32),
            winSize=(7, 7),
            maxLevel=2,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        # One spot may be lost, or lie on the background.
        shifts = new.reshape(old.shape) - old
        middle = np.sort(shifts, axis=1)[:, len(_SPOTS) // 2]
        spread = np.sort(np.abs(shifts - middle[:, None]), axis=1)[:, -2]
        lost = (followed.reshape(len(boxes), -1) == 0).sum(axis=1, keepdims=True) > 1
        return middle * step, np.where(lost, np.inf, (spread + _LEAST_ERROR) * step)
