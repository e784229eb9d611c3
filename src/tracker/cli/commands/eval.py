"""`tracker eval`: tracks against labels, as a line of JSON for each file."""

import json
from pathlib import Path

import numpy as np

from tracker.cli.guards import keep_inputs
from tracker.errors import InputError
from tracker.evaluation.boxes import THRESHOLDS, success
from tracker.evaluation.many_boxes import etiseo_figures, mot_figures, paired_frames
from tracker.io.box_table import is_of_many, read_labels, read_target, read_tracks
from tracker.io.clips import LABELS, MANY_LABELS


def run(labels: Path, tracks: list[Path], plot: Path | None) -> None:
    if labels.is_dir():
        labels = labels / (MANY_LABELS if (labels / MANY_LABELS).exists() else LABELS)
    keep_inputs([labels, *tracks], [plot])
    if not is_of_many(labels):
        _one_target(labels, tracks, plot)
        return
    if plot:
        raise InputError(f"{labels}: holds many targets, and the success plot is of one")
    truth = read_tracks(labels)
    for path in tracks:
        rows = read_tracks(path)
        if len(np.unique(rows[:, :2], axis=0)) < len(rows):
            raise InputError(f"{path}: an id has two rows in one frame")
        frames = paired_frames(rows, truth)
        figures = {"tracks": str(path), **mot_figures(frames), **etiseo_figures(frames)}
        print(json.dumps(figures, ensure_ascii=False))


def _one_target(labels: Path, tracks: list[Path], plot: Path | None) -> None:
    truth = read_labels(labels)
    if np.isnan(truth).all():
        raise InputError(f"{labels}: the target is in no frame")
    results = {str(path): success(read_target(path, len(truth)), truth) for path in tracks}
    if plot:
        from tracker.drawing.plots import save_curves  # matplotlib is slow to load

        curves = {f"{name} [{each.auc:.3f}]": each.curve for name, each in results.items()}
        save_curves(plot, THRESHOLDS, curves, "overlap threshold", "share of frames above it")
    for name, each in results.items():
        silent = each.silent_when_absent
        figures = {
            "tracks": name,
            "success": round(each.success, 3),
            "auc": round(each.auc, 3),
            "silent_when_absent": None if silent is None else round(silent, 2),
        }
        print(json.dumps(figures, ensure_ascii=False))
