"""Real footage, default parameters, no start given."""

from functools import cache, lru_cache
from itertools import chain, combinations, product

import cv2
import numpy as np
import pytest
from helpers import on_its_side, score

from tracker.cli.main import main
from tracker.heads import HeadParameters, HeadTracker
from tracker.io import Recording, load_rig
from tracker.io.head_table import writing_heads

LIMITS = {
    "av163_two_people": {"xy_cm": 3.0, "z_cm": 1.2, "id_switches": 1, "ghosts_per_frame": 0.05},
    "caliscope_desk": {"xy_cm": 4.0, "z_cm": 4.0, "id_switches": 0, "ghosts_per_frame": 0.05},
}


def assert_accurate(clip, tracks):
    figures = score("heads", clip, tracks)
    assert figures["recall"] >= 0.9, figures
    assert all(figures[name] <= limit for name, limit in LIMITS[clip.name].items()), figures


@lru_cache(maxsize=1)
def decoded(clip):
    rig = load_rig(clip / "rig.yaml")
    return rig.cameras(), list(Recording(rig))


@cache
def runs_on(clip, names, step, turned):
    """Each frame's index and tracks, for seeds 0 to 4. `turned` is a camera to lay on its side."""
    cameras, recording = decoded(clip)
    cameras = {name: on_its_side(cameras[name], int(name == turned)) for name in names or cameras}
    trackers = [HeadTracker(cameras, HeadParameters(seed=seed)) for seed in range(5)]
    runs = [[] for _ in trackers]
    for index, (frames, stamp) in list(enumerate(recording))[::step]:
        images = {name: frames[name] for name in cameras}
        if turned:
            images[turned] = cv2.rotate(images[turned], cv2.ROTATE_90_COUNTERCLOCKWISE)
        for tracker, run in zip(trackers, runs, strict=True):
            run.append((index, tracker.update(images, stamp)))
    return runs


def mean_figures(clip, out, names=None, step=1, turned=None):
    runs = []
    for run in runs_on(clip, names, step, turned):
        with writing_heads(out) as write:
            for index, tracks in run:
                write(index, tracks)
        runs.append(score("heads", clip, out))
    figures = {name: np.mean([each[name] for each in runs]) for name in runs[0]}
    return figures | {"recall": step * figures["recall"]}


PATIENT = {"max_lag": 10, "qos.depth": 100, "sync.queue_size": 100}  # for a busy machine
AV163, DESK = LIMITS
PAIR = 0.9, 3.5, 1.2, 180, 1, 0.05
TARGETS = {  # recall at least; and at most XY, Z, yaw, id switches, ghosts
    "av163": (AV163, {}, (0.97, 1.6, 0.6, 12, 0, 0.01)),
    **{
        f"av163 {a} {b}": (AV163, {"names": (a, b)}, PAIR)
        for a, b in combinations(("cam0", "cam1", "cam2"), 2)
    },
    "av163 third": (AV163, {"step": 3}, (0.9, 3, 1.2, 180, 0, 0.05)),
    "desk": (DESK, {}, (0.97, 2.5, 2.5, 15, 0, 0.01)),
    "desk turned": (DESK, {"turned": "cam1"}, (0.97, 2.5, 2.5, 15, 0, 0.01)),
}


@pytest.mark.parametrize("case", TARGETS)
def test_targets(case, footage, tmp_path):
    name, variant, (least_recall, *most) = TARGETS[case]
    figures = mean_figures(footage / "heads" / name, tmp_path / "tracks.csv", **variant)
    print(case, {name: round(float(value), 3) for name, value in figures.items()})
    recall, *errors = figures.values()
    assert recall >= least_recall and (np.array(errors) <= most).all(), figures


@pytest.mark.parametrize("labels", ["mouths.csv", "heads.csv"])
def test_the_95_percent_ellipsoid_is_honest(labels, footage):
    rows = np.genfromtxt(footage / "heads" / AV163 / labels, delimiter=",", names=True)
    ahead, below = (0.06, 0.04) if labels == "mouths.csv" else (0, 0)  # as in score.py
    rows, held = rows[rows["valid"] == 1] if ahead else rows, []
    for index, tracks in chain(*runs_on(footage / "heads" / AV163, None, 1, None)):
        for track, row in product(tracks, rows[rows["frame"] == index]):
            point = np.add(
                track.position, (ahead * np.cos(track.yaw), ahead * np.sin(track.yaw), -below)
            )
            if np.linalg.norm(offset := point - row[["x", "y", "z"]].tolist()) < 0.2:
                held.append(offset @ np.linalg.solve(track.covariance[:3, :3], offset) < 7.815)
    print(labels, round(np.mean(held), 3))
    assert 0.85 <= np.mean(held) <= 0.99


def test_the_command(footage, tmp_path):
    clip, out = footage / "heads" / AV163, tmp_path / "tracks.csv"
    assert main(["heads", str(clip / "rig.yaml"), "--out", str(out)]) == 0
    assert_accurate(clip, out)


def test_through_the_nodes(footage, graph, tmp_path):
    from sensor_msgs.msg import CameraInfo

    from tracker.msg import HeadTrackArray
    from tracker.ros.head_messages import tracks_from
    from tracker.ros.images import seconds

    clip = footage / "heads" / "av163_two_people"
    messages = graph.collect(HeadTrackArray, "heads/tracks")
    infos = graph.collect(CameraInfo, "cam0/camera_info")
    tracker = graph.start("head_tracker", clip / "rig.yaml", **PATIENT)
    graph.wait(lambda: graph.node.count_publishers(f"{graph.namespace}/heads/tracks"))
    player = graph.start("player", clip / "rig.yaml", subscribers=3)
    graph.wait(lambda: player.poll() is not None)
    graph.wait(lambda: seconds(messages[-1].header.stamp) >= seconds(infos[-1].header.stamp))

    assert (player.returncode, "played 250 frames" in player.output) == (0, True)
    start = seconds(infos[-1].header.stamp) - 249 / 25  # DDS may connect us after the first
    with writing_heads(tmp_path / "tracks.csv") as write:
        for message in messages:
            write(round((seconds(message.header.stamp) - start) * 25), tracks_from(message))
    assert_accurate(clip, tmp_path / "tracks.csv")
    with open(f"/proc/{tracker.pid}/status") as status:
        peak_kb = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    assert peak_kb * 1024 < 500e6
