"""`tracker calibrate` in the simulated room."""

import shutil

import numpy as np
import pytest
import yaml
from helpers import RigFolder, on_its_side, ring_of_cameras, room_of, tracker
from rigs import filmed, pair_errors

from tracker.io import load_rig
from tracker.simulation import wandering

CAMERAS = ring_of_cameras(3)
CAMERAS["cam2"] = on_its_side(CAMERAS["cam2"], 1)
LATE = {"cam0": 0, "cam1": 0.7, "cam2": 0}  # s by which each video starts later
EARS = 1.68


@pytest.fixture(scope="module")
def _walk(tmp_path_factory):
    def images(name):
        room = room_of({name: CAMERAS[name]})
        return (room.render([wandering(LATE[name] + n / 10, EARS)])[name] for n in range(160))

    return filmed(tmp_path_factory.mktemp("walk"), CAMERAS, images, 10).parent


@pytest.fixture
def walk(_walk, tmp_path):
    return RigFolder(shutil.copytree(_walk, tmp_path / "my walk"))


def test_poses_floor_and_offsets_from_nothing(walk, tmp_path, capsys):
    out = tmp_path / "new.yaml"
    assert tracker("calibrate", walk.path, "--out", out, "--height", EARS + 0.14) == 0
    assert "z = 0 is the floor" in capsys.readouterr().out
    turn, distance = pair_errors(out, CAMERAS)
    assert turn < 1.5
    assert distance < 0.06  # the figure has no feet, which on people reach toward the camera
    rig = load_rig(out)
    for name, found in rig.cameras().items():
        assert found.position[2] == pytest.approx(1.9, abs=0.08)
        assert found.pose.rotation[2] == pytest.approx(CAMERAS[name].pose.rotation[2], abs=0.02)
        assert rig.entries[name].time_offset == pytest.approx(LATE[name], abs=0.04)
    assert yaml.safe_load(out.read_text())["cameras"]["cam0"]["video"] == "my walk/cam0.avi"
    assert (tmp_path / "new_plan.png").stat().st_size > 5000
    assert tracker("heads", out, "--out", tmp_path / "tracks.csv") == 0
    assert capsys.readouterr().err.splitlines()[-1].endswith("1 track(s) in 167 frames")


def test_one_known_pose_and_a_distance_tie_it_to_the_map(walk, tmp_path):
    pose, out = CAMERAS["cam1"].pose, tmp_path / "new.yaml"
    walk.change("cam1", position=list(pose.position), orientation=list(pose.orientation))
    metres = np.linalg.norm(CAMERAS["cam0"].position - CAMERAS["cam2"].position)
    assert tracker("calibrate", walk.path, "--out", out, "--distance", "cam0", "cam2", metres) == 0
    for name, found in load_rig(out).cameras().items():
        assert found.position == pytest.approx(
            CAMERAS[name].position, abs=1e-4 if name == "cam1" else 0.12
        )


def test_a_camera_that_saw_another_walk_is_named(walk, tmp_path, capsys):
    room = room_of({"cam1": CAMERAS["cam1"]})
    other = [room.render([wandering(40 + 2.3 * n / 10, 1.5)])["cam1"] for n in range(160)]
    filmed(tmp_path, {"cam1": CAMERAS["cam1"]}, lambda _: other, 10)
    walk.change("cam1", video=str(tmp_path / "cam1.avi"))
    assert tracker("calibrate", walk.path, "--out", tmp_path / "new.yaml") == 1
    assert "the part that only 'cam1' sees" in capsys.readouterr().err
    assert not (tmp_path / "new.yaml").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--height", 178], "in metres"),
        (["--board", "4x5"], "go together"),
        (["--board", "four", "--square", 0.05], "such as 4x5"),
        (["--board", "4x5", "--square", 54], "in metres"),
        (["--distance", "cam0", "camel", 2], "unknown camera 'camel'"),
        (["--plan", "plan.txt"], ".png"),
        (["--duration", 0.5], "does not fix the poses"),
    ],
)
def test_bad_flags(flags, words, walk, tmp_path, capsys):
    assert tracker("calibrate", walk.path, "--out", tmp_path / "new.yaml", *flags) == 1
    assert words in capsys.readouterr().err


def test_the_given_rig_is_never_replaced(walk, capsys):
    assert tracker("calibrate", walk.path, "--out", walk.path) == 1
    assert "already uses that file" in capsys.readouterr().err
