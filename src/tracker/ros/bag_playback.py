"""A bag's images, grouped and given their cameras as the nodes would. Needs no ROS."""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

from tracker.arrays import Image
from tracker.errors import InputError, unknown_name
from tracker.geometry import Camera, Pose
from tracker.io.bag import Bag, camera_of
from tracker.io.camera_models import CameraModels
from tracker.io.encodings import pixels_of, seconds
from tracker.io.pose_history import PoseHistory
from tracker.io.rig import MAX_CAMERAS, Rig, RigCamera
from tracker.ros.settings import Sync, TrackerSettings
from tracker.ros.synchronizer import PartialSynchronizer

_USUAL_FPS = 30.0


class BagPlayback:
    """Iterates over `(frames, stamp)`, as `Recording` does. `cameras` follows the images.

    `topics` are by camera name. Without a `rig`, images get no cameras; with a rig whose
    `world_frame` is empty, that is the root of TF.
    """

    def __init__(
        self,
        bag: Bag,
        topics: Mapping[str, str],
        rig: Rig | None,
        settings: TrackerSettings,
        sync: Sync,
    ) -> None:
        self._bag, self._topics, self._rig, self._sync = bag, topics, rig, sync
        self.cameras: dict[str, Camera] = {}
        self.world_frame = rig.world_frame if rig else ""
        self.rough_length = max(bag.counts[topic] for topic in topics.values())
        self.files = bag.files
        self.fps = self._measure_rate()
        self._infos = {
            topic: name for name in topics if rig and (topic := bag.info_topic(topics[name]))
        }
        unplaced = rig and any(entry.pose is None for entry in rig.entries.values())
        self._poses = PoseHistory(bag.transforms() if unplaced else (), settings.max_pose_age)
        self._troubles: Counter[tuple[str, str]] = Counter()
        self._details: dict[tuple[str, str], object] = {}

    def __iter__(self) -> Iterator[tuple[dict[str, Image], float]]:
        models = None
        if self._rig:
            models = CameraModels(self._rig, self._topics, self._find_pose, self._note)
        used = False
        for group in self._groups(models):
            frames = {}
            for name, message in group.items():
                try:
                    image = pixels_of(message)
                    if models:
                        self.cameras[name] = models.camera(name, image, message.header)
                    frames[name] = image
                except InputError as error:
                    self._drop(name, error)
            if frames:
                used = True
                yield frames, min(seconds(group[name].header.stamp) for name in frames)
        if not used:
            raise InputError(f"{self._bag.path}: no image is usable: {'; '.join(self._lines())}")

    def report(self) -> None:
        for line in self._lines():
            print(line, file=sys.stderr)

    def _lines(self) -> Iterator[str]:
        for (name, kind), count in self._troubles.items():
            yield f"{self._topics[name]}: {kind} ({count} x): {self._details[name, kind]}"
        if self._bag.unreadable:
            yield f"{self._bag.path}: some messages are damaged, and were left out"

    def _groups(self, models: CameraModels | None) -> Iterator[dict[str, Any]]:
        names = {topic: name for name, topic in self._topics.items()}
        patient = replace(self._sync, max_wait=0.9, queue_size=100)  # nobody waits for the answer
        synchronizer = PartialSynchronizer(self._topics, patient, self._drop)
        for topic in self._infos:  # the first may have been recorded after the first images
            for _, info, _ in self._bag.messages([topic]):
                self._announce(models, topic, info)
                break
        started = set[str]()
        for topic, message, recorded in self._bag.messages([*names, *self._infos]):
            if topic in self._infos:
                self._announce(models, topic, message)
                continue
            stamp = message.header.stamp
            if not seconds(stamp) and topic in started:  # only the first can truly be zero
                stamp.sec, stamp.nanosec = int(recorded), int(recorded % 1 * 1e9)
            started.add(topic)
            synchronizer.add(names[topic], seconds(stamp), message, recorded)
            while group := synchronizer.pop(recorded):
                yield group
        yield from iter(lambda: synchronizer.pop(math.inf), None)

    def _announce(self, models: CameraModels | None, topic: str, info: Any) -> None:
        try:
            if models:
                models.announce(self._infos[topic], info)
        except InputError as error:
            self._note(self._infos[topic], "CameraInfo ignored", error)

    def _find_pose(self, header: Any) -> Pose:
        if not self.world_frame:
            root = self._poses.root(header.frame_id)
            if root == header.frame_id.lstrip("/"):
                raise InputError(f"TF has no pose of '{root}'; give one in a rig file")
            self.world_frame = root
        return self._poses.pose(header.frame_id, self.world_frame, seconds(header.stamp))

    def _drop(self, name: str, reason: object) -> None:
        self._note(name, "image dropped", reason)

    def _note(self, name: str, kind: str, detail: object) -> None:
        self._troubles[name, kind] += 1
        self._details.setdefault((name, kind), detail)

    def _measure_rate(self) -> float:
        busiest = max(self._topics.values(), key=self._bag.counts.__getitem__)
        first = zip(range(20), self._bag.messages([busiest]), strict=False)
        stamps = [seconds(message.header.stamp) or time for _, (_, message, time) in first]
        steps = [step for early, late in pairwise(stamps) if (step := late - early) > 1e-3]
        return 1 / median(steps) if steps else _USUAL_FPS


def rig_in(bag: Bag) -> Rig:
    """Every camera that has a `CameraInfo`, with its pose left to TF."""
    names = {camera_of(topic).lstrip("/") for topic in bag.image_topics if bag.info_topic(topic)}
    names = {name for name in names if "depth" not in name.rpartition("/")[2]}
    if not 1 <= len(names) <= MAX_CAMERAS:
        raise InputError(
            f"{bag.path}: {len(names)} cameras have a camera_info, not 1 to {MAX_CAMERAS}; "
            "give a rig file, and the bag with --bag"
        )
    return Rig(str(bag.path), dict.fromkeys(sorted(names), RigCamera()), world_frame="")


def image_topic(bag: Bag, camera: str, settings: TrackerSettings) -> str:
    """In any namespace: the topic that a node would read, or else the camera's plainest."""
    prefixes = {camera_of(topic) for topic in bag.image_topics}
    exact = f"/{camera}".rstrip("/")
    fitting = {exact} & prefixes or {each for each in prefixes if f"/{each}".endswith(exact)}
    if len(fitting) > 1:
        raise InputError(f"{bag.path}: camera '{camera}' may be {' or '.join(sorted(fitting))}")
    if not fitting:
        known = sorted(each.lstrip("/") for each in prefixes)
        raise InputError(f"{bag.path}: {unknown_name('camera', camera, known)}")
    (prefix,) = fitting
    wanted = f"{prefix}/{settings.image_topic}"
    return min(
        (topic for topic in bag.image_topics if camera_of(topic) == prefix),
        key=lambda topic: (
            topic.removesuffix("/compressed") != wanted,
            topic.endswith("/compressed") != (settings.image_transport == "compressed"),
            len(topic),
        ),
    )
