"""The features that boosting chooses among."""

import numpy as np

from tracker.arrays import Integers
from tracker.classifiers.channels import GRADIENT_CHANNELS
from tracker.classifiers.haar import HaarFeatures

# On a 4 x 4 grid. A zero-mean filter is the whole square, less twice its dark half.
_WHOLE, _NONE = (0, 0, 4, 4), (0, 0, 0, 0)
_RECTANGLES = np.array(
    [
        (_WHOLE, (0, 0, 2, 4), _NONE),  # upright edge
        (_WHOLE, (0, 0, 4, 2), _NONE),  # level edge
        (_WHOLE, (1, 0, 2, 4), _NONE),  # upright line
        (_WHOLE, (0, 1, 4, 2), _NONE),  # level line
        (_WHOLE, (0, 0, 2, 2), (2, 2, 2, 2)),  # diagonal
        (_WHOLE, _NONE, _NONE),  # plain mean, for gradient channels
    ]
)
_WEIGHTS = np.array([*[(1, -1, 0)] * 4, (1, -0.5, -0.5), (1, 0, 0)], np.float32)
_FILTERS, _PLAIN = 5, 5
_UNITS = np.array([(2, 1), (1, 2), (4, 1), (1, 4), (2, 2), (1, 1)])  # sides are multiples of these


def square_filters(width: int, height: int) -> HaarFeatures:
    """The paper's: five filters, at three scales, everywhere. Clothes may be darker or lighter
    than the background, so only a response's size counts."""
    largest = min(width, height) // 16 * 16 or 8
    boxes = np.array(
        [
            (x, y, side, side)
            for side in (largest, largest // 2, max(largest // 4, 4))
            for y in range(max(height - side, 1))
            for x in range(max(width - side, 1))
        ]
    )
    kinds = np.tile(np.arange(_FILTERS), len(boxes))
    return _placed(width, height, np.repeat(boxes, _FILTERS, axis=0), kinds, 0 * kinds, True)


def random_filters(
    width: int, height: int, count: int, gradients: bool, rng: np.random.Generator
) -> HaarFeatures:
    """Of any proportions: on grey alone, or mostly on the gradient channels."""
    channels = rng.integers(GRADIENT_CHANNELS.stop if gradients else 1, size=count)
    plain = (channels > 0) & (rng.random(count) < 0.6)
    kinds = np.where(plain, _PLAIN, rng.integers(_FILTERS, size=count))
    window, units = np.array([width, height]), _UNITS[kinds]
    sides = np.exp(rng.uniform(np.log(3 if gradients else 2), np.log(0.7 * window), (count, 2)))
    sides = np.maximum(sides // units, 1).astype(int) * units
    boxes = np.hstack([rng.integers(window - sides + 1), sides])
    return _placed(width, height, boxes, kinds, channels, False)


def _placed(
    width: int, height: int, boxes: Integers, kinds: Integers, channels: Integers, unsigned: bool
) -> HaarFeatures:
    rectangles = _RECTANGLES[kinds] * np.tile(boxes[:, None, 2:], 2) // 4
    rectangles[..., :2] += boxes[:, None, :2]
    flags = np.full(len(kinds), int(unsigned))
    return HaarFeatures(np.array([width, height]), channels, rectangles, _WEIGHTS[kinds], flags)
