"""The SIFT tracker on drawn scenes, and then on real footage."""

import gc
import json
import tracemalloc

import numpy as np
import pytest
from box_scenes import overlap, scene, tracker_for
from helpers import camera_at, score, tracker

from tracker.boxes import BoxState, Detection
from tracker.boxes.frame import Frame
from tracker.boxes.sift.descriptors import GradientMaps
from tracker.boxes.sift.signature import Signature
from tracker.evaluation.many_boxes import etiseo_figures, paired_frames
from tracker.geometry import Box, Ground
from tracker.geometry.ground import Footing
from tracker.io.rigs.tsai import load_tsai


def disc(x, y=100):
    return Box(x, y, 40, 40)


def watch(path, duration, alter=lambda image, time: image, detect=None):
    """(time, true boxes, located tracks) for each frame."""
    source = "external" if detect else "motion"
    boxes, steps = tracker_for("sift", **{"sift.use_model": False, "sift.source": source}), []
    for time in np.arange(0, duration, 0.04):
        found = detect(path(time), time) if detect else None
        tracks = boxes.update(alter(scene(*path(time)), time), time, found)
        steps.append((time, path(time), [each for each in tracks if each.state.is_located]))
    return steps


def assert_one_track_each(steps, when):
    owners = set()
    for time, truth, tracks in steps:
        if when(time):
            pairs = {
                (t.id, n)
                for t in tracks
                for n, box in enumerate(truth)
                if overlap(t.box, box) > 0.5
            }
            assert len(pairs) == len(tracks) == len(truth), f"at {time:.2f} s"
            owners |= pairs
    assert len(owners) == len(truth)


def test_descriptors_tell_places_apart_and_ignore_the_light():
    box, points = disc(100), np.array([[[115.0, 115]], [[128, 122]]])
    plain, dim = (
        GradientMaps(Frame(image), box).describe(points, np.full(2, 4.0))[:, 0]
        for image in (scene(box), scene(box) // 2)
    )
    assert np.linalg.norm(plain, axis=1) == pytest.approx(1, abs=1e-3)
    assert (
        np.linalg.norm(plain - dim, axis=1).max() < 0.15 < 0.5 < np.linalg.norm(plain[0] - plain[1])
    )


def test_someone_in_the_first_frame_leaves_no_ghost_and_keeps_their_track_on_stopping():
    steps = watch(lambda time: [disc(30 + 60 * min(time, 3))], 12)
    assert_one_track_each(steps, lambda time: time > 2.2)
    assert steps[-1][2][0].state is BoxState.TRACKED


def test_ids_survive_a_merge_and_a_split():
    steps = watch(lambda time: [disc(-40 + 60 * time, 90), disc(320 - 60 * time, 112)], 5)
    assert_one_track_each(steps, lambda time: time > 1.5)


def test_a_group_that_splits_becomes_two_tracks():
    def path(time):
        return [
            disc(-40 + 50 * time, 80 - 30 * max(time - 2, 0)),
            disc(-40 + 50 * time, 118 + 30 * max(time - 2, 0)),
        ]

    steps = watch(path, 4.4)
    assert len(steps[45][2]) == 1
    assert_one_track_each(steps, lambda time: time > 4)


def test_a_track_resumes_after_a_full_occlusion_and_ends_on_leaving():
    def pillar(image, _time):
        image[:, 130:210] = 200
        return image

    steps = watch(lambda time: [disc(-40 + 55 * time)], 7.5, pillar)
    assert_one_track_each(steps, lambda time: 1.5 < time < 2.3 or 5.2 < time < 5.7)
    assert steps[-1][2] == []


def test_shadows_changing_light_and_flicker_are_no_objects():
    def disturb(image, time):
        image = image * (0.7 if time > 2 else 1 + 0.1 * time)
        image[160:200, max(int(60 * time) - 50, 0) : int(60 * time)] *= 0.7
        image[20:45, 250:275] = 255 * (int(time * 5) % 2)
        return image.astype(np.uint8)

    assert_one_track_each(
        watch(lambda time: [disc(-40 + 55 * time)], 4, disturb), lambda time: time > 1.5
    )


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (500, -2000), (0, 7)])
def test_detections_may_skip_frames_and_score_on_any_scale(gain, offset):
    def detect(truth, time):
        rubbish = [Detection(Box(np.nan, 0, 5, 5)), Detection(Box(900, 0, 50, 50))]
        found = [
            Detection(box, gain * (0.9 - 0.1 * n) + offset, "disc") for n, box in enumerate(truth)
        ]
        return None if round(time * 25) % 4 else found + rubbish

    steps = watch(
        lambda time: [disc(20 + 50 * time, 90), disc(260 - 50 * time, 115)], 4, detect=detect
    )
    assert_one_track_each(steps, lambda time: time > 1)
    assert steps[-1][2][0].label == "disc"


