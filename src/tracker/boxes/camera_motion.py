"""How the camera moved between two images, from corners in the background."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import Frame
from tracker.detection.images import scaled

STILL = np.eye(2, 3)
_AREA, _CORNERS, _LEAST_CORNERS = 160 * 120, 60, 12  # pixels of the copy; at most, and at least
_STILL_PIXELS = 0.12  # of the copy, by which its corners seem to move on a tripod


class CameraMotion:
    def __init__(self) -> None:
        self._before: Image | None = None
        self._corners: Floats = np.empty((0, 2), np.float32)

    def measure(self, frame: Frame, moving: Floats) -> Floats:
        """The (2, 3) similarity from the last image to this, outside the (N, 4) `moving` boxes."""
        step = max(frame.width * frame.height / _AREA, 1) ** 0.5
        small = scaled(frame.image, np.array([frame.width, frame.height]) / step)
        grey = cv2.cvtColor(small, cv2.COLOR_BGR2GRAY) if small.ndim == 3 else small.copy()
        before, self._before = self._before, grey
        if before is None or min(grey.shape) < 16:
            return STILL
        old, self._corners = _followed(before, grey, self._background(before, moving / step))
        new = self._corners
        if len(old) < _LEAST_CORNERS or np.median(np.abs(new - old).max(axis=1)) < _STILL_PIXELS:
            return STILL
        motion, agree = cv2.estimateAffinePartial2D(
            old, new, ransacReprojThreshold=1.0, maxIters=100
        )
        if motion is None or agree.sum() < _LEAST_CORNERS or not 0.8 < motion[0, 0] < 1.25:
            return STILL
        return np.asarray(motion * (1, 1, step))

    def _background(self, image: Image, moving: Floats) -> Floats:
        corners = self._corners
        if len(corners) < _CORNERS / 2:
            found = cv2.goodFeaturesToTrack(image, _CORNERS, 0.01, 8)
            corners = np.reshape([] if found is None else found, (-1, 2)).astype(np.float32)
        offsets = corners[:, None] - moving[:, :2]
        inside = np.all((offsets > 0) & (offsets < moving[:, 2:]), axis=2)
        return corners[np.count_nonzero(inside, axis=1) == 0]


def _followed(before: Image, after: Image, corners: Floats) -> tuple[Floats, Floats]:
    """Where the corners that can be followed were, and where they are."""
    if not len(corners):
        return corners, corners
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        before, after, corners, corners.copy(), winSize=(9, 9), maxLevel=2
    )
    kept = status.ravel() > 0
    return corners[kept], np.asarray(moved[kept], np.float32)
