"""Haar features, and boosted trees of them, on integral images at any place and scale."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.compiling import njit

_BATCH = 1024
_FLAT = 1.0  # grey levels, added to a window's standard deviation


class HaarFeatures(NamedTuple):
    """Each is a weighted sum of the means of up to three rectangles of one channel.

    Grey features are divided by the standard deviation of the window, less its rim.
    """

    window: Integers  # (2,) width, height
    channels: Integers  # (F,)
    rectangles: Integers  # (F, 3, 4) x, y, width, height
    weights: Floats  # (F, 3); 0 for a rectangle that is not used
    unsigned: Integers  # (F,) 1 where only the response's size counts

    def subset(self, chosen: Integers) -> "HaarFeatures":
        return HaarFeatures(self.window, *(column[chosen] for column in self[1:]))


class Trees(NamedTuple):
    """Complete trees of one depth, in heap order. A window goes right at or above a threshold."""

    features: Integers  # (T, nodes)
    thresholds: Floats  # (T, nodes)
    leaves: Floats  # (T, nodes + 1)
    floors: Floats  # (T,) a scan drops a window whose running sum falls below


def feature_values(features: HaarFeatures, sums: Integers, places: Floats) -> Floats:
    """(N, F) for (N, 3) places: left, top and scale. Sort them by scale, for speed."""
    count = len(features.channels)
    zeros = np.zeros((count, 2), np.float32)
    stumps = Trees(np.arange(count)[:, None], zeros[:, :1].copy(), zeros, zeros[:, 0].copy())
    return _evaluate(sums, np.ascontiguousarray(places, float), False, True, *features, *stumps)


def tree_scores(
    features: HaarFeatures, trees: Trees, sums: Integers, places: Floats, prune: bool
) -> Floats:
    """(N,) sums of the trees' leaves; -inf for the windows that `prune` drops."""
    places = np.ascontiguousarray(places, float)
    return _evaluate(sums, places, prune, False, *features, *trees)[:, 0].astype(float)


@njit(cache=True, nogil=True, error_model="numpy")
def _lay_out(
    sums: Integers,
    scale: float,
    window: Integers,
    channels: Integers,
    rectangles: Integers,
    weights: Floats,
) -> tuple[Integers, Floats]:
    """Corners as offsets into `sums`, and weights over areas. The last row is the inner window."""
    corners = np.zeros((len(channels) + 1, 3, 4), np.uint32)
    gains = np.zeros((len(channels) + 1, 3), np.float32)
    row, depth = sums.shape[1] * sums.shape[2], sums.shape[2]
    for f in range(len(corners)):
        for part in range(3):
            if f < len(channels):
                x, y, w, h = (
                    rectangles[f, part, 0],
                    rectangles[f, part, 1],
                    rectangles[f, part, 2],
                    rectangles[f, part, 3],
                )
                channel, weight = channels[f], weights[f, part]
            else:
                x, y, w, h = 1, 1, window[0] - 2, window[1] - 2
                channel, weight = (depth - 1) * part, (1.0 if part < 2 else 0.0)
            if weight != 0:
                left, top = int(x * scale + 0.5), int(y * scale + 0.5)
                right, bottom = int((x + w) * scale + 0.5), int((y + h) * scale + 0.5)
                corners[f, part, 0] = top * row + left * depth + channel
                corners[f, part, 1] = top * row + right * depth + channel
                corners[f, part, 2] = bottom * row + left * depth + channel
                corners[f, part, 3] = bottom * row + right * depth + channel
                gains[f, part] = weight / max((right - left) * (bottom - top), 1)
    return corners, gains


@njit(cache=True, nogil=True)
def _next_batch(
    sums: Integers,
    places: Floats,
    start: int,
    window: Integers,
    owners: Integers,
    origins: Integers,
) -> tuple[int, int]:
    """Take windows of one scale from `start` on, moved inside if need be, less any that cannot
    fit. Return where the next batch starts, and how many were taken."""
    scale, count, n = places[start, 2], 0, start
    fits = 0 < scale < 1e3
    last_x = sums.shape[1] - 1 - int(window[0] * scale + 0.5) if fits else -1
    last_y = sums.shape[0] - 1 - int(window[1] * scale + 0.5) if fits else -1
    while n < len(places) and count < len(owners) and (n == start or places[n, 2] == scale):
        x, y = places[n, 0], places[n, 1]
        if min(last_x, last_y) >= 0 and abs(x) + abs(y) < 1e9:
            column, row = min(max(int(x + 0.5), 0), last_x), min(max(int(y + 0.5), 0), last_y)
            owners[count], origins[count] = n, (row * sums.shape[1] + column) * sums.shape[2]
            count += 1
        n += 1
    return n, count


