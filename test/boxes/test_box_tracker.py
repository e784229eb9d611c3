"""What every method owes its user, on drawn scenes."""

import gc
import sys
import tracemalloc

import numpy as np
import pytest
from box_scenes import HEIGHT, WIDTH, circling, follow, overlap, scene, tracker_for

from tracker.boxes import BoxState
from tracker.boxes.engine import FOLLOWERS
from tracker.errors import InputError
from tracker.geometry import Box

every_method = pytest.mark.parametrize("method", FOLLOWERS)


@every_method
@pytest.mark.parametrize(("fps", "grey"), [(30, False), (30, True), (6, False), (60, False)])
def test_a_moving_target_is_followed(method, fps, grey):
    steps = follow(tracker_for(method), circling, 3, fps, grey)
    assert all(track.state.is_located and 0 < track.confidence <= 1 for _, track in steps)
    assert min(overlap(box, track.box) for box, track in steps) > 0.5
    assert steps[-1][1].velocity == pytest.approx([-57, -12], abs=25)


@every_method
def test_a_target_that_vanishes_is_lost_and_found_again_elsewhere(method):
    def path(time):
        return circling(time) if time < 1 else None if time < 2 else Box(30, 30, 40, 40)

    steps = follow(tracker_for(method), path, 6)
    assert {(track.state, track.confidence) for _, track in steps[38:60]} == {(BoxState.LOST, 0)}
    box, track = steps[-1]
    assert (track.id, track.state) == (1, BoxState.TRACKED)
    assert overlap(box, track.box) > 0.5


@every_method
def test_a_target_that_leaves_is_said_to_and_then_ended(method):
    tracker = tracker_for(method, **{"targets.search_time": 1})
    steps = follow(tracker, lambda time: Box(200 + 90 * time, 100, 40, 40), 3.2)
    assert steps[55][1].state is BoxState.LEFT
    assert steps[-1][1] is None


@every_method
def test_several_targets_start_and_stop(method):
    tracker, still = tracker_for(method), Box(20, 20, 36, 50)
    assert tracker.start(scene(circling(0), still), 0, circling(0)) == 1
    for index in range(40):
        image = scene(circling(index / 30), still)
        tracks = tracker.update(image, index / 30)
        if index == 10:
            assert tracker.start(image, index / 30, still) == 2
    assert overlap(tracks[0].box, circling(39 / 30)) > 0.5 < overlap(tracks[1].box, still)
    tracker.stop(1)
    assert [track.id for track in tracker.update(image, 2)] == [2]
    with pytest.raises(InputError, match="no track 1"):
        tracker.stop(1)
    assert tracker.update(image, 0) == []


@every_method
@pytest.mark.parametrize(
    "box", [(0, 0, 4, 4), (-50, -50, 900, 900), (0, 9, 320, 4), (316, 0, 9, 240)]
)
@pytest.mark.parametrize("blank", [False, True])
def test_odd_boxes_and_blank_images_do_no_harm(method, box, blank):
    tracker, rng = tracker_for(method), np.random.default_rng(0)
    images = rng.integers(256, size=(12, HEIGHT, WIDTH, 3), dtype=np.uint8) * (not blank)
    tracker.start(images[0], 0, box)
    for index, image in enumerate(images):
        (track,) = tracker.update(image, index**2 / 30)
        assert np.isfinite([*track.box, *track.velocity, track.confidence]).all()


@every_method
def test_memory_stays_flat(method):
    tracker, images = tracker_for(method), [scene(circling(n * np.pi / 60)) for n in range(120)]
    tracker.start(images[0], 0, circling(0))
    tracemalloc.start()
    sizes = []
    for index in range(480):
        tracker.update(images[index % 120], index / 20)
        if index % 240 == 239:
            gc.collect()
            sys._clear_type_cache()  # it slowly fills with names, up to a bound
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000


@pytest.mark.parametrize(
    ("box", "reason"),
    [
        ((10, 10, 0, 20), "empty"),
        ((10, 10, 20, -5), "empty"),
        ((10, np.nan, 20, 20), "not finite"),
        ((10, 10, np.inf, 20), "not finite"),
        ((320, 10, 20, 20), "outside the 320x240 image"),
        ((-18, 10, 20, 20), "needs 4 a side"),
        ((10, 10, 20), "4 numbers"),
    ],
)
def test_a_bad_box_is_refused_with_the_reason(box, reason):
    with pytest.raises(InputError, match=reason):
        tracker_for("fused").start(scene(), 0, box)


def test_no_more_targets_than_the_limit():
    tracker = tracker_for("fused", **{"targets.max_count": 1})
    tracker.start(scene(), 0, circling(0))
    with pytest.raises(InputError, match="max_count"):
        tracker.start(scene(), 0, circling(0))


def test_fused_follows_a_change_of_scale():
    def growing(time):
        return Box.around(np.array([160, 120]), np.full(2, 40 * 1.3**time))

    box, track = follow(tracker_for("fused"), growing, 3)[-1]
    assert overlap(box, track.box) > 0.8


def test_fused_does_not_learn_its_occluder():
    tracker, box = tracker_for("fused"), Box(140, 100, 40, 40)
    tracker.start(scene(box), 0, box)
    states = []
    for index in range(240):
        cover = Box(100 + 2 * min(index - 60, 10), 90, 60, 60) if 60 <= index < 200 else None
        (track,) = tracker.update(scene(box, cover and cover._replace(x=cover.x + 10)), index / 30)
        states.append(track.state)
    assert BoxState.TRACKED not in states[75:200]
    assert set(states[205:]) == {BoxState.TRACKED}
    assert track.confidence > 0.9
