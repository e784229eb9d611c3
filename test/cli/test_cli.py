import csv
import subprocess
import sys

import cv2
import numpy as np
import pytest
from helpers import ROOT, TRACKER, demo_frames, tracker

from tracker.geometry import Pose
from tracker.io import load_rig
from tracker.io.video import Video, writing_video


def test_the_same_seed_gives_the_same_file(recording, tmp_path, capfd):
    tables = []
    for seed in (1, 1, 2):
        assert tracker("heads", recording.path, "--out", tmp_path / "t.csv", "--seed", seed) == 0
        tables.append((tmp_path / "t.csv").read_text())
    assert tables[0] == tables[1] != tables[2]
    assert tables[0].startswith("frame,stamp,id,x,y,z,yaw_deg,")
    last = [row for row in csv.DictReader(tables[0].splitlines()) if row["frame"] == "24"]
    assert [float(row["stamp"]) for row in last] == [0.96, 0.96]
    assert sorted(float(row["z"]) for row in last) == pytest.approx([1.56, 1.68], abs=0.04)
    assert "25/25" in capfd.readouterr().err


def test_heads_needs_no_ros(recording, tmp_path):
    script = (
        "import sys; from tracker.cli.main import main; status = main(sys.argv[1:]);"
        "sys.exit(status or any('rclpy' in name or '_msgs' in name for name in sys.modules))"
    )
    command = [sys.executable, "-c", script, "heads", recording.path, "--out", tmp_path / "t.csv"]
    assert subprocess.run(command).returncode == 0


def test_parameters_a_video_and_a_camera_that_ends_early(recording, tmp_path, capfd):
    with writing_video(recording.folder / "cam1.avi", 25) as write:
        for frames in demo_frames()[:10]:
            write(frames["cam1"])
    options = ["--video", tmp_path / "v.mp4", "--params", ROOT / "config" / "paper.yaml"]
    assert tracker("heads", recording.path, "--out", tmp_path / "t.csv", *options) == 0
    assert len(list(Video(tmp_path / "v.mp4"))) == 25
    assert "'cam1' ended after 10 of 25 frames" in capfd.readouterr().err


def test_check_describes_and_draws_the_rig(recording, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert tracker("check", recording.path) == 0
    assert "cam2: 640x480, focal length 540 px, at (0.00, 2.70, 2.10) m" in capfd.readouterr().out
    assert len(np.unique(cv2.imread("rig_plan.png"))) > 50


def test_check_accepts_a_rig_that_ros_completes(tmp_path, capfd):
    (tmp_path / "rig.yaml").write_text("cameras:\n  left:\n  on:\n")
    assert tracker("check", tmp_path / "rig.yaml") == 0
    assert "on: calibration from CameraInfo, pose from TF" in capfd.readouterr().out


AWAY = list(map(float, Pose.looking_at((0, 9, 2), (0, 20, 2)).orientation))


@pytest.mark.parametrize("command", ["check", "heads"])
@pytest.mark.parametrize(
    ("camera", "change", "words"),
    [
        ("cam1", {"video": "gone.mp4"}, ["cam1", "gone.mp4", "does not exist"]),
        ("cam1", {"video": None}, ["cam1", "'video' is needed"]),
        ("cam1", {"calibration": "gone.yaml"}, ["cam1", "gone.yaml"]),
        ("cam1", {"calibration": "rig.yaml"}, ["cam1", "'image_width' is missing"]),
        ("cam0", {"orientation": [1, 1, 0, 0]}, ["cam0", "no rotation"]),
        ("cam0", {"orientation": None}, ["cam0", "both 'position' and 'orientation'"]),
        ("cam0", {"position": [1, "two", 3]}, ["cam0", "'position' must hold numbers"]),
        ("cam2", {"postion": [0, 0, 0]}, ["cam2", "'postion'", "did you mean 'position'"]),
        (None, {"camras": {}}, ["did you mean 'cameras'"]),
        (None, {"fps": 0}, ["'fps'"]),
        (None, {"cameras": {"my cam": {}}}, ["my cam", "topic"]),
        (None, {"cameras": {f"c{n}": {} for n in range(17)}}, ["1 to 16"]),
    ],
)
def test_a_bad_rig_gets_one_line(command, camera, change, words, recording, tmp_path, capfd):
    out = tmp_path / "kept.png"
    out.write_text("earlier results")
    assert tracker(command, recording.change(camera, **change).path, "--out", out) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert all(word in line for word in ["rig.yaml", *words])
    assert out.read_text() == "earlier results"


@pytest.mark.parametrize("command", ["check", "heads"])
def test_a_camera_that_overlaps_no_other_is_a_warning(command, recording, tmp_path, capfd):
    rig, out = recording.change("cam2", position=[0, 9, 2], orientation=AWAY), tmp_path / "out.png"
    assert tracker(command, rig.path, "--out", out) == 0 and out.exists()
    assert "warning: no other camera shares a view with 'cam2'" in capfd.readouterr().err


def test_a_damaged_video_gets_our_line_and_none_of_ffmpegs(recording):
    (recording.folder / "bad.mp4").write_bytes(bytes(5000))
    command = [*TRACKER, "check", recording.change("cam1", video="bad.mp4").path]
    result = subprocess.run(command, capture_output=True, text=True)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.endswith("bad.mp4 cannot be decoded")


def test_outputs_that_cannot_be_written_are_refused_at_the_start(recording, tmp_path, capfd):
    before = {path: path.read_bytes() for path in recording.folder.iterdir()}
    table = recording.folder / "t.csv"
    for options, reason in (
        (["--out", recording.path], "already uses"),
        (["--out", table, "--video", recording.folder / "cam0.avi"], "already uses"),
        (["--out", table, "--video", recording.folder / "v.txt"], "must end in"),
        (["--out", tmp_path / "no" / "t.csv"], "cannot be written"),
        (["--out", tmp_path], "is a folder"),
    ):
        assert tracker("heads", recording.path, *options) == 1
        assert reason in capfd.readouterr().err
    assert {path: path.read_bytes() for path in recording.folder.iterdir()} == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_rigs_as_windows_saves_them(encoding, recording):
    expected = load_rig(recording.path)
    for path in recording.folder.glob("*.yaml"):
        text = path.read_text().replace("-0.18", "-18e-2").replace("  ", "\t").replace("\n", "\r\n")
        path.write_bytes(text.encode(encoding))
    assert load_rig(recording.path) == expected


def test_a_camera_listed_twice_is_not_silently_lost(tmp_path, capfd):
    (tmp_path / "rig.yaml").write_text("cameras:\n  left:\n  left:\n")
    assert tracker("check", tmp_path / "rig.yaml") == 1
    assert "line 3: 'left' is given twice" in capfd.readouterr().err


def test_heads_and_boxes_need_no_ros(recording, clip, tmp_path):
    script = (
        "import sys; from tracker.cli.main import main; status = main(); "
        "print(*(name for name in sys.modules if name == 'rclpy' or name.endswith('.msg')), status)"
    )
    for command in (["heads", recording.path], ["boxes", clip / "img", "--init", "140,140,40,40"]):
        words = [sys.executable, "-c", script, *command, "--out", tmp_path / "tracks"]
        assert subprocess.check_output(words, text=True) == "0\n"


def test_the_head_bench_names_its_peers(recording, capsys):
    assert tracker("bench", recording.folder, "--method", "heads") == 0
    printed = capsys.readouterr().out
    assert all(each in printed for each in ("ours on opencv", "OpenCV's cascades", "a scalar loop"))
