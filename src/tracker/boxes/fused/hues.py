"""A target's colours, few and coarse so that they outlast a change of light.

A place scores by how much more of each colour it holds than its surroundings do. Colours that
are rare in the scene count most.
"""

from functools import cache

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes.colour import bin_colours, colour_bins

CORE = 0.8  # of a box's sides: its rim holds much background
_GREYS, _HUES, _LEAST_CHROMA = 5, 12, 24
_USED, _SCENE_WEIGHT = 4, 3.0  # colours that are scored; of the scene's pixels against the target's
_SURROUNDINGS = 0.6  # box extents


def coarse_colours(image: Image, step: int) -> Image:
    """Of every `step`th pixel."""
    small = cv2.resize(image, None, fx=1 / step, fy=1 / step)
    small = small if small.ndim == 3 else cv2.cvtColor(small, cv2.COLOR_GRAY2BGR)
    return _palette().take(colour_bins(small))


def shares_of(colours: Image) -> Floats:
    return np.bincount(colours.ravel(), minlength=_GREYS + _HUES) / max(colours.size, 1)


def colour_scores(colours: Image, shares: Floats, size: Floats) -> Floats:
    """From 0 to 1, for each pixel as the centre of a target with these `shares` and this `size`."""
    weights = shares / (shares + _SCENE_WEIGHT * shares_of(colours) + 1e-3)
    used = np.argsort(-weights * np.sqrt(shares))[:_USED]
    inner = np.maximum(CORE * size, 1).round().astype(int)
    outer = inner + 2 * round(_SURROUNDINGS * float(inner.prod()) ** 0.5)
    rim = float(1 - inner.prod() / outer.prod())
    scores = np.zeros(colours.shape, np.float32)
    for colour in used.tolist():
        mask, share = (colours == colour).astype(np.float32), float(shares[colour])
        within = cv2.blur(mask, inner.tolist(), borderType=cv2.BORDER_CONSTANT)
        around = cv2.blur(mask, outer.tolist(), borderType=cv2.BORDER_REPLICATE)
        excess = np.clip((within - around) / rim, 0, share)
        scores += float(weights[colour]) * np.sqrt(share * excess)
    return scores / float((weights * shares)[used].sum() + 1e-9)


@cache
def _palette() -> Image:
    """The coarse colour of each of `colour_bins`."""
    colours = bin_colours()
    hue, _, value = cv2.cvtColor(colours[None], cv2.COLOR_BGR2HSV_FULL)[0].T / 256
    hues = _GREYS + np.round(hue * _HUES) % _HUES
    return np.where(np.ptp(colours, axis=1) < _LEAST_CHROMA, value * _GREYS, hues).astype(np.uint8)
