"""Trackers that start themselves, and their peers, taking turns on the same frames."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes import BoxParameters, BoxTracker, Detection
from tracker.detection.loading import load_detector
from tracker.detection.parameters import Network
from tracker.evaluation.many_boxes import etiseo_figures, mot_figures, paired_frames
from tracker.parameters import from_values

Step = Callable[[Image, float], Sequence[Sequence[float]]]  # rows of id and box

_HOG, _SIFT = "OpenCV HOG + ByteTrack", "OpenCV SIFT"
YOLO = "the file + OC-SORT"
_MOTION = {"method": "sift", "sift.use_model": False}
CONTESTANTS: Mapping[str, tuple[dict[str, Any], str]] = {
    "people": ({"method": "people"}, YOLO),
    "people-file": ({"method": "people"}, YOLO),
    "people-detections": ({"method": "people", "detector.model": "external"}, YOLO),
    "classifier": ({"method": "classifier"}, _HOG),
    "sift": ({"method": "sift"}, _SIFT),
    "sift-detections": ({"method": "sift", "sift.source": "external"}, _SIFT),
    "sift-model": ({"method": "sift", "sift.source": "model"}, _HOG),
    # The paper's tracker, and its ablations.
    "sift-paper": (_MOTION, _SIFT),
    "sift-paper-lowe": ({**_MOTION, "sift.selection": "lowe"}, _SIFT),
    "sift-paper-grid": ({**_MOTION, "sift.selection": "grid"}, _SIFT),
    "sift-paper-unweighted": ({**_MOTION, "sift.motion_weighting": False}, _SIFT),
}
_HOG_PERSON = np.array([0.2, 0.125, 0.6, 0.75])  # where the person is, in the detector's window


class Result(NamedTuple):
    figures: dict[str, float]
    seconds: float  # of CPU, for each frame


def ours(
    name: str, given: Mapping[str, Any], detections: Mapping[int, Sequence[Detection]]
) -> Step:
    """`given` are more parameters. `detections` are by frame index."""
    tracker = BoxTracker(from_values(BoxParameters, {**CONTESTANTS[name][0], **given}))
    frames = count()

    def step(image: Image, stamp: float) -> Sequence[Sequence[float]]:
        tracks = tracker.update(image, stamp, detections.get(next(frames), []))
        return [(track.id, *track.box) for track in tracks if track.state.is_located]

    return step


def peer(name: str, fps: float, detector: str | None) -> Step:
    """Raises `ImportError` without the peer's package."""
    if name == YOLO:
        return _file_and_ocsort(fps, str(detector))
    return _hog_and_bytetrack(fps) if name == _HOG else _whole_frame_sift


def _whole_frame_sift(image: Image, _stamp: float) -> Sequence[Sequence[float]]:
    """It tracks nothing: a peer for speed alone."""
    cv2.SIFT.create().detectAndCompute(image, None)  # type: ignore[call-overload,unused-ignore]
    return []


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
        return _rows_of(tracker.update(Detections(boxes, confidence=confidences)))

    return step


def _file_and_ocsort(fps: float, path: str) -> Step:
    """On every image, through the same runtime and decoding as ours."""
    from supervision import Detections
    from trackers import OCSORTTracker

    detector, tracker = load_detector(Network(model=path)), OCSORTTracker(frame_rate=fps)
    assert detector

    def step(image: Image, _stamp: float) -> Sequence[Sequence[float]]:
        found = detector.detect(image)
        found = found[np.isfinite(found.bodies[:, 0])]
        boxes = np.hstack([found.bodies[:, :2], found.bodies[:, :2] + found.bodies[:, 2:]])
        return _rows_of(tracker.update(Detections(boxes, confidence=found.scores_of_a_yolo)))

    return step


def _rows_of(found: Any) -> Sequence[Sequence[float]]:
    pairs = zip(np.asarray(found.tracker_id), found.xyxy, strict=True)
    return [(track_id, *box[:2], *(box[2:] - box[:2])) for track_id, box in pairs if track_id >= 0]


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
    paired = {
        name: paired_frames(np.reshape(rows[name], (-1, 7)), labels, forgiving=True)
        for name in steps
    }
    return {
        name: Result(
            mot_figures(each) | etiseo_figures(each) if rows[name] else {}, spent[name] / frames
        )
        for name, each in paired.items()
    }