def test_a_candidate_must_fit_the_learnt_size_and_speed():
    def footing(x, height=1.8):
        return Footing(np.array([x, 0, 0]), np.eye(2), 0.6, height)

    signature = Signature()
    for step in range(20):
        signature.learn_world(footing(0.12 * step), 0.1 * step)
    fits = [
        signature.fits_world(each, 3.9) for each in (footing(4.7), footing(4.7, 1.0), footing(20))
    ]
    assert fits == [True, False, False]


def test_a_box_stands_on_the_ground():
    camera = camera_at((6, 0, 3.5), (0, 0, 1))
    foot, top = camera.project(np.array([[1, 0, 0.5], [1, 0, 2.3]])) + 0.5
    footing = Ground(camera, 0.5).footing(Box(foot[0] - 20, top[1], 40, foot[1] - top[1]))
    assert (*footing.position, footing.height) == pytest.approx((1, 0, 0.5, 1.8), abs=0.01)
    assert Ground(camera_at((6, 0, 1), (0, 0, 1))).footing(Box(100, 10, 20, 50)) is None


@pytest.mark.parametrize("shape", [(1, 1), (5, 900), (60, 40, 3)])
def test_noise_in_odd_sizes_does_no_harm(shape):
    boxes, rng = tracker_for("sift"), np.random.default_rng(0)
    steps = [boxes.update(rng.integers(256, size=shape, dtype=np.uint8), n / 10) for n in range(8)]
    assert np.isfinite([track.box for tracks in steps for track in tracks]).all()
    for stamp in (100, 101):
        tracks = boxes.update(np.zeros(shape, np.uint8), stamp)
    assert tracks == []


def test_memory_stays_flat_as_objects_come_and_go():
    boxes, images = (
        tracker_for("sift", **{"sift.use_model": False}),
        [scene(disc(-50 + 4 * n)) for n in range(100)],
    )
    tracemalloc.start()
    sizes = []
    for index in range(600):
        boxes.update(images[index % 100], index / 25)
        if index % 300 == 299:
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert boxes.next_id > 6
    assert sizes[1] - sizes[0] < 50_000


def test_etiseo_figures():
    def rows(*spans):
        return np.array(
            [(f, key, x, 0, 9, 9, 1, 1) for key, x, frames in spans for f in frames], float
        )

    labels = rows((1, 0, range(1, 5)), (2, 50, range(1, 5)))
    tracks = rows((7, 0, [1, 2]), (8, 0, [3, 4]), (7, 50, [4]), (9, 99, [1]))
    assert etiseo_figures(paired_frames(tracks, labels)) == {
        "m1": 0.625,
        "m2": 0.75,
        "m3": 0.75,
        "m": 0.708,
    }


def test_the_tsai_calibration_puts_the_labels_where_the_data_set_does(footage):
    clip = footage / "multi" / "PETS09-S2L1"
    ground, rows = (
        Ground(load_tsai(clip / "View_001.xml")),
        np.loadtxt(clip / "gt.txt", delimiter=",")[::20],
    )
    footings = [ground.footing(Box(*row[2:6] - (1, 1, 0, 0))) for row in rows]
    assert (
        np.median(np.linalg.norm([each.position for each in footings] - rows[:, 7:], axis=1)) < 0.2
    )
    assert np.median([each.height for each in footings]) == pytest.approx(1.8, abs=0.15)


@pytest.mark.parametrize(
    ("name", "source", "least"),
    [
        ("PETS09-S2L1", "det.txt", 53),
        ("TUD-Stadtmitte", "det.txt", 42),
        ("KITTI-17", "det.txt", 44),
        ("PETS09-S2L1", "motion", 45),
        ("CAVIAR-OneLeaveShop1cor", "motion", 35),
    ],
)
def test_on_footage(name, source, least, footage, tmp_path, capfd):
    clip, out = footage / "multi" / name, tmp_path / "t.txt"
    options = [] if source == "motion" else ["--detections", clip / source]
    assert (
        tracker("boxes", next(clip.glob("video.*")), "--method", "sift", "--out", out, *options)
        == 0
    )
    figures = score("multi", clip, out)
    assert figures["hota"] >= least
    assert "camera moves" not in capfd.readouterr().err
    assert tracker("eval", clip, out) == 0
    ours = json.loads(capfd.readouterr().out)
    if name.startswith("PETS"):  # it has ignored labels, on which only `score.py` forgives a track
        assert figures["hota"] - 3 < ours["hota"] < figures["hota"]
    else:
        assert figures.items() <= ours.items()


def test_on_footage_from_a_pram_it_says_that_the_camera_moves(footage, tmp_path, capfd):
    video, params = next((footage / "multi" / "ETH-Sunnyday").glob("video.*")), tmp_path / "p.yaml"
    params.write_text("box_tracker: {ros__parameters: {sift.use_model: false}}")
    options = "--method", "sift", "--params", params, "--out", tmp_path / "t.txt"
    assert tracker("boxes", video, *options) == 0
    assert "the camera moves" in capfd.readouterr().err
