"""Trains a classifier of windows: Chateau et al., section 3, and mining beyond it."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from tqdm import tqdm

from tracker.arrays import Floats, Image, Mask
from tracker.classifiers.model import Model, Svm
from tracker.classifiers.platt import Platt
from tracker.classifiers.scanning import grid_places
from tracker.classifiers.training.adaboost import Table, assembled, boost, crop_values
from tracker.classifiers.training.examples import Examples, jittered, misplaced, mosaic
from tracker.classifiers.training.pools import random_filters, square_filters
from tracker.errors import InputError
from tracker.geometry import Box
from tracker.parameters import Parameters, parameter

_CALIBRATION_SHARE, _FOLDS = 0.3, 4
_RANDOM_FILTERS = 8000
_MINED, _MINED_A_SHEET, _MOST_SHEETS = 5000, 25, 600


@dataclass(frozen=True)
class ClassifierRecipe(Parameters):
    features: int = parameter(40, "Weak classifiers that AdaBoost picks.", within=(1, 4096))
    learner: str = parameter("adaboost", "What classifies by them.", choices=("adaboost", "svm"))
    calibration: str = parameter(
        "holdout", "Fit Platt's sigmoid on 30 %, or by four folds.", choices=("holdout", "cross")
    )
    channels: str = parameter(
        "grey", "The paper's filters, or gradient channels too.", choices=("grey", "gradients")
    )
    depth: int = parameter(1, "Of each weak classifier's tree; 1 is a stump.", within=(1, 3))
    mining: int = parameter(
        0, "Rounds of adding hard negatives; above 0, positives are jittered too.", within=(0, 10)
    )
    seed: int = parameter(0, "Seed of the random numbers.", within=(0, 2**31 - 1))


def train_classifier(
    positives: Examples,
    negatives: Examples,
    size: tuple[int, int],
    label: str,
    target: Box,
    recipe: ClassifierRecipe,
) -> Model:
    """Platt's sigmoid is fitted to scores on examples that the scorer has not seen."""
    trainer = _Trainer(size, label, target, recipe)
    folds = _FOLDS if recipe.calibration == "cross" else 1
    share = 1 / folds if folds > 1 else _CALIBRATION_SHARE
    scores, truths = [], []
    for phase in range(folds):
        (yes, held_yes), (no, held_no) = (
            each.split(share, phase) for each in (positives, negatives)
        )
        model = trainer.fit(yes, no)
        fold_scores, fold_truths = scored(model, held_yes, held_no)
        scores.append(fold_scores)
        truths.append(fold_truths)
    if folds > 1:
        model = trainer.fit(positives, negatives)
    held, positive = np.concatenate(scores), np.concatenate(truths)
    platt = Platt.fit(held, positive)
    if not platt.a < -1e-9:
        raise InputError("nothing tells the positives from the negatives")
    typical = float(np.median(platt.log_odds(held[positive])))
    return replace(model, platt=platt, typical_odds=max(typical, 0.1))


def scored(model: Model, positives: Examples, negatives: Examples) -> tuple[Floats, Mask]:
    width, height = model.features.window
    crops, positive = _joined(positives.crops((width, height)), negatives.crops((width, height)))
    return model.crop_scores(crops), positive


def _joined(yes: Image, no: Image) -> tuple[Image, Mask]:
    return np.concatenate([yes, no]), np.arange(len(yes) + len(no)) < len(yes)


class _Trainer:
    def __init__(
        self, size: tuple[int, int], label: str, target: Box, recipe: ClassifierRecipe
    ) -> None:
        self._size, self._label, self._target, self._recipe = size, label, target, recipe
        self._rng = np.random.default_rng(recipe.seed)
        if recipe.channels == "grey":
            self._pool = square_filters(*size)
        else:
            self._pool = random_filters(*size, _RANDOM_FILTERS, True, self._rng)
        if recipe.depth == 1 and recipe.features >= len(self._pool.channels):
            raise InputError(
                f"a {size[0]}x{size[1]} window has only {len(self._pool.channels)} features"
            )

    def fit(self, positives: Examples, negatives: Examples) -> Model:
        recipe, size, rng = self._recipe, self._size, self._rng
        yes, no = positives.crops(size), negatives.crops(size)
        if recipe.mining:
            mirrored = [image[:, ::-1] for image in positives.images]
            yes = np.concatenate([yes, jittered([*positives.images, *mirrored * 2], size, rng)])
            no = np.concatenate([no, misplaced([*positives.images, *mirrored], size, rng)])
        for rounds_left in range(recipe.mining, 0, -1):
            rough = self._boost(*_joined(yes, no), max(recipe.features >> rounds_left, 1))
            no = np.concatenate([no, self._mine(rough, negatives)])
        crops, positive = _joined(yes, no)
        model = self._boost(crops, positive, recipe.features)
        if recipe.learner == "svm":
            model = replace(model, svm=_fit_svm(crop_values(model.features, crops), positive))
        return model

    def _boost(self, crops: Image, positive: Mask, count: int) -> Model:
        depth = self._recipe.depth
        with tqdm(total=count, desc=f"boosting on {len(crops)} crops", unit="tree") as progress:
            trees = []
            for tree in islice(
                boost(Table(self._pool, crops), positive, depth, depth == 1, self._rng), count
            ):
                trees.append(tree)
                progress.update()
        return Model(self._label, self._target, *assembled(self._pool, trees, positive))

    def _mine(self, model: Model, negatives: Examples) -> Image:
        width, height = self._size
        found: list[Image] = []
        for _ in tqdm(range(_MOST_SHEETS), desc="mining negatives", unit="sheet"):
            sheet = mosaic(negatives.images, self._size, self._rng)
            places = grid_places(sheet.shape, model.features.window, 3)
            mistakes = places[model.scores(model.integrate(sheet), places, prune=True) > 0].astype(
                int
            )
            for x, y, _ in self._rng.permutation(mistakes)[:_MINED_A_SHEET]:
                found.append(sheet[y : y + height, x : x + width].copy())
            if len(found) >= _MINED:
                break
        return np.array(found, np.uint8).reshape(-1, height, width)


def _fit_svm(values: Floats, positive: Mask) -> Svm:
    from sklearn.svm import SVC  # slow to load

    gains = (1 / (np.maximum(values.std(axis=0), 1e-6) * values.shape[1] ** 0.5)).astype("f4")
    fitted = SVC(C=3, gamma=1.0).fit(values * gains, positive)
    parts = fitted.support_vectors_, fitted.dual_coef_[0], fitted.intercept_
    return Svm(gains, *(part.astype(np.float32) for part in parts))
