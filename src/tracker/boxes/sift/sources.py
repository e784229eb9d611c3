"""Where the SIFT tracker's detections come from: motion, a detector outside, or our model."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats, Mask
from tracker.boxes.camera_motion import MotionWatch
from tracker.boxes.classifier.scanner import Peak, Scanner
from tracker.boxes.detections import ScoreScale
from tracker.boxes.frame import SMALLEST_SIDE, Frame
from tracker.boxes.parameters import BoxParameters
from tracker.boxes.sift.foreground import Motion, MotionDetector
from tracker.classifiers.model import Model
from tracker.detection.classes import Detection
from tracker.geometry import Box
from tracker.geometry.box import overlaps, shared_areas

_SCAN_TIME = 0.25  # s between the model's scans of the whole image
_LEAST_ODDS = 0.35  # of a typical positive's log odds
_EXPLAINED = 0.5  # of a blob lies in the model's boxes
_WIDE = 1.3  # times the model's proportions: such a blob may be a group
_GROUP_MARGIN = 0.25  # of a blob's height
_GROUP_HEIGHTS = (0.6, 1.2)
_LEAST_MOVING = 0.08  # of a person's box
_FIXED_ONLY = "sift finds objects by their motion, which needs a fixed camera; try method people"


class Found(NamedTuple):
    boxes: Floats  # (N, 4)
    strengths: Floats  # (N,) 0 to 1
    labels: list[str]
    are_blobs: Mask
    motion: Motion | None = None


class Source:
    def __init__(self, parameters: BoxParameters) -> None:
        self._settings = parameters.sift
        self._scale, self._motion = ScoreScale(), MotionDetector(parameters.sift)
        self._classifier, self._since_scan = parameters.classifier, np.inf
        self._watch = MotionWatch()

    @property
    def _model(self) -> Model:
        return self._classifier.loaded_model

    @cached_property
    def _scanner(self) -> Scanner:
        return Scanner(self._model, self._classifier)

    def find(self, frame: Frame, elapsed: float, kept: Floats) -> Found | None:
        """None where nothing looked at this image. The `kept` boxes stay out of the background."""
        self._since_scan += elapsed
        if self._settings.source == "motion":
            if self._watch.moves(frame, kept, elapsed):
                frame.notices.append(("the camera moves", _FIXED_ONLY))
            return self._from_motion(frame, self._motion.detect(frame, elapsed, kept))
        if self._settings.source == "model":
            due = self._since_scan >= _SCAN_TIME / 2
            return self._found(self._scan(frame), np.empty((0, 4)), None) if due else None
        if frame.detections is None:
            return None
        usable = [each for each in frame.detections if _is_usable(each, frame)]
        boxes = np.array([each.box for each in usable], float).reshape(-1, 4)
        strengths = self._scale.strengths([each.score for each in usable])
        return Found(boxes, strengths, [each.label for each in usable], np.zeros(len(boxes), bool))

    def _from_motion(self, frame: Frame, motion: Motion) -> Found:
        """Motion cannot part people who walk together, nor see those in the first image."""
        if not self._settings.use_model:
            return self._found([], motion.boxes, motion)
        is_first, peaks, blobs = np.isinf(self._since_scan), [], []
        if self._since_scan >= _SCAN_TIME:
            peaks = self._believed(self._scan(frame), None if is_first else motion)
        people = np.reshape([peak.box for peak in peaks], (-1, 4))
        for blob in motion.boxes:
            if shared_areas(people, blob).sum() > _EXPLAINED * blob[2:].prod():
                continue
            group = self._group_in(frame, Box(*blob), motion)
            peaks += [
                each
                for each in group
                if overlaps(people, np.array(each.box)).max(initial=0) < _EXPLAINED
            ]
            blobs += [] if group else [blob]
        return self._found(peaks, np.reshape(blobs, (-1, 4)), motion)

    def _scan(self, frame: Frame) -> list[Peak]:
        self._since_scan = 0.0
        return self._scanner.scan(frame, np.inf)

    def _group_in(self, frame: Frame, blob: Box, motion: Motion) -> list[Peak]:
        width, height = self._model.features.window * self._model.target.size
        if blob.width / blob.height < _WIDE * width / height:
            return []
        region = Box.around(blob.centre, blob.size + _GROUP_MARGIN * blob.height)
        low, high = np.multiply(_GROUP_HEIGHTS, blob.height)
        return self._believed(self._scanner.scan_region(frame, region, low, high), motion)

    def _believed(self, peaks: list[Peak], motion: Motion | None) -> list[Peak]:
        return [
            peak
            for peak in peaks
            if peak.odds[0] > _LEAST_ODDS * self._model.typical_odds
            and (motion is None or motion.density(peak.box) > _LEAST_MOVING)
        ]

    def _found(self, peaks: Sequence[Peak], blobs: Floats, motion: Motion | None) -> Found:
        shares = np.array([peak.odds[0] / self._model.typical_odds for peak in peaks])
        return Found(
            np.vstack([np.reshape([peak.box for peak in peaks], (-1, 4)), blobs]),
            np.append(np.clip(shares - _LEAST_ODDS, 0, 1), np.ones(len(blobs))),
            [self._model.label] * len(peaks) + [""] * len(blobs),
            np.arange(len(peaks) + len(blobs)) >= len(peaks),
            motion,
        )


def _is_usable(detection: Detection, frame: Frame) -> bool:
    if not np.isfinite([*detection.box, detection.score]).all():
        return False
    box = Box(*detection.box)
    return min(box.clipped(frame.width, frame.height)[2:]) >= SMALLEST_SIDE and max(
        box.size
    ) < 4 * max(frame.width, frame.height)
