"""The box tracker's publishers."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from tracker import msg
from tracker.arrays import Image
from tracker.boxes import BoxTrack
from tracker.drawing.boxes import with_boxes
from tracker.ros.image_feed import Shot
from tracker.ros.images import encode

_DEPTH = 10


class BoxOutputs:
    """Images are made only while someone subscribes."""

    def __init__(self, node: Node, camera: str, has_masks: bool) -> None:
        self._node, prefix = node, f"{camera}/boxes"
        self._tracks = node.create_publisher(msg.BoxTrackArray, f"{prefix}/tracks", _DEPTH)
        self._debug = node.create_publisher(ImageMessage, f"{prefix}/debug_image", 1)
        self._mask = node.create_publisher(ImageMessage, f"{prefix}/mask", 1) if has_masks else None
        self._detections = None
        if find_spec("vision_msgs"):
            from vision_msgs.msg import Detection2DArray

            self._detections = node.create_publisher(
                Detection2DArray, f"{prefix}/detections", _DEPTH
            )
        else:
            node.get_logger().warning(f"vision_msgs is not installed: no {prefix}/detections")

    def publish(self, tracks: Sequence[BoxTrack], shot: Shot) -> None:
        header, image = shot
        self._tracks.publish(msg.BoxTrackArray(header=header, tracks=list(map(_message, tracks))))
        if self._detections:
            self._detections.publish(_detections(tracks, header))
        if self._debug.get_subscription_count():
            self._debug.publish(encode(with_boxes(image, tracks), header))
        if self._mask and self._mask.get_subscription_count():
            self._mask.publish(encode(_mask(tracks, image), header))

    def close(self) -> None:
        for publisher in filter(None, (self._tracks, self._detections, self._debug, self._mask)):
            self._node.destroy_publisher(publisher)


def _message(track: BoxTrack) -> msg.BoxTrack:
    return msg.BoxTrack(
        id=track.id,
        box=msg.Box(**{name: float(value) for name, value in track.box._asdict().items()}),
        velocity_x=float(track.velocity[0]),
        velocity_y=float(track.velocity[1]),
        confidence=float(track.confidence),
        state=getattr(msg.BoxTrack, track.state.name),
        class_id=track.label,
    )


def _detections(tracks: Sequence[BoxTrack], header: Header) -> Any:
    from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

    array = Detection2DArray(header=header)
    for track in tracks:
        if track.state.is_located:
            result = ObjectHypothesisWithPose()
            result.hypothesis.class_id, result.hypothesis.score = (
                track.label,
                float(track.confidence),
            )
            detection = Detection2D(header=header, id=str(track.id), results=[result])
            box = detection.bbox
            box.center.position.x, box.center.position.y = track.box.centre.tolist()
            box.size_x, box.size_y = track.box.size.tolist()
            array.detections.append(detection)
    return array


def _mask(tracks: Sequence[BoxTrack], image: Image) -> Image:
    height, width = image.shape[:2]
    mask = np.zeros((height, width), np.uint8)
    for index, track in enumerate(tracks):
        if track.silhouette:
            mask[track.silhouette.in_image(width, height) > 0] = 255 - index
    return mask
