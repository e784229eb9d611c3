"""Online MILBoost: Algorithm 1 of the paper, on the weak classifiers' votes."""

import math

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.compiling import njit

_SEARCH_STEPS = 8


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def instance_weights(odds: Floats, bag_ends: Integers) -> Floats:
    """Eq. 4: w_ij = (y_i - p_i) / p_i * p_ij / N_i, the slope of the log likelihood in H(x_ij).

    `odds` are exp(H). The positive bags come first, and end at `bag_ends`; each instance after
    them is a negative bag. Algorithm 1 prints this with the opposite sign, which would descend.
    """
    weights = -odds / (1 + odds)
    start = 0
    for end in bag_ends:
        log_misses, product = 0.0, 1.0
        for j in range(start, end):
            product *= 1 + odds[j]
            if product > 1e100:  # one logarithm serves many instances
                log_misses, product = log_misses + math.log(product), 1.0
        miss = math.exp(-(log_misses + math.log(product)) / (end - start))  # eq. 3: 1 - p_i
        for j in range(start, end):
            weights[j] *= -miss / (max(1 - miss, 1e-12) * (end - start))
        start = end
    return weights


@njit(cache=True, nogil=True, fastmath=True)
def _stepped(odds: Floats, votes: Floats, step: float) -> Floats:
    factor = math.exp(step)
    return odds * np.where(votes > 0, factor, 1 / factor)


@njit(cache=True, nogil=True, fastmath=True)
def _energy(votes: Floats, weights: Floats) -> float:
    """Eq. 5."""
    energy = np.float32(0)
    for j in range(len(votes)):
        energy += votes[j] * weights[j]
    return float(energy)


@njit(cache=True, nogil=True)
def line_search(odds: Floats, votes: Floats, bag_ends: Integers, longest: float) -> float:
    """The step along `votes` that most raises eq. 2, by bisection on its slope."""
    low, high, step = 0.0, longest, longest
    for _ in range(_SEARCH_STEPS):
        if _energy(votes, instance_weights(_stepped(odds, votes, step), bag_ends)) > 0:
            low = step
        else:
            high = step
        if low == high:
            break
        step = (low + high) / 2
    return step


@njit(cache=True, nogil=True)
def boost(
    votes: Floats,
    old: int,
    bag_ends: Integers,
    carried: int,
    most: int,
    min_weight: float,
    max_weight: float,
) -> tuple[Integers, Floats]:
    """Choose rows of the (candidates, instances) votes of +1 and -1; return them and their weights.

    The first `old` rows are the last frame's classifiers, and the first `carried` come from them.
    """
    chosen, alphas = np.empty(most, np.int64), np.empty(most)
    free = np.ones(len(votes), np.bool_)
    odds = np.ones(votes.shape[1])
    count, carrying = 0, True
    while count < min(most, len(votes)):
        carrying = carrying and count < min(carried, old)
        weights = instance_weights(odds, bag_ends).astype(np.float32)
        best, highest = 0, -np.inf
        rows = old if carrying else len(votes)
        for row in range(rows):
            energy = _energy(votes[row], weights)
            if free[row] and energy > highest:
                best, highest = row, energy
        alpha = line_search(odds, votes[best], bag_ends, max_weight)
        if alpha < min_weight or highest <= 0:
            if not carrying:
                break
            carrying = False
            continue
        odds = _stepped(odds, votes[best], alpha)
        chosen[count], alphas[count], free[best] = best, alpha, False
        count += 1
    return chosen[:count], alphas[:count]
