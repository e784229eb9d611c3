"""`tracker bench`: accuracy and CPU time on labelled clips, beside other trackers."""

import os
import sys
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from tracker.arrays import Floats
from tracker.cli import head_bench
from tracker.cli.tables import print_table
from tracker.errors import InputError, naming, unknown_name
from tracker.evaluation import box_bench, many_bench
from tracker.io.box_table import read_detections, read_labels, read_tracks
from tracker.io.clips import DETECTIONS, LABELS, MANY_LABELS, find_clips, footage_of
from tracker.io.video import rate_of

_USUAL = ["fused", "mil", "segmentation", "segmentation-box"]
_USUAL_FINDERS = ["classifier", "sift", "sift-detections"]


def run(
    folder: Path | None,
    methods: list[str] | None,
    longest_track: bool,
    frames: int | None,
    seed: int,
) -> None:
    known = {**box_bench.CONTESTANTS, **many_bench.CONTESTANTS, **dict.fromkeys(head_bench.BENCHES)}
    for name in methods or ():
        if name not in known:
            raise InputError(unknown_name("method", name, known))
    if frames is not None and frames < 2:
        raise InputError(f"--frames must be 2 or more, not {frames}")
    folder = folder or Path(os.environ.get("TRACKER_DATA", "../shared/data"))
    cv2.setNumThreads(0)  # threads would add their waiting to everyone's time
    rigs = sorted(folder.rglob("rig.yaml"))
    usual = head_bench.BENCHES if rigs else ()
    of_heads = [name for name in methods or usual if name in head_bench.BENCHES]
    if of_heads:
        head_bench.run(of_heads, folder, rigs, frames, seed)
        if of_heads == methods or not any(
            any(folder.rglob(each)) for each in (LABELS, MANY_LABELS)
        ):
            return
    single, multi = find_clips(folder)
    if longest_track:
        single, multi = single + multi, []
    followers = [name for name in methods or _USUAL if name in box_bench.CONTESTANTS]
    finders = [name for name in methods or _USUAL_FINDERS if name in many_bench.CONTESTANTS]
    if not ((single and followers) or (multi and finders)):
        raise InputError("no method suits these clips; one that needs a box takes --longest-track")
    if single and followers:
        _bench_single(single, followers, frames, seed)
    if multi and finders:
        _bench_multi(multi, finders, frames, seed)


def _bench_single(clips: list[Path], methods: list[str], frames: int | None, seed: int) -> None:
    starters = {name: box_bench.ours(name, seed) for name in methods}
    for peer in dict.fromkeys(each for name in methods for each in box_bench.CONTESTANTS[name][1]):
        if start := box_bench.opencvs(peer):
            starters[f"OpenCV {peer}"] = start
        else:
            print(f"This OpenCV has no {peer}: that needs its contrib modules.", file=sys.stderr)
    results = []
    for clip in tqdm(clips, unit="clip"):
        footage, labels = footage_of(clip), _one_target(clip)
        present = np.flatnonzero(np.isfinite(labels[:, 0]))
        if not len(present):
            raise InputError(f"{clip}: no frame has a label to start from")
        images = islice(footage, int(present[0]), None)
        with naming(clip):
            results.append(
                box_bench.race(starters, images, rate_of(footage), labels[present[0] :][:frames])
            )
    seconds = {name: float(np.mean([each[name].seconds for each in results])) for name in starters}
    rows = [
        ["AUC", *(clip.resolve().name for clip in clips), "mean", "success", "ms a frame", "speed"]
    ]
    for name in starters:
        scores = [each[name].success for each in results]
        aucs = [each.auc for each in scores]
        figures = [*aucs, np.mean(aucs), np.mean([each.success for each in scores])]
        peer = f"OpenCV {box_bench.CONTESTANTS[name][1][0]}" if name in methods else ""
        rows.append([name, *(f"{each:.3f}" for each in figures), *_speed(seconds, name, peer)])
    print_table(rows)


def _one_target(clip: Path) -> Floats:
    if (clip / LABELS).exists():
        return read_labels(clip / LABELS)
    rows = read_tracks(clip / MANY_LABELS)
    ids, counts = np.unique(rows[:, 1], return_counts=True)
    rows = rows[rows[:, 1] == ids[counts.argmax()]] if len(rows) else rows
    labels = np.full((int(rows[:, 0].max(initial=0)), 4), np.nan)
    labels[rows[:, 0].astype(int) - 1] = rows[:, 2:6]
    return labels


def _bench_multi(clips: list[Path], methods: list[str], frames: int | None, seed: int) -> None:
    rows = [["clip", "method", "HOTA", "IDF1", "MOTA", "M", "ms a frame", "speed"]]
    peers = {name: many_bench.CONTESTANTS[name][1] for name in methods}
    for clip in tqdm(clips, unit="clip"):
        footage, labels = footage_of(clip), read_tracks(clip / MANY_LABELS)
        detections = read_detections(clip / DETECTIONS) if (clip / DETECTIONS).exists() else {}
        fit = [name for name in methods if detections or name != "sift-detections"]
        steps = {name: many_bench.ours(name, seed, detections) for name in fit}
        for peer in dict.fromkeys(peers.values()):
            try:
                steps[peer] = many_bench.peer(peer, rate_of(footage))
            except ImportError as error:
                tqdm.write(f"{peer} is left out ({error}); see docs/figures.md.", sys.stderr)
        with naming(clip):
            labels = labels[labels[:, 0] <= (frames or np.inf)]
            results = many_bench.race(steps, footage, rate_of(footage), labels)
        seconds = {name: each.seconds for name, each in results.items()}
        for name, (figures, _) in results.items():
            cells = [
                f"{figures[key]:g}" if figures else "" for key in ("hota", "idf1", "mota", "m")
            ]
            rows.append(
                [clip.resolve().name, name, *cells, *_speed(seconds, name, peers.get(name, ""))]
            )
    print_table(rows)


def _speed(seconds: dict[str, float], name: str, peer: str) -> tuple[str, str]:
    ratio = (
        f"{seconds[peer] / seconds[name]:.2f} x {peer}" if peer in seconds and seconds[name] else ""
    )
    return f"{1000 * seconds[name]:.2f}", ratio
