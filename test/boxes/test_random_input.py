"""Whatever the images and the boxes, every method gives sound tracks or an `InputError`."""

import contextlib

import cv2
import numpy as np
import pytest
from box_scenes import tracker_for
from helpers import camera_at

from tracker.boxes import Detection
from tracker.errors import InputError
from tracker.geometry import Box, Ground, Lens

KINDS = {
    **{name: {"method": name} for name in ("fused", "mil", "segmentation", "classifier", "people")},
    "people, given": {"method": "people", "detector.model": "external"},
    "sift": {"method": "sift"},
    "sift, motion alone": {"method": "sift", "sift.use_model": False},
    "sift, given": {"method": "sift", "sift.source": "external"},
}


def random_image(rng, wall, boxes):
    if rng.random() < 0.1:
        return rng.integers(rng.choice([1, 256]), size=wall.shape, dtype=np.uint8)
    image = np.roll(wall, rng.integers(-3, 4) * (rng.random() < 0.3), axis=1)
    for index, box in enumerate(boxes):
        colour = np.random.default_rng(index).integers(256, size=3).tolist()
        cv2.rectangle(image, box.round().astype(int).tolist(), colour, -1)
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if rng.random() < 0.1 else image


def random_detections(rng, boxes):
    """Missed, doubled, merged and broken ones among them."""
    if rng.random() < 0.15:
        return None
    rows = boxes[rng.integers(len(boxes), size=rng.integers(2 * len(boxes)))]
    rows = rows + rng.normal(0, rng.choice([0.5, 8]), rows.shape)
    rows[rng.random(rows.shape) < 0.02] = rng.choice([np.nan, 0, -5, 1e9, np.inf])
    scores = rng.choice([0, 0.2, 0.9, 1, rng.choice([1, 1, -3, 80])], len(rows))
    labels = rng.choice(["", "", "person", "head", "face", "7"], len(rows))
    return list(map(Detection, (Box(*row) for row in rows.tolist()), scores, labels))


@pytest.mark.parametrize("method", ["people", "fused"])
@pytest.mark.parametrize("shape", [(1, 1), (4, 4), (5, 900), (900, 5, 3), (1, 4000)])
def test_odd_sizes_do_no_harm(method, shape):
    rng, tracker = np.random.default_rng(0), tracker_for(method)
    for index in range(6):
        image = rng.integers(256, size=shape, dtype=np.uint8)
        with contextlib.suppress(InputError):
            tracker.start(image, index / 10, (0, 0, 4, 9))
        assert np.isfinite([track.box for track in tracker.update(image, index / 10)]).all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_tracks_are_sound(kind, seed):
    rng, tracker, stamp = np.random.default_rng(seed), tracker_for(**KINDS[kind]), 0.0
    width, height = size = rng.integers(24, 160, 2).tolist()
    lens = Lens(width, height, (150, 0, width / 2, 0, 150, height / 2, 0, 0, 1), ())
    tracker.ground = Ground(camera_at((3, 0, rng.uniform(0.3, 3)), lens=lens)) if seed % 2 else None
    wall = cv2.resize(rng.integers(256, size=(12, 12, 3), dtype=np.uint8), size)
    boxes = np.hstack([rng.uniform(0, 0.6, (5, 2)), rng.uniform(0.1, 0.6, (5, 2))]) * (size * 2)
    for index in range(30):
        boxes[:, :2] += rng.normal(0, 3, (5, 2))
        image = random_image(rng, wall, boxes)
        stamp += rng.choice([0.04, 0.2, 0, 3, -1], p=[0.7, 0.2, 0.04, 0.04, 0.02])
        if index % 10 == 0:
            with contextlib.suppress(InputError):
                tracker.start(image, stamp, rng.choice(boxes).tolist())
        tracks = tracker.update(image, stamp, random_detections(rng, boxes))
        assert len({track.id for track in tracks}) == len(tracks)
        for track in tracks:
            place = [*track.world.position, *track.world.velocity] if track.world else []
            assert np.isfinite([*track.box, *track.velocity, *place]).all()
            assert min(track.box.size) > 0 <= track.confidence <= 1
        if tracks and rng.random() < 0.05:
            tracker.stop(tracks[0].id)
