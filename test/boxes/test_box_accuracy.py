"""Real footage, default parameters."""

import json

import numpy as np
from helpers import score

from tracker.cli.main import main


def track(clip, out, *options):
    first = (clip / "groundtruth.txt").read_text().splitlines()[0]
    video = next(clip.glob("video.*"))
    assert main(["boxes", str(video), "--init", first, "--out", str(out), *options]) == 0
    return score("single", clip, out)


def mean_auc(footage, folder, *options):
    clips = sorted((footage / "single").iterdir())
    return np.mean([track(clip, folder / f"{clip.name}.txt", *options)["auc"] for clip in clips])


def strategy(name, folder):
    path = folder / "p.yaml"
    path.write_text(f"box_tracker: {{ros__parameters: {{segmentation.strategy: {name}}}}}")
    return "--method", "segmentation", "--params", str(path)


def test_fused(footage, tmp_path, capfd):
    assert mean_auc(footage, tmp_path) >= 0.62
    clip, tracks = footage / "single" / "tld_car", tmp_path / "tld_car.txt"
    figures = score("single", clip, tracks)
    assert figures["silent_when_absent"] >= 0.7
    assert figures["success"] > 0.9  # so it was found after each of the three absences
    capfd.readouterr()
    assert main(["eval", str(clip), str(tracks)]) == 0
    assert json.loads(capfd.readouterr().out) == {"tracks": str(tracks), **figures}


def test_mil(footage, tmp_path):
    assert mean_auc(footage, tmp_path, "--method", "mil") >= 0.42


def test_segmentation_beats_the_plain_box(footage, tmp_path):
    single = mean_auc(footage, tmp_path, "--method", "segmentation")
    assert single >= 0.40
    assert single > mean_auc(footage, tmp_path, *strategy("box", tmp_path))


def test_multi_on_skiing(footage, tmp_path):
    clip = footage / "single" / "Skiing"
    assert track(clip, tmp_path / "t.txt", *strategy("multi", tmp_path))["success"] >= 0.48
