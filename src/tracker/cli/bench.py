"""`tracker bench`: accuracy and CPU time on labelled clips, beside OpenCV's trackers."""

import os
import sys
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from tracker.errors import InputError, naming, unknown_name
from tracker.evaluation.box_bench import CONTESTANTS, Result, opencvs, ours, race
from tracker.io.box_table import read_labels
from tracker.io.clips import LABELS, find_clips, footage_of
from tracker.io.video import rate_of

_USUAL = ["fused", "mil", "segmentation", "segmentation-box"]


def run(folder: Path | None, methods: list[str] | None, frames: int | None, seed: int) -> None:
    methods = methods or _USUAL
    for name in methods:
        if name not in CONTESTANTS:
            raise InputError(unknown_name("method", name, CONTESTANTS))
    if frames is not None and frames < 2:
        raise InputError(f"--frames must be 2 or more, not {frames}")
    clips = find_clips(folder or Path(os.environ.get("TRACKER_DATA", "../shared/data")))
    starters = {name: ours(name, seed) for name in methods}
    for peer in dict.fromkeys(CONTESTANTS[name][1] for name in methods):
        if start := opencvs(peer):
            starters[f"OpenCV {peer}"] = start
        else:
            print(f"This OpenCV has no {peer}: that needs its contrib modules.", file=sys.stderr)
    cv2.setNumThreads(0)  # threads would add their waiting to everyone's time
    results = []
    for clip in tqdm(clips, unit="clip"):
        labels, footage = read_labels(clip / LABELS)[:frames], footage_of(clip)
        with naming(clip):
            if np.isnan(labels[0, 0]):
                raise InputError("the first frame has no label to start from")
            results.append(race(starters, footage, rate_of(footage), labels))
    _print_table([clip.resolve().name for clip in clips], results)


def _print_table(clips: list[str], results: list[dict[str, Result]]) -> None:
    seconds = {name: np.mean([each[name].seconds for each in results]) for name in results[0]}
    rows = [["AUC", *clips, "mean", "success", "ms a frame", "speed"]]
    for name, spent in seconds.items():
        scores = [each[name].success for each in results]
        aucs = [each.auc for each in scores]
        figures = [*aucs, np.mean(aucs), np.mean([each.success for each in scores])]
        peer = f"OpenCV {CONTESTANTS[name][1]}" if name in CONTESTANTS else ""
        speed = f"{seconds[peer] / spent:.2f} x {peer}" if peer in seconds and spent else ""
        rows.append([name, *(f"{each:.3f}" for each in figures), f"{1000 * spent:.1f}", speed])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
