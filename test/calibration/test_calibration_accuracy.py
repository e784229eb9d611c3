"""Against the real clips' own rigs. `-rP` prints the rows of docs/figures.md."""

import numpy as np
import pytest
from helpers import score, tracker
from rigs import copy_of, pair_errors, turned, unplaced
from scipy.spatial.transform import Rotation

from tracker.io import load_rig

AV163, FEW, CROWD = "av163_two_people", "epfl_terrace_few", "epfl_terrace_crowd"
BOARD = "--board", "4x5", "--square", 0.054


def recall_in_the_clips_world(clip, rig, out):
    """The worlds are aligned by the cameras: a turn, a scale and a shift."""
    assert tracker("heads", rig, "--out", out) == 0
    ours, theirs = (list(load_rig(each).cameras().values()) for each in (rig, clip / "rig.yaml"))
    turns = [b.pose.rotation @ a.pose.rotation.T for a, b in zip(ours, theirs, strict=True)]
    turn = Rotation.from_matrix(turns).mean()
    here, there = (np.array([each.position for each in side]) for side in (ours, theirs))
    scale = np.linalg.norm(there - there.mean(axis=0)) / np.linalg.norm(here - here.mean(axis=0))
    rows = np.loadtxt(out, delimiter=",", skiprows=1)
    rows[:, 3:6] = scale * turn.apply(rows[:, 3:6] - here.mean(axis=0)) + there.mean(axis=0)
    rows[:, 6] += turn.as_euler("zyx", degrees=True)[0]
    np.savetxt(out, rows, "%g", ",", header=out.read_text().splitlines()[0], comments="")
    return score("heads", clip, out)["recall"]


@pytest.mark.parametrize(
    ("name", "bumped", "flags", "most_turn", "most_distance", "own_recall"),
    [
        ("caliscope_desk", None, BOARD, 1, 0.02, 0.991),
        (AV163, None, (), 2.5, 0.1, 1.0),
        (FEW, None, (), 2.5, 0.1, 0.982),
        (CROWD, None, (), 2.5, 0.1, 0.938),
        (AV163, ("cam0", "x"), (), 0.7, 0.02, 1.0),
        (AV163, ("cam2", "y"), (), 0.7, 0.02, 1.0),
    ],
)
def test_targets(
    name, bumped, flags, most_turn, most_distance, own_recall, footage, tmp_path, capsys
):
    clip, out = footage / "heads" / name, tmp_path / "new.yaml"
    truth = load_rig(clip / "rig.yaml").cameras()

    def bump(camera, entry):
        if camera == bumped[0]:
            entry["orientation"] = list(turned(truth[camera], bumped[1], 5).pose.orientation)

    assert (
        tracker(
            "calibrate", copy_of(clip, tmp_path, bump if bumped else unplaced), "--out", out, *flags
        )
        == 0
    )
    turn, distance = pair_errors(out, truth)
    recall = recall_in_the_clips_world(clip, out, tmp_path / "tracks.csv")
    assert "warning" not in capsys.readouterr().err
    print(f"{name} {bumped}: {turn:.2f} deg, {distance:.1%}, recall {recall}")
    assert turn <= most_turn
    assert distance <= most_distance
    assert recall >= own_recall - 0.05
    for camera, found in load_rig(out).cameras().items() if bumped else ():
        assert found.position == pytest.approx(truth[camera].position, abs=0.02)


@pytest.mark.parametrize(("name", "wrong"), [(AV163, 0.48), (FEW, -2.0)])
def test_a_wrong_time_offset_is_undone(name, wrong, footage, tmp_path):
    def shift(camera, entry):
        unplaced(camera, entry)
        entry["time_offset"] = wrong * (camera == "cam1")

    clip, out = footage / "heads" / name, tmp_path / "new.yaml"
    assert tracker("calibrate", copy_of(clip, tmp_path, shift), "--out", out) == 0
    assert [each.time_offset for each in load_rig(out).entries.values()][:2] == pytest.approx(
        [0, 0], abs=0.06
    )
    assert pair_errors(out, load_rig(clip / "rig.yaml").cameras())[0] < 2.5


def test_someone_who_only_sits_gives_no_rig(footage, tmp_path, capsys):
    rig = copy_of(footage / "heads/caliscope_desk", tmp_path, unplaced)
    assert tracker("calibrate", rig, "--out", tmp_path / "new.yaml") == 1
    assert "does not fix the poses" in capsys.readouterr().err
    assert not (tmp_path / "new.yaml").exists()
