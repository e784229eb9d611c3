"""The head tracker's part of `tracker bench`."""

import sys
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from tqdm import tqdm

from tracker.classifiers.kernel import stages_passed
from tracker.detection.runtime import installed_runtimes
from tracker.evaluation.benchmarks.head_peers import (
    Step,
    mediapipe_pose,
    opencv_scan,
    vector_instructions,
)
from tracker.evaluation.benchmarks.scalar_kernel import scalar_stages_passed
from tracker.evaluation.benchmarks.tables import print_table
from tracker.evaluation.heads import head_errors
from tracker.heads import HeadParameters, HeadTrack, HeadTracker
from tracker.heads.following.likelihood import HeadLikelihood
from tracker.heads.state import new_states
from tracker.heads.view import View, ViewMaker
from tracker.io import load_rig
from tracker.parameters import from_values
from tracker.simulation import Room, camera_ring, crowd
from tracker.streams.playback.recording import Recording

_SCANS = 5  # frames that OpenCV scans: each takes seconds
_TURN = 25  # frames that each contestant takes in a row
_SIZES = (2, 2), (4, 4), (16, 4), (4, 20), (8, 10), (16, 20)  # cameras, people
_PARTICLE_SPREAD = 0.015, 0.015, 0.01, 0.3


def race(rigs: list[Path], frames: int | None, seed: int) -> None:
    for rig in rigs:
        _race(rig, frames, seed)
    counts = ", ".join(f"{count} on {kind}" for kind, count in vector_instructions().items())
    print(f"Packed arithmetic in the compiled kernel: {counts or 'none'}\n")


def _timed(work: Callable[[], object]) -> float:
    """CPU time of the whole process: MediaPipe has threads of its own."""
    began = time.process_time()
    work()
    return time.process_time() - began


def _race(path: Path, limit: int | None, seed: int) -> None:
    rig = load_rig(path)
    cameras, recording = rig.cameras(), iter(islice(Recording(rig), limit))
    trackers, seconds = {}, defaultdict(list)
    for runtime in installed_runtimes():
        parameters = from_values(HeadParameters, {"seed": seed, "detector.runtime": runtime})
        trackers[f"ours on {runtime}"] = HeadTracker(cameras, parameters)
    pose: Step | None = None
    try:
        pose = mediapipe_pose(cameras)
    except ImportError as error:
        print(f"MediaPipe is left out ({error}); see docs/figures.md.", file=sys.stderr)
    scan, kernels = opencv_scan(), _KernelRace(seed)
    for turn in iter(lambda: list(islice(recording, _TURN)), []):
        for name, tracker in trackers.items():
            for frames, stamp in turn:
                began = time.process_time()
                tracks = tracker.update(frames, stamp)
                seconds[name].append(time.process_time() - began)
        if pose:
            seconds["MediaPipe Pose"] += [_timed(partial(pose, each)) for each, _ in turn]
        if len(seconds["OpenCV's cascades"]) < _SCANS:
            seconds["OpenCV's cascades"].append(_timed(partial(scan, frames)))
        for name, image in frames.items():
            kernels.add(ViewMaker(name).view(cameras[name], image, stamp, []), tracks)
    means = {name: float(np.mean(each)) for name, each in seconds.items()}
    rows = [[path.resolve().parent.name, "ms a frame", *(f"times {name}" for name in trackers)]]
    for name, mean in means.items():
        rows.append([name, f"{1000 * mean:.2f}", *(f"{mean / means[own]:.1f}" for own in trackers)])
    print_table(rows)
    print(kernels.summary(), end="\n\n")


class _KernelRace:
    """On windows as the filter places them: around the heads that are being tracked."""

    def __init__(self, seed: int) -> None:
        self._likelihood, self._rng = HeadLikelihood(HeadParameters()), np.random.default_rng(seed)
        self._windows, self._seconds = 0, np.zeros(2)

    def add(self, view: View, tracks: list[HeadTrack]) -> None:
        for track in tracks:
            poses = self._rng.normal([*track.position, track.yaw], _PARTICLE_SPREAD, (160, 4))
            placed = self._likelihood.place(view, new_states(poses[:, :3], poses[:, 3], self._rng))
            for cascade, faces, count in zip(
                self._likelihood.cascades, placed.faces, placed.counts, strict=True
            ):
                self._windows += count
                for index, kernel in enumerate((stages_passed, scalar_stages_passed)):
                    work = partial(kernel, cascade, view.pyramid, faces[:count], 4.0)
                    self._seconds[index] += min(_timed(work) for _ in range(3))

    def summary(self) -> str:
        if not self._windows:
            return "No head was found, so the kernel was not timed."
        vector, scalar = 1e6 * self._seconds / self._windows
        return f"Kernel: {vector:.2f} us a window; a scalar loop, {scalar / vector:.1f} times that."


def scale(frames: int, seed: int) -> None:
    """Memory is traced while the heads are found; the last fifth of the frames is timed."""
    rows = [["cameras", "people", "tracked", "ms a frame", "a pair", "MB", "a pair"]]
    for count, people in tqdm(_SIZES, unit="rig"):
        cameras = camera_ring(count, 4.5)
        room, seconds = Room(cameras, np.random.default_rng(0)), []
        tracker = HeadTracker(cameras, HeadParameters(seed=seed))
        tracemalloc.start()
        for index in range(frames):
            truth = crowd(people, index / 25)
            images, began = room.render(truth), time.process_time()
            tracks = tracker.update(images, index / 25)
            if not tracemalloc.is_tracing():
                seconds.append(time.process_time() - began)
            elif index >= 0.8 * frames - 2:
                megabytes = tracemalloc.get_traced_memory()[0] / 1e6
                tracemalloc.stop()
        found = len(head_errors(tracks, np.array([(*each.position, each.yaw) for each in truth])))
        figures = [
            each / share
            for each in (1000 * np.mean(seconds), megabytes)
            for share in (1, count * people)
        ]
        rows.append([*map(str, (count, people, found)), *(f"{each:.2f}" for each in figures)])
    print_table(rows)
