"""How much more often each colour occurs on a target than around it."""

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers

_BITS = 4
_BINS = 1 << 3 * _BITS
_PLACES = np.array([[1, 1 << _BITS, 1 << 2 * _BITS]], np.float32)
_PRIOR = 1e-4  # so that a colour never seen counts for nothing


def colour_bins(patch: Image) -> Integers:
    return cv2.transform((patch >> 8 - _BITS).astype(np.uint16), _PLACES)


class ColourOdds:
    def __init__(self, bins: int = _BINS) -> None:
        self._target, self._surroundings = np.zeros(bins), np.zeros(bins)
        self.table = np.zeros(bins, np.float32)

    def learn(self, target: Integers, surroundings: Integers, share: float) -> None:
        """From the bins of the pixels on the target, and around it."""
        for histogram, bins in ((self._target, target), (self._surroundings, surroundings)):
            if bins.size:
                latest = np.bincount(bins, minlength=len(histogram)) / bins.size
                histogram += share * (latest - histogram)
        self.table = (self._target / (self._target + self._surroundings + _PRIOR)).astype("f4")

    def probabilities(self, bins: Integers) -> Floats:
        """That each pixel is the target's."""
        return self.table.take(bins)


def bin_colours() -> Image:
    """(bins, 3) the BGR colour in the middle of each bin."""
    levels = np.arange(_BINS)[:, None] // _PLACES.astype(int) % (1 << _BITS)
    return ((2 * levels + 1) << 7 - _BITS).astype(np.uint8)
