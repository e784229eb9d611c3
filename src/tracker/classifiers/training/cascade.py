"""Trains a staged cascade, as Viola and Jones did."""

from dataclasses import dataclass
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from tqdm import tqdm

from tracker.arrays import Floats, Image, Integers, Mask
from tracker.classifiers.cascade import Cascade, parse_cascade
from tracker.classifiers.haar import HaarFeatures
from tracker.classifiers.kernel import stages_passed
from tracker.classifiers.platt import Platt
from tracker.classifiers.pyramid import Pyramid
from tracker.classifiers.training.adaboost import Table, Tree, boost
from tracker.classifiers.training.cascade_file import Stage, cascade_document
from tracker.classifiers.training.examples import Examples, jittered, mosaic
from tracker.classifiers.training.pools import random_filters
from tracker.errors import InputError
from tracker.parameters import Parameters, parameter

_FILTERS = 6000
_CALIBRATION_SHARE = 0.3
_MOST_STUMPS = 200
_MOST_SHEETS, _WINDOWS_A_SHEET, _MINED_A_SHEET = 400, 20_000, 60
_FEWEST_NEGATIVES = 50
_MIN_CONTRAST = 4.0
_SLACK = 1e-4


@dataclass(frozen=True)
class CascadeRecipe(Parameters):
    stages: int = parameter(15, "Most stages; fewer if the negatives run out.", within=(1, 60))
    hit_rate: float = parameter(0.995, "Least share of positives a stage keeps.", within=(0.5, 1))
    false_alarm: float = parameter(0.5, "Most share of negatives it keeps.", within=(0.01, 0.95))
    negatives: int = parameter(2000, "Mined for each stage.", within=(_FEWEST_NEGATIVES, 100_000))
    seed: int = parameter(0, "Seed of the random numbers.", within=(0, 2**31 - 1))


class TrainedCascade(NamedTuple):
    document: ElementTree.Element
    stages: list[Stage]


def train_cascade(
    positives: Examples, negatives: Examples, size: tuple[int, int], recipe: CascadeRecipe
) -> TrainedCascade:
    rng = np.random.default_rng(recipe.seed)
    (yes, held_yes), (no, held_no) = (
        each.split(_CALIBRATION_SHARE) for each in (positives, negatives)
    )
    pool = random_filters(*size, _FILTERS, False, rng)
    crops = np.concatenate([yes.crops(size), jittered([*yes.images] * 2, size, rng)])
    stages: list[Stage] = []
    cascade = None
    for _ in tqdm(range(recipe.stages), desc="stages", unit="stage"):
        mined = _mine(cascade, no, size, recipe.negatives, rng)
        if len(mined) < _FEWEST_NEGATIVES:
            break
        stages.append(_train_stage(pool, crops, mined, recipe, rng))
        cascade = parse_cascade(cascade_document(pool, stages, None))
        crops = crops[crop_depths(cascade, crops) == cascade.stages]
        if not len(crops):
            raise InputError("the positives are blank, or too faint")
    if cascade is None:
        raise InputError("the negatives are blank, or too faint")
    depths, positive = depths_on(cascade, held_yes, held_no, rng)
    return TrainedCascade(cascade_document(pool, stages, Platt.fit(depths, positive)), stages)


def depths_on(
    cascade: Cascade, positives: Examples, negatives: Examples, rng: np.random.Generator
) -> tuple[Floats, Mask]:
    """For the positives, and as many negative windows: so the odds are likelihood ratios."""
    size, count = (cascade.width, cascade.height), len(positives.images)
    crops = np.concatenate([positives.crops(size), _mine(None, negatives, size, count, rng)])
    return crop_depths(cascade, crops).astype(float), np.arange(len(crops)) < count


def crop_depths(cascade: Cascade, crops: Image) -> Integers:
    count, height, width = crops.shape
    depths = []
    for part in np.array_split(crops, count // 100 + 1):  # the sampler is exact in small images
        corners = np.column_stack([np.zeros(len(part)), np.arange(len(part)) * height])
        depths.append(_depths(cascade, part.reshape(-1, width), corners))
    return np.concatenate(depths)


def _depths(cascade: Cascade, image: Image, corners: Integers) -> Integers:
    size = np.array([cascade.width, cascade.height])
    windows = np.empty((len(corners), 3, 2))
    windows[:, 0], windows[:, 1:] = corners + (size - 1) / 2, np.diag(size)
    return stages_passed(cascade, Pyramid.of(image), windows, _MIN_CONTRAST)


def _mine(
    cascade: Cascade | None,
    negatives: Examples,
    size: tuple[int, int],
    count: int,
    rng: np.random.Generator,
) -> Image:
    """Windows of the negatives that pass the stages so far."""
    (width, height), found = size, list[Image]()
    for _ in range(_MOST_SHEETS + count // _MINED_A_SHEET):
        sheet = mosaic(negatives.images, size, rng)
        corners = rng.integers(np.array(sheet.shape[::-1]) - size + 1, size=(_WINDOWS_A_SHEET, 2))
        if cascade:
            corners = corners[_depths(cascade, sheet, corners) == cascade.stages]
        crops = [sheet[y : y + height, x : x + width].copy() for x, y in corners[:_MINED_A_SHEET]]
        found += [crop for crop in crops if crop.std() > _MIN_CONTRAST]
        if len(found) >= count:
            break
    return np.array(found[:count], np.uint8).reshape(-1, height, width)


def _train_stage(
    pool: HaarFeatures, yes: Image, no: Image, recipe: CascadeRecipe, rng: np.random.Generator
) -> Stage:
    """Add stumps until the threshold that keeps enough positives drops enough negatives."""
    positive = np.arange(len(yes) + len(no)) < len(yes)
    stumps: list[Tree] = []
    totals = np.zeros(len(positive))
    for stump in boost(Table(pool, np.concatenate([yes, no])), positive, 1, False, rng):
        stumps.append(stump)
        totals += stump.votes
        threshold = np.sort(totals[positive])[int((1 - recipe.hit_rate) * len(yes))] - _SLACK
        passed = totals >= threshold
        if passed[~positive].mean() <= recipe.false_alarm or len(stumps) == _MOST_STUMPS:
            break
    return Stage(
        stumps, float(threshold), float(passed[positive].mean()), float(passed[~positive].mean())
    )
