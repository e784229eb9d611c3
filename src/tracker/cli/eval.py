"""`tracker eval`: tracks against labels, as a line of JSON for each file."""

import json
from pathlib import Path

import numpy as np

from tracker.cli.guards import keep_inputs
from tracker.errors import InputError
from tracker.evaluation.boxes import THRESHOLDS, success
from tracker.io.box_table import read_labels, read_target
from tracker.io.clips import LABELS


def run(labels: Path, tracks: list[Path], plot: Path | None) -> None:
    labels = labels / LABELS if labels.is_dir() else labels
    keep_inputs([labels, *tracks], [plot])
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
