"""Cameras that disagree, and poses in another tool's convention."""

import head_footage
import numpy as np
import pytest
import yaml
from helpers import tracker
from rigs import copy_of, turned
from scipy.spatial.transform import Rotation

from tracker.calibration.noticing.agreement import AgreementWatch
from tracker.geometry import Camera, Pose
from tracker.heads import HeadTracker
from tracker.io import load_rig

AV163, FEW = "av163_two_people", "epfl_terrace_few"


def bumped(name, axis, degrees):
    return lambda cameras, steps: (cameras | {name: turned(cameras[name], axis, degrees)}, steps)


def showing(change):
    return lambda cameras, steps: (
        cameras,
        [(n, frames | change(steps, n), at) for n, frames, at in steps],
    )


def enlarged(cameras, steps):
    return {
        name: Camera(each.lens, Pose(1.5 * each.position, each.pose.orientation))
        for name, each in cameras.items()
    }, steps


mirrored = showing(lambda steps, n: {"cam1": steps[n][1]["cam1"][:, ::-1].copy()})
ahead = showing(lambda steps, n: {"cam1": steps[min(n + 12, len(steps) - 1)][1]["cam1"]})
swapped = showing(lambda steps, n: {"cam1": steps[n][1]["cam2"], "cam2": steps[n][1]["cam1"]})


def watched(cameras, steps):
    heads, tracks = HeadTracker(cameras), []
    watch = AgreementWatch(heads, "builtin")
    for _, frames, stamp in steps:
        tracks.append(heads.update(frames, stamp))
        watch.review(stamp)
    watch.finish()
    return watch, tracks


@pytest.mark.parametrize(
    ("clip", "fault", "words", "suspects"),
    [
        (AV163, bumped("cam1", "x", 2), "'cam1' is turned by about 2 deg", ("cam1",)),
        (AV163, bumped("cam0", "y", 2), "'cam0' is turned by about 2 deg", ("cam0",)),
        (AV163, mirrored, "'cam1' seems to be mirrored", ("cam1",)),
        (AV163, ahead, "'cam1' is about 0.50 s ahead", ("cam1",)),
        (AV163, swapped, "'cam1' and 'cam2' seem to be swapped", ("cam1", "cam2")),
        (AV163, enlarged, "about 1.5 times its true size", ()),
        (FEW, bumped("cam0", "x", 2), "the other way", ()),
        (FEW, mirrored, "'cam1' seems to be mirrored", ("cam1",)),
    ],
)
def test_a_fault_is_named(clip, fault, words, suspects, footage):
    finding = watched(*fault(*head_footage.decoded(footage / "heads" / clip)))[0].finding
    assert words in finding.text
    assert finding.suspects == suspects


def test_the_others_keep_tracking_and_a_mended_camera_is_taken_back(footage):
    cameras, steps = head_footage.decoded(footage / "heads" / AV163)
    heads, counts, views = HeadTracker(bumped("cam0", "x", 5)(cameras, steps)[0]), [], []
    watch = AgreementWatch(heads, "builtin")
    for lap in range(4):
        heads.cameras |= cameras if lap == 2 else {}
        for n, frames, stamp in steps:
            tracks = heads.update(frames, stamp + 10 * lap)
            watch.review(stamp + 10 * lap)
            if n == 110:
                counts.append(sum(bool(each.cameras) for each in tracks))
                views.append(("cam0" in tracks[0].cameras, bool(watch.finding)))
    assert (counts[1], views[1]) == (2, (False, True))
    assert (counts[3], views[3]) == (2, (True, False))


@pytest.mark.parametrize(
    "name",
    [
        AV163,
        FEW,
        "epfl_terrace_crowd",
        "caliscope_desk",
        "pose2sim_balance",
        "pose2sim_two",
        "utrecht_empty_room",
    ],
)
def test_a_right_rig_gives_no_warning(name, footage, tmp_path, capsys):
    assert tracker("heads", footage / "heads" / name / "rig.yaml", "--out", tmp_path / "t.csv") == 0
    assert tracker("check", footage / "heads" / name / "rig.yaml", "--out", tmp_path / "p.png") == 0
    assert "warning" not in capsys.readouterr().err


def test_the_command_says_it_at_its_end(footage, tmp_path, capsys):
    rig = copy_of(
        footage / "heads" / AV163,
        tmp_path,
        lambda name, entry: entry.update(time_offset=0.6 * (name == "cam2")),
    )
    assert tracker("heads", rig, "--out", tmp_path / "t.csv") == 0
    assert "warning: camera 'cam2' is about 0.60 s late" in capsys.readouterr().err


def in_world(degrees):
    world = Rotation.from_euler("x", degrees, degrees=True)
    return lambda at, turn: {"position": world.apply(at), "orientation": (world * turn).as_quat()}


def rewritten(recording, convert):
    content = yaml.safe_load(recording.path.read_text())
    for entry in content["cameras"].values():
        keys = convert(
            np.array(entry.pop("position")), Rotation.from_quat(entry.pop("orientation"))
        )
        entry.update({key: value.tolist() for key, value in keys.items()})
    recording.path.write_text(yaml.safe_dump(content))
    return recording.path


@pytest.mark.parametrize(
    ("convert", "words"),
    [
        (in_world(-90), "world y is up"),
        (in_world(90), "world -y is up"),
        (in_world(180), "z is down"),
        (lambda at, turn: {"position": 1000 * at, "orientation": turn.as_quat()}, "millimetres"),
        (
            lambda at, turn: {
                "position": -turn.inv().apply(at),
                "orientation": turn.inv().as_rotvec(),
            },
            "rvec",
        ),
        (
            lambda at, turn: {
                "position": -turn.inv().apply(at),
                "orientation": turn.inv().as_quat(),
            },
            "rvec",
        ),
    ],
)
def test_check_names_another_convention(convert, words, recording, tmp_path, capsys):
    assert tracker("check", rewritten(recording, convert), "--out", tmp_path / "plan.png") == 0
    assert words in capsys.readouterr().err


def test_rvec_and_tvec_are_read(recording):
    truth = load_rig(recording.path).cameras()
    path = rewritten(
        recording, lambda at, turn: {"tvec": -turn.inv().apply(at), "rvec": turn.inv().as_rotvec()}
    )
    for name, camera in load_rig(path).cameras().items():
        assert camera.position == pytest.approx(truth[name].position)
        assert camera.pose.rotation == pytest.approx(truth[name].pose.rotation)
