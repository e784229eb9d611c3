"""Many targets' boxes against their labels. Rows are frame, id, box, flag or score, and class."""

import contextlib
import io
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from tracker.arrays import Floats, Integers
from tracker.errors import InputError
from tracker.geometry.box import overlaps
from tracker.io.box_table import PEDESTRIAN

MATCH_OVERLAP = 0.5
_DISTRACTORS = 2, 7, 8, 12  # on a vehicle, static, distractor, reflection


class Paired(NamedTuple):
    """One frame. Ids are renumbered from 0."""

    label_ids: Integers
    track_ids: Integers
    overlaps: Floats  # (labels, tracks)


def paired_frames(tracks: Floats, labels: Floats, forgiving: bool = False) -> list[Paired]:
    """By TrackEval's rule: labels flagged 0 are left out, and a box on one is a false positive.

    Only where labels have classes, as from MOT16 on, boxes on distractors are left out too. If
    `forgiving`, those on any label flagged 0 are.
    """
    frames = []
    for frame in range(
        1,
        int(max(labels[:, 0].max(initial=0), 0 if forgiving else tracks[:, 0].max(initial=0))) + 1,
    ):
        wanted, found = labels[labels[:, 0] == frame], tracks[tracks[:, 0] == frame]
        overlap, counted = overlaps(wanted[:, None, 2:6], found[:, 2:6]), wanted[:, 6] != 0
        counted &= wanted[:, 7] == PEDESTRIAN
        excused = ~counted if forgiving else np.isin(wanted[:, 7], _DISTRACTORS)
        rows, columns = matches(overlap)
        kept = ~np.isin(np.arange(len(found)), columns[excused[rows]])
        frames.append(Paired(wanted[counted, 1], found[kept, 1], overlap[counted][:, kept]))
    if not any(len(frame.label_ids) for frame in frames):
        raise InputError("the labels hold no target")
    known = [np.unique(np.concatenate([frame[side] for frame in frames])) for side in (0, 1)]
    return [
        Paired(known[0].searchsorted(each[0]), known[1].searchsorted(each[1]), each.overlaps)
        for each in frames
    ]


def matches(overlap: Floats) -> tuple[Integers, Integers]:
    rows, columns = linear_sum_assignment(overlap * (overlap >= MATCH_OVERLAP), maximize=True)
    good = overlap[rows, columns] >= MATCH_OVERLAP
    return rows[good], columns[good]


def mot_figures(frames: list[Paired]) -> dict[str, float]:
    """HOTA, IDF1 and MOTA in percent, and the id switches, by TrackEval."""
    data: dict[str, Any] = {"num_timesteps": len(frames)}
    data["similarity_scores"] = [frame.overlaps for frame in frames]
    for side, name in enumerate(("gt", "tracker")):
        ids = data[f"{name}_ids"] = [frame[side] for frame in frames]
        every = np.concatenate(ids)
        data[f"num_{name}_ids"], data[f"num_{name}_dets"] = len(np.unique(every)), len(every)
    with contextlib.redirect_stdout(io.StringIO()):  # it prints its settings
        try:
            from trackeval.metrics import CLEAR, HOTA, Identity
        except ImportError as error:
            raise InputError(f"{error}; run: pip install --no-deps trackeval") from error
        found = {
            key: value
            for kind in (HOTA, CLEAR, Identity)
            for key, value in kind().eval_sequence(data).items()
        }
    percents = {
        key.lower(): round(100 * float(np.mean(found[key])), 2) for key in ("HOTA", "IDF1", "MOTA")
    }
    return {**percents, "id_switches": int(found["IDSW"])}


def etiseo_figures(frames: list[Paired]) -> dict[str, float]:
    """M1 is the share of its time for which an object is tracked; M2 is one over the number of
    tracks on an object, and M3 one over the number of objects under a track. Each is a mean."""
    present = np.bincount(np.concatenate([frame.label_ids for frame in frames]))
    pairs = np.vstack(
        [
            np.column_stack([frame.label_ids[rows], frame.track_ids[columns]])
            for frame in frames
            for rows, columns in [matches(frame.overlaps)]
        ]
    )
    figures = {"m1": float(np.mean(np.bincount(pairs[:, 0], minlength=len(present)) / present))}
    for name, ids in zip(("m2", "m3"), np.unique(pairs, axis=0).T, strict=True):
        counts = np.unique(ids, return_counts=True)[1]
        figures[name] = float(np.mean(1 / counts)) if len(counts) else 0.0
    figures["m"] = sum(figures.values()) / 3
    return {name: round(value, 3) for name, value in figures.items()}
