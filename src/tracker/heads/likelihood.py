"""How well a head's state explains the views: Kobayashi et al., section 4.2, and the outline."""

from collections.abc import Mapping, Sequence

import numpy as np

from tracker.arrays import Floats
from tracker.classifiers.cascade import load_cascade
from tracker.classifiers.kernel import stages_passed
from tracker.filtering.particles import log_mean_exp
from tracker.heads.outline import edge_scores, silhouette_scores
from tracker.heads.parameters import HeadParameters
from tracker.heads.placement import in_line, place_windows
from tracker.heads.view import View

# Rows of a measurement. All but the first run from 0 to 1.
LOG_WEIGHT, FACE, EDGE, SILHOUETTE, IN_VIEW = range(5)
Blockers = Mapping[str, Floats]
"""By camera, (K, 3) heads whose part of the image is no evidence for another."""

_BREAK_EVEN = 0.25  # share of stages that a face and the background are as likely to pass


class HeadLikelihood:
    def __init__(self, parameters: HeadParameters) -> None:
        self._head, self._settings = parameters.head, parameters.likelihood
        listed = parameters.cascades
        self.cascades = [load_cascade(name) for name in listed.files]
        widths = np.multiply(listed.scale, self._head.length)
        self.table = np.column_stack(
            [
                np.radians(listed.yaw),
                np.radians(listed.sector) / 2,
                np.where(listed.mirrored, -widths, widths),
                widths * [each.height / each.width for each in self.cascades],
                listed.forward,
                listed.up,
            ]
        )

    def measure(self, views: Sequence[View], states: Floats, blockers: Blockers) -> Floats:
        """(views, 5, N) for (N, 6) states. Where a view cannot tell, its `LOG_WEIGHT` is NaN."""
        measured = np.zeros((len(views), 5, len(states)))
        for view, rows in zip(views, measured, strict=True):
            self._measure(view, states, blockers[view.name], rows)
        return measured

    def face_shares(self, view: View, index: int, windows: Floats) -> Floats:
        """The share of cascade `index`'s stages that each window passes."""
        cascade, min_contrast = self.cascades[index], self._settings.min_contrast
        return stages_passed(cascade, view.pyramid, windows, min_contrast) / cascade.stages

    def judging_weights(self, measured: Floats, weights: Floats) -> Floats:
        """Weights with which to find a head, and to say whether it is there.

        The paper does neither, and its weights are too flat for that: they get the cues added.
        """
        settings = self._settings
        if settings.weighting == "fused":
            return weights
        gains = [settings.face_weight, settings.edge_weight, settings.silhouette_weight]
        evidence = gains @ measured[:, FACE:IN_VIEW].sum(axis=0)
        weights = weights * np.exp(evidence - evidence.max()) + 1e-300
        return weights / weights.sum()

    def _evidence(self, index: int, shares: Floats) -> Floats:
        cascade, settings = self.cascades[index], self._settings
        if settings.weighting == "paper":  # 1, not 0, where the first stage rejects
            return np.log1p(shares * cascade.stages)
        low, high = settings.face_weight * -_BREAK_EVEN, settings.face_weight * (1 - _BREAK_EVEN)
        if cascade.platt:  # bounded, since held-out crops know nothing of occlusion
            return np.clip(cascade.platt.log_odds(shares * cascade.stages), low, high)
        return low + (high - low) * shares

    def _measure(self, view: View, states: Floats, blockers: Floats, rows: Floats) -> None:
        camera, head, settings = view.camera, self._head, self._settings
        frames = camera.upright_frames(states[:, :3])
        if len(blockers):
            frames[in_line(camera.position, states, blockers, head.length)] = np.nan
        fused = settings.weighting == "fused"
        usable, outlines, faces, gains = place_windows(
            states,
            frames,
            camera.position,
            (camera.lens.width, camera.lens.height),
            (head.width, head.length, head.height),
            self.table,
            fused,
        )
        rows[LOG_WEIGHT, ~usable], rows[IN_VIEW] = np.nan, usable
        if not usable.any():
            return
        for index in np.flatnonzero(gains.any(axis=1)).tolist():
            chosen = np.flatnonzero(gains[index])
            shares = self.face_shares(view, index, faces[index, chosen])
            rows[FACE, chosen] = np.maximum(rows[FACE, chosen], shares)
            rows[LOG_WEIGHT, chosen] += gains[index, chosen] * self._evidence(index, shares)
        rows[EDGE] = edge_scores(view, outlines)
        rows[SILHOUETTE] = silhouette_scores(view, outlines)
        if fused:
            rows[LOG_WEIGHT] += settings.edge_weight * rows[EDGE]
            rows[LOG_WEIGHT] += settings.silhouette_weight * rows[SILHOUETTE]


def neutral_log_weights(measured: Floats, weights: Floats) -> Floats:
    """For each view, the log weight that it gives to the states that it cannot see.

    That is the mean likelihood of those it can, so it moves no weight between the two groups.
    """
    neutral = np.zeros(len(measured))
    for index, row in enumerate(measured[:, LOG_WEIGHT]):
        seen = ~np.isnan(row) & (weights > 1e-12)
        if seen.any():
            neutral[index] = log_mean_exp(row[seen], weights[seen])
    return neutral


def fuse(measured: Floats, neutral: Floats) -> Floats:
    """Eq. 6, in logs: the product over the views."""
    log_weights = measured[:, LOG_WEIGHT]
    return np.where(np.isnan(log_weights), neutral[:, None], log_weights).sum(axis=0)
