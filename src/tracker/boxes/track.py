"""What the 2D trackers report."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.geometry import Box
from tracker.geometry.turn import Turn


class BoxState(Enum):
    TRACKED = "tracked"
    OCCLUDED = "occluded"  # followed on weak evidence; nothing is learnt
    LOST = "lost"
    LEFT = "left"  # lost at the image's edge

    @property
    def is_located(self) -> bool:
        """Whether the box is where the target is, and not where it last was."""
        return self in (BoxState.TRACKED, BoxState.OCCLUDED)


class Silhouette(NamedTuple):
    """A target's pixels: `mask`, which is 1 on the target, stretched over `region`."""

    region: Box
    mask: Image

    def in_image(self, width: int, height: int) -> Image:
        scale = self.region.size / self.mask.shape[::-1]
        offset = np.array(self.region[:2]) + (scale - 1) / 2
        matrix = np.column_stack([np.diag(scale), offset])
        return cv2.warpAffine(self.mask, matrix, (width, height))


class WorldPlace(NamedTuple):
    """Where a target stands on the ground, in metres and seconds."""

    position: Floats  # (3,)
    velocity: Floats  # (3,)
    covariance: Floats  # (2, 2) in x and y
    width: float
    height: float


@dataclass(frozen=True, eq=False)
class BoxTrack:
    id: int
    stamp: float
    box: Box
    velocity: Floats  # (2,) of the centre, in pixels a second
    confidence: float  # 0 to 1
    state: BoxState
    label: str = ""  # the class, where one is known
    silhouette: Silhouette | None = None
    world: WorldPlace | None = None
    head: Box | None = None  # where the detector shows one

    def turned(self, turn: Turn) -> "BoxTrack":
        shape = self.silhouette and Silhouette(
            turn.box(self.silhouette.region), turn.image(self.silhouette.mask)
        )
        return replace(
            self,
            box=turn.box(self.box),
            velocity=turn.vectors(self.velocity),
            silhouette=shape,
            head=self.head and turn.box(self.head),
        )
