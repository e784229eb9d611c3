"""What `fused` does beyond the other followers: shape, doubt, recall, and other networks."""

import os

import cv2
import numpy as np
import pytest
from box_scenes import circling, follow, overlap, scene, tracker_for
from helpers import score, tracker

from tracker.errors import InputError
from tracker.geometry import Box
from tracker.io.box_table import read_labels

NANOTRACK = os.environ.get("TRACKER_NANOTRACK")


def with_a_bar(angle):
    corners = cv2.boxPoints(((160, 120), (90, 24), angle)).round().astype(np.int32)
    return cv2.fillConvexPoly(scene(), corners, (40, 40, 220)), Box(*cv2.boundingRect(corners))


def test_the_box_follows_a_turning_shape():
    fused = tracker_for("fused")
    fused.start(with_a_bar(0)[0], 0, with_a_bar(0)[1])
    for index in range(60):
        image, box = with_a_bar(min(3 * index, 90))
        (track,) = fused.update(image, index / 30)
    assert overlap(track.box, box) > 0.6  # the first box would have 0.15


def test_a_target_that_slowly_becomes_another_is_doubted():
    fused, box = tracker_for("fused"), circling(0)
    fused.start(scene(box), 0, box)
    confidences = []
    for index in range(150):
        share = np.clip(index / 60 - 0.5, 0, 1)
        image = cv2.addWeighted(scene(box), 1 - share, scene(None, box), share, 0)
        confidences.append(fused.update(image, index / 30)[0].confidence)
    assert min(confidences[:30]) > 0.9 > max(confidences[100:])


def test_a_target_is_found_by_its_colours_in_a_new_shape():
    fused = tracker_for("fused")
    fused.start(with_a_bar(0)[0], 0, with_a_bar(0)[1])
    for index in range(45):
        image = with_a_bar(0)[0] if index < 15 else scene()
        image = cv2.circle(image, (60, 190), 24, (30, 30, 170), -1) if index > 30 else image
        (track,) = fused.update(image, index / 30)
        assert track.state.is_located == (index < 15) or 15 <= index < 20 or index > 30
    assert track.state.is_located
    assert track.box.centre == pytest.approx((60, 190), abs=12)
    assert track.confidence < 0.9  # colours alone are no proof


@pytest.mark.parametrize("names", [[], ["backbone.onnx", "head.onnx"]])
def test_wrong_nanotrack_files_are_refused(names, tmp_path):
    for name in names:
        (tmp_path / name).write_bytes(b"no network")
    with pytest.raises(InputError, match=r"fused\.nanotrack"):
        tracker_for("fused", **{"fused.nanotrack": str(tmp_path)})


@pytest.mark.skipif(not NANOTRACK, reason="TRACKER_NANOTRACK names no folder of NanoTrack's files")
def test_with_nanotrack():
    steps = follow(tracker_for("fused", **{"fused.nanotrack": NANOTRACK}), circling, 2)
    assert min(overlap(box, track.box) for box, track in steps) > 0.6


@pytest.mark.parametrize("name", ["vot_book", "vot_ball1", "uav_wakeboard7"])
def test_a_target_in_plain_view_is_held_to_the_end(name, footage, tmp_path):
    clip, out = footage / "single_more" / name, tmp_path / "t.txt"
    first = (clip / "groundtruth.txt").read_text().splitlines()[0]
    assert tracker("boxes", next(clip.glob("video.*")), "--init", first, "--out", out) == 0
    assert score("single", clip, out)["auc"] > 0.45
    labels, rows = read_labels(clip / "groundtruth.txt"), np.loadtxt(out, delimiter=",")
    fits = np.array([overlap(row[2:6] - (1, 1, 0, 0), labels[int(row[0]) - 1]) for row in rows])
    assert rows[-1, 0] == len(labels)
    assert fits[-10:].mean() > 0.25
    assert np.count_nonzero(rows[fits < 0.1, 6] > 0.9) <= np.count_nonzero(fits < 0.1) / 5
