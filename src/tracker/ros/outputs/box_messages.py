"""Boxes as `vision_msgs`."""

from collections.abc import Iterable, Sequence
from typing import Any

from std_msgs.msg import Header


def detection_array(rows: Iterable[tuple[str, str, Sequence[float], float]], header: Header) -> Any:
    """Each row is an id, a class, a box and a score."""
    from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

    array = Detection2DArray(header=header)
    for name, label, box, score in rows:
        result = ObjectHypothesisWithPose()
        result.hypothesis.class_id, result.hypothesis.score = label, float(score)
        detection = Detection2D(header=header, id=name, results=[result])
        x, y, width, height = map(float, box)
        detection.bbox.center.position.x, detection.bbox.center.position.y = (
            x + width / 2,
            y + height / 2,
        )
        detection.bbox.size_x, detection.bbox.size_y = width, height
        array.detections.append(detection)
    return array
