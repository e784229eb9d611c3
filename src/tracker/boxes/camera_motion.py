"""How the camera moved between two images, from corners in the background."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import Frame
from tracker.detection.images import scaled
from tracker.filtering.motion import blend_share

STILL = np.eye(2, 3)
_CORNERS, _LEAST_CORNERS = 60, 12
_STILL_PIXELS = 0.12  # of a halved thumbnail, by which its corners seem to move on a tripod
_FAST, _MEMORY = 0.01, 0.7  # image widths a second; s


class CameraMotion:
    def __init__(self) -> None:
        self._before: Image | None = None
        self._corners: Floats = np.empty((0, 2), np.float32)

    def measure(self, frame: Frame, moving: Floats) -> Floats:
        """The (2, 3) similarity from the last image to this, outside the (N, 4) `moving` boxes."""
        thumbnail, step = frame.thumbnail
        grey, step = scaled(thumbnail, np.divide(thumbnail.shape[::-1], 2)), 2 * step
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


class MotionWatch:
    """For a method that needs a fixed camera."""

    def __init__(self) -> None:
        self._camera, self._moving_share = CameraMotion(), 0.0

    def moves(self, frame: Frame, moving: Floats, elapsed: float) -> bool:
        """Whether it has moved in most of the last images: a knock does not count."""
        motion = self._camera.measure(frame, moving)
        corners = np.array([[0, 0, 1], [frame.width, frame.height, 1]])
        is_moving = np.abs(corners @ (motion - STILL).T).max() > _FAST * elapsed * frame.width
        self._moving_share += blend_share(elapsed, _MEMORY) * (is_moving - self._moving_share)
        return bool(self._moving_share > 0.5)


def _followed(before: Image, after: Image, corners: Floats) -> tuple[Floats, Floats]:
    """Where the corners that can be followed were, and where they are."""
    if not len(corners):
        return corners, corners
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        before, after, corners, corners.copy(), winSize=(9, 9), maxLevel=2
    )
    kept = status.ravel() > 0
    return corners[kept], np.asarray(moved[kept], np.float32)
