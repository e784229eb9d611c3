"""Tells an image that shows nothing, as under a covered lens or in the dark."""

import cv2
import numpy as np

from tracker.arrays import Image

_VARIED = 20.0  # grey levels of standard deviation, which no covered lens has
_CELLS, _SAMPLES = (32, 24), 4  # and those along a cell's side
_FAINTEST = 2.0  # grey levels, of a detail


def is_blank(image: Image) -> bool:
    """Noise, and a smooth glow, are no detail."""
    grey = image if image.ndim == 2 else image[..., 1]
    step = max(min(grey.shape) // 12, 1)
    if grey[::step, ::step].std() > _VARIED:
        return False
    step = max(grey.shape[1] // (_CELLS[0] * _SAMPLES), 1)
    samples = grey[::step, ::step].astype(np.float32)
    cells = cv2.resize(samples, _CELLS, interpolation=cv2.INTER_AREA)
    detail = np.abs(cells - cv2.blur(cells, (3, 3)))[1:-1, 1:-1]
    noise = np.median(np.abs(np.diff(samples, append=0))) / np.sqrt(
        max(samples.size / cells.size, 1)
    )
    return bool(np.percentile(detail, 99) < _FAINTEST + 3 * noise)
