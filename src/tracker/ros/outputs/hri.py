"""Heads as the faces and persons of REP-155. Needs `hri_msgs` and `tf2_ros`."""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, TransformStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool, Float32, Header, String

from tracker.heads import HeadTrack, TrackState
from tracker.ros.outputs.head_messages import pose
from tracker.ros.tf_topics import Broadcaster, frame_at
from tracker.streams.intake import Shot

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_SELLION = 0.09, 0.025  # m ahead of the ears, and above them
_FACE_SIDES = 0.16, 0.2  # m
_TO_OPTICAL = Rotation.from_euler("xyz", [-90, 0, -90], degrees=True)


class HriOutputs:
    """Each head is a face and an anonymous person, of one id. Regions are in the image of `camera`.

    Their topics are made only while someone subscribes to one of the lists.
    """

    def __init__(self, node: Node, camera: str) -> None:
        from hri_msgs.msg import IdsList, NormalizedRegionOfInterest2D

        self._node, self._camera = node, camera
        self._ids, self._region = IdsList, NormalizedRegionOfInterest2D
        self._lists = {
            name: node.create_publisher(IdsList, f"humans/{name}", 1)
            for name in ("faces/tracked", "persons/tracked", "persons/known")
        }
        self._frames = Broadcaster(node)
        # Frames have no namespace in REP-155, so two trackers' ids must differ.
        self._prefix = f"tracker{zlib.crc32(node.get_fully_qualified_name().encode()) % 256:02x}n"
        self._own: dict[str, dict[str, Publisher]] = {}

    def publish(
        self, tracks: Sequence[HeadTrack], header: Header, shots: Mapping[str, Shot]
    ) -> None:
        is_wanted = any(each.get_subscription_count() for each in self._lists.values())
        people = {f"{self._prefix}{track.id}": track for track in tracks if is_wanted}
        for name in self._own.keys() - people.keys():
            self._forget(name)
        if not is_wanted:
            return
        seen = [name for name, track in people.items() if track.state is TrackState.TRACKED]
        for topic, publisher in self._lists.items():
            names = seen if topic == "faces/tracked" else list(people)
            publisher.publish(self._ids(header=header, ids=names))
        self._frames.send(each for name in people for each in _frames(name, people[name], header))
        for name, track in people.items():
            own = self._own.get(name) or self._introduce(name)
            own["confidence"].publish(Float32(data=1.0 if name in seen else 0.5))
            if (shot := shots.get(self._camera)) and name in seen:
                own["roi"].publish(self._region_of(track, shot))

    def close(self) -> None:
        for name in list(self._own):
            self._forget(name)
        for publisher in self._lists.values():
            self._node.destroy_publisher(publisher)
        self._frames.close()

    def _introduce(self, name: str) -> dict[str, Publisher]:
        add, person = self._node.create_publisher, f"humans/persons/{name}"
        own = self._own[name] = {
            "roi": add(self._region, f"humans/faces/{name}/roi", 1),
            "confidence": add(Float32, f"{person}/location_confidence", 1),
            "face": add(String, f"{person}/face_id", _LATCHED),
            "anonymous": add(Bool, f"{person}/anonymous", _LATCHED),
        }
        own["face"].publish(String(data=name))
        own["anonymous"].publish(Bool(data=True))
        return own

    def _forget(self, name: str) -> None:
        for publisher in self._own.pop(name).values():
            self._node.destroy_publisher(publisher)

    def _region_of(self, track: HeadTrack, shot: Shot) -> Any:
        """Empty, where that camera does not have the head in view."""
        region, camera = self._region(header=shot.header), shot.camera
        if camera and camera.sees(track.position[None])[0]:
            centre, *sides = camera.upright_frames(track.position[None], *_FACE_SIDES)[0]
            reach, size = np.hypot(*sides) / 2, (camera.lens.width, camera.lens.height)
            corners = np.nan_to_num(
                np.clip([(centre - reach) / size, (centre + reach) / size], 0, 1)
            )
            region.xmin, region.ymin, region.xmax, region.ymax = corners.ravel().tolist()
            region.c = float(track.confidence)
        return region


def _frames(name: str, track: HeadTrack, header: Header) -> Iterator[TransformStamped]:
    ahead = np.array([math.cos(track.yaw), math.sin(track.yaw)])
    sellion = track.position + np.append(_SELLION[0] * ahead, _SELLION[1])
    yield frame_at(pose(sellion, track.yaw), f"face_{name}", header)
    yield frame_at(pose(sellion, track.yaw), f"person_{name}", header)
    gaze = pose(sellion, 0)
    x, y, z, w = (Rotation.from_euler("z", track.yaw) * _TO_OPTICAL).as_quat().tolist()
    gaze.orientation = Quaternion(x=x, y=y, z=z, w=w)
    yield frame_at(gaze, f"gaze_{name}", header)
