"""How far below each head its feet are, from what differs from the empty room."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.calibration.grouping import USUAL_SIDE
from tracker.calibration.paths import AT_ORIGIN
from tracker.detection.images import gain_for
from tracker.geometry import Camera, Lens
from tracker.heads.finding.sightings import head_rays

_CELL = 0.02  # m
_ASIDE, _BELOW = np.arange(-0.4, 0.41, _CELL), np.arange(0.3, 3.2, _CELL)  # m from a head
_CHANGE = 24  # grey levels
_SHADOW = 0.62  # a shadow leaves at least this share of the floor's brightness
_LONGEST_BREAK = 8  # cells: trousers may match the room in places


def drops_below(heads: Floats, image: Image, background: Image, lens: Lens, up: Floats) -> Floats:
    """For (N, 4) boxes, the angles from the head to the lowest point of its body.

    NaN where the body leaves the image. A desk may hide the feet, which this cannot tell.
    """
    camera, drops = Camera(lens, AT_ORIGIN), np.full(len(heads), np.nan)
    gain = gain_for(background)
    for n, (ray, angle) in enumerate(zip(*head_rays(camera, heads), strict=True)):
        right = np.cross(ray, up)
        axis = ray * USUAL_SIDE / angle - _BELOW[:, None] * up
        grid = axis[:, None] + _ASIDE[:, None] * right / np.linalg.norm(right)
        pixels = np.nan_to_num(camera.project(grid.reshape(-1, 3)), nan=-9).astype(np.float32)
        pixels = pixels.reshape(*grid.shape[:2], 2)
        xs, ys = pixels.transpose(2, 0, 1).copy()
        now, empty = (
            gain * cv2.remap(each, xs, ys, cv2.INTER_LINEAR) for each in (image, background)
        )
        end = _lowest_row(now, empty)
        if end and camera.contains(pixels[end + 2, [len(_ASIDE) // 2]], 3)[0]:
            drops[n] = np.arccos(ray @ axis[end] / np.linalg.norm(axis[end]))
    return drops


def _lowest_row(now: Floats, empty: Floats) -> int:
    """Of the body that hangs from the top of an upright strip; 0 if there is none."""
    dimming = (now.sum(axis=2, keepdims=True) + 1.0) / (empty.sum(axis=2, keepdims=True) + 1.0)
    change = np.abs(now - np.clip(dimming, _SHADOW, 1) * empty).max(axis=2) > _CHANGE
    body = cv2.morphologyEx(change.astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
    rows = np.flatnonzero(body.sum(axis=1) >= 2)
    if not len(rows):
        return 0
    end = rows[np.argmax(np.diff(rows, append=10**6) > _LONGEST_BREAK)]
    return int(end) if end < len(body) - 3 else 0
