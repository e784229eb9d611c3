"""Training crops: their split, and more of them made by warping."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Image, Integers
from tracker.errors import InputError

FEWEST = 50
_BLOCKS = 25
_MOSAIC_SIDE = 512


class Examples(NamedTuple):
    """Grey images of any size, and the block that each belongs to."""

    images: Sequence[Image]
    blocks: Integers

    @classmethod
    def in_blocks(cls, images: Sequence[Image], names: Sequence[str]) -> "Examples":
        """Neighbours by name are often near copies, so they stay on one side of every split.

        Names that differ only in a letter after their number, as mirror pairs do, count as one.
        """
        stems = [re.sub(r"(?<=\d)[a-z]$", "", name) for name in names]
        ranks = {stem: rank for rank, stem in enumerate(dict.fromkeys(stems))}
        if len(images) < FEWEST or len(ranks) < _BLOCKS:
            raise InputError(
                f"has {len(images)} usable images; training needs {FEWEST} distinct ones"
            )
        return cls(images, np.array([ranks[stem] * _BLOCKS // len(ranks) for stem in stems]))

    def split(self, share: float, phase: int = 0) -> tuple["Examples", "Examples"]:
        """The rest, and `share` of the blocks, evenly spread. Each `phase` takes other blocks."""
        blocks = np.unique(self.blocks)
        turns = (np.arange(len(blocks) + 1) + phase) * share + 0.51
        held = np.isin(self.blocks, blocks[np.diff(np.floor(turns)) > 0])
        rest, part = (
            Examples([self.images[n] for n in np.flatnonzero(each).tolist()], self.blocks[each])
            for each in (~held, held)
        )
        return rest, part

    def crops(self, size: tuple[int, int]) -> Image:
        return np.array([resized(image, size) for image in self.images])


def resized(image: Image, size: tuple[int, int]) -> Image:
    shrinks = image.shape[1] > size[0]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def jittered(images: Sequence[Image], size: tuple[int, int], rng: np.random.Generator) -> Image:
    """Slightly moved, and blurred as if from afar: a scan never lands exactly."""
    crops = []
    for image in images:
        zoom, shift = (
            np.exp(rng.uniform(-0.06, 0.06)),
            rng.uniform(-0.03, 0.03, 2) * min(size) / size,
        )
        crop = _warped(image, size, zoom, *shift)
        far = np.maximum(np.multiply(size, rng.uniform(0.6, 1.4)).astype(int), 4)
        crops.append(crop if far[0] >= size[0] else resized(resized(crop, (far[0], far[1])), size))
    return np.array(crops)


def misplaced(images: Sequence[Image], size: tuple[int, int], rng: np.random.Generator) -> Image:
    """Windows on a part of each object. As negatives, they make the score peak on the whole."""
    crops = []
    for image in images:
        if rng.random() < 0.6:
            zoom = rng.uniform(0.4, 0.68)
            shift = rng.uniform(-0.5, 0.5, 2) * (1 - zoom)
        else:
            zoom, turn = rng.uniform(0.75, 1.0), rng.uniform(0, 2 * np.pi)
            shift = rng.uniform(0.2, 0.3) * np.array([np.cos(turn), np.sin(turn)])
        crops.append(_warped(image, size, zoom, *shift))
    return np.array(crops)


def mosaic(images: Sequence[Image], size: tuple[int, int], rng: np.random.Generator) -> Image:
    """Random negatives side by side, at one random scale: far more windows than images."""
    sheet = np.empty((_MOSAIC_SIDE, _MOSAIC_SIDE), np.uint8)
    zoom, top = np.exp(rng.uniform(-0.8, 0.3)), 0
    while top < _MOSAIC_SIDE:
        row = [images[int(rng.integers(len(images)))]]
        height = max(round(len(row[0]) * zoom), size[1])
        tiles: list[Image] = []
        while sum(tile.shape[1] for tile in tiles) < _MOSAIC_SIDE:
            image = row.pop() if row else images[int(rng.integers(len(images)))]
            tile = resized(image, (max(image.shape[1] * height // len(image), 1), height))
            tiles.append(tile[:, :: rng.choice([1, -1])])
        strip = np.hstack(tiles)
        x = rng.integers(strip.shape[1] - _MOSAIC_SIDE + 1)
        y = rng.integers(max(height - _MOSAIC_SIDE, 0) + 1)
        sheet[top : top + height] = strip[y : y + _MOSAIC_SIDE - top, x : x + _MOSAIC_SIDE]
        top += height
    return sheet


def _warped(image: Image, size: tuple[int, int], zoom: float, right: float, down: float) -> Image:
    """The part that is `zoom` of the image, moved by shares of it."""
    height, width = image.shape
    left, top = (width - 1) * ((1 - zoom) / 2 + right), (height - 1) * ((1 - zoom) / 2 + down)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    matrix = np.array([[zoom, 0, left], [0, zoom, top]])
    part = cv2.warpAffine(
        image, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    return resized(part, size)
