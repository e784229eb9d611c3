"""The poses that a bag's TF messages record, read back without ROS."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Floats
from tracker.errors import InputError
from tracker.geometry import Pose
from tracker.streams.encodings import seconds

_Link = tuple[float, str, tuple[float, ...]]  # stamp, parent, and x, y, z with a quaternion


class PoseHistory:
    """`transforms` are `TransformStamped` messages, each with whether it is static."""

    def __init__(self, transforms: Iterable[tuple[Any, bool]], max_age: float) -> None:
        self._max_age, self._static = max_age, set[str]()
        self._links: dict[str, list[_Link]] = defaultdict(list)
        for message, is_static in transforms:
            shift, turn = message.transform.translation, message.transform.rotation
            values = shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w
            if not (np.isfinite(values).all() and any(values[3:])):
                continue
            child, parent = message.child_frame_id.lstrip("/"), message.header.frame_id.lstrip("/")
            if is_static:
                self._static.add(child)
                self._links[child].clear()
            self._links[child].append((seconds(message.header.stamp), parent, values))
        for links in self._links.values():
            links.sort()

    def root(self, frame: str) -> str:
        return self._ancestry(frame.lstrip("/"))[-1]

    def pose(self, frame: str, world: str, stamp: float) -> Pose:
        chains = self._ancestry(frame.lstrip("/")), self._ancestry(world)
        shared = next((each for each in chains[0] if each in chains[1]), None)
        if shared is None:
            raise InputError(
                f"TF has no pose of '{frame}' in '{world}': its tree ends at '{chains[0][-1]}'"
            )
        own, worlds = (self._compose(chain[: chain.index(shared)], stamp) for chain in chains)
        matrix = np.linalg.solve(worlds, own)
        return Pose(tuple(matrix[:3, 3]), tuple(Rotation.from_matrix(matrix[:3, :3]).as_quat()))

    def _ancestry(self, frame: str) -> list[str]:
        chain = [frame]
        while (links := self._links.get(chain[-1])) and links[-1][1] not in chain:
            chain.append(links[-1][1])
        return chain

    def _compose(self, children: list[str], stamp: float) -> Floats:
        matrix = np.eye(4)
        for child in children:
            values, step = self._at(child, stamp), np.eye(4)
            step[:3, 3], step[:3, :3] = values[:3], Rotation.from_quat(values[3:]).as_matrix()
            matrix = step @ matrix
        return matrix

    def _at(self, child: str, stamp: float) -> Floats:
        links = self._links[child]
        index = bisect_left(links, (stamp,))
        if child in self._static or index in (0, len(links)):
            at, _, values = links[min(index, len(links) - 1)]
            if child not in self._static and abs(stamp - at) > self._max_age:
                raise InputError(
                    f"TF's pose of '{child}' is {abs(stamp - at):.2f} s from the image's stamp"
                )
            return np.array(values)
        (start, _, first), (end, _, second) = links[index - 1 : index + 1]
        share, turn = (stamp - start) / (end - start), Rotation.from_quat(first[3:])
        turn *= Rotation.from_rotvec(
            share * (turn.inv() * Rotation.from_quat(second[3:])).as_rotvec()
        )
        return np.append(np.add(first, share * np.subtract(second, first))[:3], turn.as_quat())
