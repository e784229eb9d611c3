"""Moving objects: background subtraction, less shadows, and then clustering."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.frame import Frame
from tracker.boxes.parameters import Sift
from tracker.compiling import njit
from tracker.filtering.motion import blend_share
from tracker.geometry import Box

_WIDTH = 400  # pixels at most, for the model
_FOLLOW_TIME = 2.0  # s, for pixels that match
_ABSORB_TIME = 0.6  # s that a changed pixel outside every track keeps still before it is background
_STILL = 12.0  # grey levels
_DARKEST_SHADOW, _SHADOW_TINT = 0.65, 0.07
_SCENE_CHANGE = 0.5  # with this share in the foreground, the camera or the light has changed
_GHOST_EDGES = 1.5  # times stronger in the background than in the image, along a blob's rim
_OPEN, _CLOSE, _RIM = (np.ones(shape, np.uint8) for shape in ((3, 1), (7, 3), (3, 3)))


class Motion(NamedTuple):
    mask: Image  # 1 where something moves
    step: Floats  # (2,) image pixels to one of the mask
    boxes: Floats  # (N, 4) in the image

    def at(self, points: Floats) -> Image:
        """For (..., 2) points in the image."""
        cells = np.clip((points / self.step).astype(int), 0, np.array(self.mask.shape[::-1]) - 1)
        return self.mask[cells[..., 1], cells[..., 0]]

    def density(self, box: Box) -> float:
        part = self.mask[_span(np.array(box), self.step)]
        return float(part.mean()) if part.size else 0.0


class MotionDetector:
    def __init__(self, settings: Sift) -> None:
        self._settings = settings
        self._background: Floats | None = None

    def detect(self, frame: Frame, elapsed: float, kept: Floats) -> Motion:
        """Nothing in the (N, 4) `kept` boxes becomes background, so whoever stops stays in view."""
        whole = Box(0, 0, frame.width, frame.height)
        width, height = np.maximum(whole.size / -(-frame.width // _WIDTH), 1).astype(int).tolist()
        image, step = (
            cv2.GaussianBlur(frame.patch(whole, (width, height)), (3, 3), 0),
            whole.size / (width, height),
        )
        if self._background is None:
            self._start(image)
        assert self._background is not None
        # Automatic exposure and passing clouds scale the whole image.
        ratios = (image[::8, ::8] + np.float32(8)) / (self._background[::8, ::8] + 8)
        gains = np.median(ratios.reshape(-1, 3), axis=0).astype(np.float32)
        frozen = np.zeros((height, width), np.uint8)
        for box in kept:
            frozen[_span(box, step)] = 1
        share, threshold = blend_share(elapsed, _FOLLOW_TIME), self._settings.motion_threshold
        mask = _subtract(
            image,
            gains,
            self._background,
            self._candidate,
            self._still_for,
            frozen,
            threshold,
            share,
            elapsed,
        )
        if cv2.countNonZero(mask) > _SCENE_CHANGE * mask.size:
            self._start(image)
            mask[:] = 0
        mask = cv2.morphologyEx(
            cv2.morphologyEx(mask, cv2.MORPH_OPEN, _OPEN), cv2.MORPH_CLOSE, _CLOSE
        )
        return Motion(mask, step, self._cluster(mask, image) * np.tile(step, 2))

    def _start(self, image: Image) -> None:
        self._background, self._candidate = image.astype(np.float32), image.copy()
        self._still_for = np.zeros(image.shape[:2], np.float32)

    def _cluster(self, mask: Image, image: Image) -> Floats:
        """Blobs, less the specks and the places that someone has left."""
        assert self._background is not None
        _, labels, facts, _ = cv2.connectedComponentsWithStats(mask)
        boxes = []
        for index in (
            np.flatnonzero(facts[1:, cv2.CC_STAT_AREA] >= self._settings.min_area * mask.size) + 1
        ):
            x, y, width, height = facts[index, :4].tolist()
            around = np.s_[max(y - 2, 0) : y + height + 2, max(x - 2, 0) : x + width + 2]
            blob = (labels[around] == index).view(np.uint8)
            rim = cv2.morphologyEx(blob, cv2.MORPH_GRADIENT, _RIM)
            now, before = (
                sum(cv2.mean(cv2.morphologyEx(each[around], cv2.MORPH_GRADIENT, _RIM), rim))
                for each in (image, self._background)
            )
            if before > _GHOST_EDGES * now:
                np.copyto(
                    self._background[around], image[around], where=(blob | rim)[..., None] > 0
                )
                mask[around] &= 1 - blob
            else:
                boxes.append((x, y, width, height))
        return np.array(boxes, float).reshape(-1, 4)


def _span(box: Floats, step: Floats) -> tuple[slice, slice]:
    (left, top), (right, bottom) = np.maximum([box[:2], box[:2] + box[2:]] / step, 0).astype(int)
    return np.s_[top : bottom + 1, left : right + 1]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _subtract(
    image: Image,
    gains: Floats,
    background: Floats,
    candidate: Image,
    still_for: Floats,
    frozen: Image,
    threshold: float,
    share: float,
    elapsed: float,
) -> Image:
    """The foreground; updates the models in place. A shadow dims a colour, and keeps its hue."""
    mask = np.zeros(frozen.shape, np.uint8)
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            product = energy = own = change = 0.0
            for c in range(3):
                known, seen = background[y, x, c] * gains[c], 1.0 * image[y, x, c]
                product, energy, own = (
                    product + known * seen,
                    energy + known * known,
                    own + seen * seen,
                )
                change = max(change, abs(seen - candidate[y, x, c]))
            differs = energy + own - 2 * product > 3 * threshold * threshold
            rate = 0.0 if differs else share
            if differs:
                light, tint = product / (energy + 1), own - product * product / (energy + 1)
                mask[y, x] = not (_DARKEST_SHADOW < light < 1 and tint < _SHADOW_TINT**2 * own)
                still_for[y, x] = (
                    still_for[y, x] + elapsed if change < _STILL and not frozen[y, x] else 0
                )
                rate = 1.0 if still_for[y, x] > _ABSORB_TIME else 0.0
            else:
                still_for[y, x] = 0
            for c in range(3):
                known = background[y, x, c] * gains[c]
                background[y, x, c] = known + rate * (image[y, x, c] - known)
                if still_for[y, x] == 0:
                    candidate[y, x, c] = image[y, x, c]
    return mask
