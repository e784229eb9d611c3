"""One camera's footage, kept so that it can be gone through more than once."""

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import InputError
from tracker.geometry import Lens

_LEAST_INTERVAL = 0.075  # s
_BACKGROUND_IMAGES = 15


class Reel:
    """At most 13 images a second, as JPEG. `lens` is None for a camera with no calibration."""

    def __init__(self, lens: Lens | None = None) -> None:
        self.lens, self.size = lens, (0, 0)
        self.stamps: list[float] = []
        self._files: list[bytes] = []

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, index: int) -> Image:
        """BGR."""
        image = cv2.imdecode(np.frombuffer(self._files[index], np.uint8), cv2.IMREAD_COLOR)
        assert image is not None
        return image

    def wants(self, stamp: float) -> bool:
        return not self.stamps or stamp >= self.stamps[-1] + _LEAST_INTERVAL

    def add(self, stamp: float, image: Image) -> None:
        if not self.wants(stamp):
            return
        if self.stamps and image.shape[1::-1] != self.size:
            raise InputError(f"its images change size, from {self.size} to {image.shape[1::-1]}")
        self.size = image.shape[1], image.shape[0]
        self.stamps.append(stamp)
        self._files.append(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 95])[1].tobytes())

    def spread(self, count: int) -> list[int]:
        """Up to `count` indices, from the first image to the last."""
        return np.linspace(0, len(self) - 1, min(count, len(self))).round().astype(int).tolist()

    def background(self) -> Image:
        """The room without whoever moves in it."""
        images = np.stack([self[index] for index in self.spread(_BACKGROUND_IMAGES)], axis=-1)
        return np.ascontiguousarray(np.sort(images, kind="stable")[..., images.shape[-1] // 2])
