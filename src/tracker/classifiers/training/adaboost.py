"""AdaBoost over small trees, on features cut into 256 levels."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Image, Integers, Mask
from tracker.classifiers.channels import integral_channels
from tracker.classifiers.haar import HaarFeatures, Trees, feature_values
from tracker.compiling import njit

_LEVELS = 256
_RANGE_SAMPLES = 400
_SAMPLED_FEATURES = 600  # for each node of a deeper tree
_MOST_VOTE = 2.0
_SHRINKAGE = 0.5


def crop_values(features: HaarFeatures, crops: Image) -> Floats:
    """(N, F) for (N, height, width) images of the window's size."""
    whole, gradients = np.array([[0.0, 0.0, 1.0]]), bool(features.channels.any())
    rows = [feature_values(features, integral_channels(crop, gradients), whole) for crop in crops]
    return np.vstack(rows)


class Table:
    """Every feature of every crop, a byte each."""

    def __init__(self, pool: HaarFeatures, crops: Image) -> None:
        sample = crop_values(pool, crops[:: max(len(crops) // _RANGE_SAMPLES, 1)])
        self._low = sample.min(axis=0)
        self._step = np.maximum(sample.max(axis=0) - self._low, 1e-6) / (_LEVELS - 1)
        self.levels = np.empty((len(pool.channels), len(crops)), np.uint8)
        for start in range(0, len(crops), 256):
            values = (crop_values(pool, crops[start : start + 256]) - self._low) / self._step
            self.levels[:, start : start + 256] = np.clip(values, 0, _LEVELS - 1).astype("u1").T

    def thresholds(self, features: Integers, cuts: Integers) -> Floats:
        return self._low[features] + self._step[features] * cuts


class Tree(NamedTuple):
    features: Integers
    thresholds: Floats
    leaves: Floats
    votes: Floats  # on the training crops


def boost(
    table: Table, positive: Mask, depth: int, discrete: bool, rng: np.random.Generator
) -> Iterator[Tree]:
    """Trees without end. `discrete` is the paper's AdaBoost: each vote is +-alpha, and each tree
    takes a new feature. Otherwise a leaf votes by its log odds."""
    signs = np.where(positive, 1.0, -1.0)
    weights = np.where(positive, 1 / positive.sum(), 1 / (~positive).sum())
    unused = np.ones(len(table.levels), bool)
    while True:
        weights /= weights.sum()
        features, cuts = np.zeros((2, 2**depth - 1), int)
        nodes = np.zeros(len(signs), int)
        for node in range(len(features)):
            here = nodes == node
            candidates = np.flatnonzero(unused)
            if depth > 1:
                candidates = rng.choice(candidates, _SAMPLED_FEATURES)
            rows = np.flatnonzero(
                here & (weights > 0.01 / len(weights))
            )  # the rest weigh under 1 %
            features[node], cuts[node] = _best_split(
                table.levels, candidates, rows, weights[rows], positive[rows], discrete
            )
            nodes[here] = 2 * node + 1 + (table.levels[features[node], here] >= cuts[node])
        ends = nodes - len(features)
        yes, no = (
            np.bincount(ends, weights * each, 2**depth) + 1e-6 for each in (positive, ~positive)
        )
        if discrete:
            unused[features] = False
            error = np.minimum(yes, no).sum()
            leaves = np.where(yes > no, 0.5, -0.5) * np.log((1 - error) / error)
        else:
            leaves = _SHRINKAGE * np.clip(0.5 * np.log(yes / no), -_MOST_VOTE, _MOST_VOTE)
        weights *= np.exp(-signs * leaves[ends])
        yield Tree(features, table.thresholds(features, cuts), leaves, leaves[ends])


def assembled(
    pool: HaarFeatures, trees: Sequence[Tree], positive: Mask
) -> tuple[HaarFeatures, Trees]:
    """With only the features in use, and floors that drop few of the positives."""
    used, renumbered = np.unique([tree.features for tree in trees], return_inverse=True)
    running = np.cumsum([tree.votes[positive] for tree in trees], axis=0)
    return pool.subset(used), Trees(
        renumbered.reshape(len(trees), -1),
        np.array([tree.thresholds for tree in trees], np.float32),
        np.array([tree.leaves for tree in trees], np.float32),
        (np.minimum(np.percentile(running, 1, axis=1), 0) - 0.5).astype(np.float32),
    )


@njit(cache=True, nogil=True, fastmath=True)
def _best_split(
    levels: Image,
    candidates: Integers,
    rows: Integers,
    weights: Floats,
    positive: Mask,
    discrete: bool,
) -> tuple[int, int]:
    """The feature and level that leave the least error, or else the least exponential loss."""
    all_yes, all_no = weights[positive].sum(), weights[~positive].sum()
    sides = positive.astype(np.uint32) * _LEVELS
    best, least = (candidates[0], 1), np.inf
    histogram = np.empty(2 * _LEVELS)
    for feature in candidates:
        histogram[:] = 0
        line = levels[feature]
        for n in range(len(rows)):
            histogram[np.uint32(sides[n] + line[np.uint32(rows[n])])] += weights[n]
        yes = no = 0.0
        for cut in range(1, _LEVELS):
            no, yes = no + histogram[cut - 1], yes + histogram[_LEVELS + cut - 1]
            if discrete:
                loss = min(yes, no) + min(all_yes - yes, all_no - no)
            else:
                loss = np.sqrt(yes * no) + np.sqrt(abs((all_yes - yes) * (all_no - no)))
            if loss < least:
                best, least = (feature, cut), loss
    return best
