"""The eleven colours that most languages name, and the earth mover's distance among them."""

from functools import cache

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.boxes.colour import bin_colours, colour_bins

NAMES = (
    "black",
    "grey",
    "white",
    "red",
    "pink",
    "brown",
    "orange",
    "yellow",
    "green",
    "blue",
    "purple",
)
# The ground distance runs along this tree: each branch's length, and the colours beyond it.
_BRANCHES = (
    (1.0, "black"),
    (1.0, "white"),
    (0.5, "red pink brown orange yellow"),
    (0.5, "red pink"),
    (0.5, "pink"),
    (0.5, "brown"),
    (0.5, "orange yellow"),
    (0.5, "yellow"),
    (1.0, "green"),
    (1.0, "blue purple"),
    (0.5, "purple"),
)
_FLOWS = np.array(
    [[length * (name in beyond.split()) for length, beyond in _BRANCHES] for name in NAMES]
)


def culture_colours(patch: Image) -> Integers:
    """Each BGR pixel's index into `NAMES`."""
    return _table().take(colour_bins(patch))


def earth_movers(histograms: Floats, references: Floats) -> Floats:
    """(R, N) distances from (N, 11) histograms to (R, 11) others.

    On a tree it is exact without a solver: the mass that must cross each branch, by its length.
    """
    return np.abs((references @ _FLOWS)[:, None] - histograms @ _FLOWS).sum(axis=2)


@cache
def _table() -> Integers:
    hsv = cv2.cvtColor(bin_colours()[None].astype(np.float32) / 255, cv2.COLOR_BGR2HSV)[0]
    hue, saturation, value = hsv.T
    drab = saturation * value < 0.13
    reddish = (hue < 15) | (hue >= 335)
    rules = {
        "black": drab & (value < 0.27),
        "white": drab & (value > 0.75),
        "grey": drab,
        "pink": (reddish | (hue >= 300)) & (saturation < 0.5) & (value > 0.6),
        "red": reddish,
        "brown": (hue < 50) & (value < 0.65),
        "orange": hue < 42,
        "yellow": hue < 68,
        "green": hue < 175,
        "blue": hue < 260,
    }
    indices = [NAMES.index(name) for name in rules]
    return np.select(list(rules.values()), indices, NAMES.index("purple")).astype(np.uint8)
