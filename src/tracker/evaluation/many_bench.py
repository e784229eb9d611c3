"""Trackers that start themselves, and their peers, taking turns on the same frames."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes import BoxParameters, BoxTracker
from tracker.evaluation.many_boxes import mot_figures, paired_frames
from tracker.parameters import from_values

Step = Callable[[Image, float], Sequence[Sequence[float]]]  # rows of id and box

CONTESTANTS: Mapping[str, tuple[dict[str, Any], str]] = {
    "classifier": ({"method": "classifier"}, "OpenCV HOG + ByteTrack"),
}
_HOG_PERSON = np.array([0.2, 0.125, 0.6, 0.75])  # where the person is, in the detector's window


class Result(NamedTuple):
    figures: dict[str, float]
    seconds: float  # of CPU, for each frame


def ours(name: str, seed: int) -> Step:
    tracker = BoxTracker(from_values(BoxParameters, {**CONTESTANTS[name][0], "seed": seed}))
    return lambda image, stamp: [
        (track.id, *track.box) for track in tracker.update(image, stamp) if track.state.is_located
    ]


def peer(name: str, fps: float) -> Step:
    """Raises `ImportError` without the peer's package."""
    return {"OpenCV HOG + ByteTrack": _hog_and_bytetrack}[name](fps)


def _hog_and_bytetrack(fps: float) -> Step:
    from supervision import Detections
    from trackers import ByteTrackTracker

    detector, tracker = cv2.HOGDescriptor(), ByteTrackTracker(frame_rate=fps)
    detector.setSVMDetector(np.array(detector.getDefaultPeopleDetector()))

    def step(image: Image, _stamp: float) -> Sequence[Sequence[float]]:
        windows, margins = detector.detectMultiScale(image)
        corners, sizes = np.split(np.reshape(windows, (-1, 4)).astype(float), 2, axis=1)
        corners += sizes * _HOG_PERSON[:2]
        boxes = np.hstack([corners, corners + sizes * _HOG_PERSON[2:]])
        confidences = 1 / (1 + np.exp(-2 * np.ravel(margins)))
        found = tracker.update(Detections(boxes, confidence=confidences))
        pairs = zip(np.asarray(found.tracker_id), found.xyxy, strict=True)
        return [
            (track_id, *box[:2], *(box[2:] - box[:2])) for track_id, box in pairs if track_id >= 0
        ]

    return step


def race(
    steps: Mapping[str, Step], images: Iterable[Image], fps: float, labels: Floats
) -> dict[str, Result]:
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in steps}
    spent, frames = dict.fromkeys(steps, 0.0), 0
    for frames, image in zip(range(1, int(labels[:, 0].max(initial=1)) + 1), images, strict=False):
        for name, step in steps.items():
            before = time.thread_time()  # the decoder's threads work ahead meanwhile
            found = step(image, (frames - 1) / fps)
            spent[name] += time.thread_time() - before
            rows[name] += [(frames, *each, 1) for each in found]
    return {
        name: Result(
            mot_figures(paired_frames(np.reshape(rows[name], (-1, 7)), labels)),
            spent[name] / frames,
        )
        for name in steps
    }