@njit(cache=True, nogil=True, error_model="numpy")
def _contrast_gains(flat: Integers, origins: Integers, corners: Integers, gains: Floats) -> Floats:
    moments = np.empty((2, len(origins)), np.float32)
    for part in range(2):
        a, b, c, d = corners[-1, part]
        for k in range(len(origins)):
            at = origins[k]
            total = np.int32(flat[at + a] - flat[at + b] - flat[at + c] + flat[at + d])
            moments[part, k] = total * gains[-1, part]
    spreads = np.sqrt(np.maximum(moments[1] - moments[0] ** 2, np.float32(0)))
    return np.float32(1) / (spreads + np.float32(_FLAT))


@njit(cache=True, nogil=True, error_model="numpy")
def _evaluate(
    sums: Integers,
    places: Floats,
    prune: bool,
    keep_values: bool,
    window: Integers,
    channels: Integers,
    rectangles: Integers,
    weights: Floats,
    unsigned: Integers,
    features: Integers,
    thresholds: Floats,
    leaves: Floats,
    floors: Floats,
) -> Floats:
    """The sums of the trees, (N, 1); or with `keep_values`, each tree's root feature, (N, T).

    It goes tree by tree over a batch's surviving windows, so the inner loops have no branches.
    """
    flat, nodes = sums.ravel(), features.shape[1]
    result = np.full((len(places), len(features) if keep_values else 1), -np.inf, np.float32)
    owners, origins = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    totals, values, paths = (
        np.empty(_BATCH, np.float32),
        np.empty(_BATCH, np.float32),
        np.empty(_BATCH, np.int32),
    )
    scale, following = 1.0, 0
    corners, gains = _lay_out(sums, scale, window, channels, rectangles, weights)
    while following < len(places):
        wanted = places[following, 2]
        following, alive = _next_batch(sums, places, following, window, owners, origins)
        if alive and wanted != scale:
            scale = wanted
            corners, gains = _lay_out(sums, scale, window, channels, rectangles, weights)
        contrasts = _contrast_gains(flat, origins[:alive], corners, gains)
        totals[:alive] = 0
        for tree in range(len(features) if alive else 0):
            for node in range(nodes):
                f = features[tree, node]
                for part in range(3):
                    gain = gains[f, part]
                    a, b = corners[f, part, 0], corners[f, part, 1]
                    c, d = corners[f, part, 2], corners[f, part, 3]
                    for k in range(alive if gain != 0 or part == 0 else 0):
                        at = origins[k]
                        total = np.int32(flat[at + a] - flat[at + b] - flat[at + c] + flat[at + d])
                        values[k] = np.float32(total) * gain + (
                            values[k] if part else np.float32(0)
                        )
                for k in range(0 if channels[f] else alive):
                    values[k] *= contrasts[k]
                for k in range(alive if unsigned[f] else 0):
                    values[k] = abs(values[k])
                threshold = thresholds[tree, node]
                for k in range(alive):
                    here = paths[k] if node else 0
                    paths[k] = 2 * node + 1 + (values[k] >= threshold) if here == node else here
            for k in range(alive if keep_values else 0):
                result[owners[k], tree] = values[k]
            for k in range(alive):
                totals[k] += leaves[tree, np.uint32(paths[k] - nodes)]
            if prune:
                survivors, floor = np.uint32(0), floors[tree]
                for k in range(alive):
                    owners[survivors], origins[survivors] = owners[k], origins[k]
                    totals[survivors], contrasts[survivors] = totals[k], contrasts[k]
                    survivors = np.uint32(survivors + (totals[k] >= floor))
                alive = np.int64(survivors)
                if not alive:
                    break
        for k in range(0 if keep_values else alive):
            result[owners[k], 0] = totals[k]
    return result
