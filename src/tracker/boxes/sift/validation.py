"""Whether a new object is real: section 2.5."""

import math

from tracker.boxes.parameters import Sift
from tracker.boxes.sift.tracked_object import TrackedObject

STRONG, FAIR = 0.33, 0.22  # strengths of a detection
_WEAK_DELAY = 3  # times as long, for weak detections and bare blobs
_FEWEST_SIGHTINGS = 2
_LEAST_TRAVEL, _STRAIGHTNESS = 0.08, 0.4  # box extents; and displacement over path
_FASTEST = 15.0  # box extents a second
_RETRIAL_TIME = 1.0  # s


def is_valid(new: TrackedObject, settings: Sift, from_motion: bool, is_from_start: bool) -> bool:
    """By persistence, trajectory and speed. A blob that goes nowhere starts its trial again."""
    life, box, is_blob = new.life, new.box, from_motion and not new.label
    delay = _WEAK_DELAY if is_blob or new.strength < STRONG else 1
    lasted = life.has_lasted(delay * settings.validation_time, delay * _FEWEST_SIGHTINGS - 1)
    if not (lasted or (is_from_start and delay == 1)):
        return False
    shift = math.dist(box.centre, new.first_box.centre)
    if is_blob and shift < max(_LEAST_TRAVEL * box.extent, _STRAIGHTNESS * new.travelled):
        if life.age > _RETRIAL_TIME:
            new.first_box, new.travelled, life.born = box, 0.0, life.now
        return False
    return shift <= _FASTEST * box.extent * life.age and new.signature.speed <= settings.max_speed
