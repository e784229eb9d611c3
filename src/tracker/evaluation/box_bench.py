"""Our 2D trackers and OpenCV's, taking turns on the same frames."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.boxes import BoxParameters, BoxTracker
from tracker.evaluation.boxes import Success, success
from tracker.parameters import from_values

Step = Callable[[Image, float], Sequence[float] | None]
Starter = Callable[[Image, Floats], Step]

# Each of our contestants: its parameters, and its peer.
CONTESTANTS: Mapping[str, tuple[dict[str, Any], str]] = {
    "fused": ({"method": "fused"}, "CSRT"),
    "mil": ({"method": "mil"}, "MIL"),
    "segmentation": ({"method": "segmentation"}, "CSRT"),
    "segmentation-box": ({"method": "segmentation", "segmentation.strategy": "box"}, "CSRT"),
    "segmentation-multi": ({"method": "segmentation", "segmentation.strategy": "multi"}, "CSRT"),
}


class Result(NamedTuple):
    success: Success
    seconds: float  # of CPU, for each frame


def ours(name: str, seed: int) -> Starter:
    parameters = from_values(BoxParameters, {**CONTESTANTS[name][0], "seed": seed})

    def start(image: Image, box: Floats) -> Step:
        tracker = BoxTracker(parameters)
        tracker.start(image, 0.0, box.tolist())
        return lambda image, stamp: next(
            (track.box for track in tracker.update(image, stamp) if track.state.is_located), None
        )

    return start


def opencvs(name: str) -> Starter | None:
    """None where this OpenCV lacks the tracker."""
    create = getattr(cv2, f"Tracker{name}_create", None)
    if create is None:
        return None

    def start(image: Image, box: Floats) -> Step:
        tracker = create()
        tracker.init(image, box.round().astype(int).tolist())

        def step(image: Image, _stamp: float) -> Sequence[float] | None:
            try:
                found, box = tracker.update(image)
            except cv2.error:  # as when its box leaves the image
                return None
            return box if found else None

        return step

    return start


def race(
    starters: Mapping[str, Starter], images: Iterable[Image], fps: float, labels: Floats
) -> dict[str, Result]:
    """Start each from the first label. Decoding and starting are not timed."""
    boxes = {name: np.full_like(labels, np.nan) for name in starters}
    spent, steps, timed = dict.fromkeys(starters, 0.0), {}, 0
    for index, image in zip(range(len(labels)), images, strict=False):
        timed = index
        for name, start in starters.items():
            if index == 0:
                steps[name], boxes[name][0] = start(image, labels[0]), labels[0]
                continue
            before = time.process_time()
            box = steps[name](image, index / fps)
            spent[name] += time.process_time() - before
            if box is not None:
                boxes[name][index] = box
    return {
        name: Result(success(boxes[name], labels), spent[name] / max(timed, 1)) for name in starters
    }
