"""A bag's images, grouped and given their cameras as the nodes would."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import median
from typing import Any

from tracker.arrays import Image
from tracker.errors import InputError, unknown_name
from tracker.geometry import Camera, Pose
from tracker.io.bag import Bag, camera_of
from tracker.io.image_files import Levels
from tracker.io.rigs.rig import MAX_CAMERAS, Rig, RigCamera
from tracker.io.video import USUAL_FPS
from tracker.streams.camera_models import CameraModels
from tracker.streams.encodings import pixels_of, seconds
from tracker.streams.intake import Intake, Shot, usable
from tracker.streams.playback.pose_history import PoseHistory
from tracker.streams.settings import StreamSettings, Sync
from tracker.streams.topics import topics_of
from tracker.streams.trouble_log import TroubleLog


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
        settings: StreamSettings,
        sync: Sync,
    ) -> None:
        self._bag, self._topics, self._rig, self._sync = bag, topics, rig, sync
        self.cameras: dict[str, Camera] = {}
        self.world_frame = rig.world_frame if rig else ""
        self.rough_length = max(bag.counts[topic] for topic in topics.values())
        self.files = bag.files
        self.fps = self._measure_rate()
        self._infos = info_topics(bag, topics, rig) if rig else {}
        unplaced = rig and any(entry.pose is None for entry in rig.entries.values())
        self._poses = PoseHistory(bag.transforms() if unplaced else (), settings.max_pose_age)
        self._troubles = TroubleLog(topics)

    def __iter__(self) -> Iterator[tuple[dict[str, Image], float]]:
        models, levels = None, {name: Levels() for name in self._topics}
        if self._rig:
            models = CameraModels(self._rig, self._topics, self._find_pose, self._troubles.warn)

        def shot_of(name: str, message: Any) -> Shot:
            image = pixels_of(message, levels[name])
            if models:
                self.cameras[name] = models.camera(name, image, message.header)
            return Shot(message.header, image)

        used = False
        for group in self._groups(models):
            if shots := usable(group, shot_of, self._troubles):
                used, stamp = True, min(seconds(each.header.stamp) for each in shots.values())
                yield {name: each.image for name, each in shots.items()}, stamp
        if not used:
            raise InputError(f"{self._bag.path}: no image is usable: {'; '.join(self.notices)}")

    @property
    def notices(self) -> list[str]:
        return [*self._troubles, *self._bag.notices]

    def _groups(self, models: CameraModels | None) -> Iterator[dict[str, Any]]:
        names = {topic: name for name, topic in self._topics.items()}
        intake = Intake.of_files(self._topics, self._sync, self._troubles, self._rig)
        for topic in self._infos:  # the first may have been recorded after the first images
            for _, info, _ in self._bag.messages([topic]):
                self._announce(models, topic, info)
                break
        for topic, message, recorded in self._bag.messages([*names, *self._infos]):
            if topic in self._infos:
                self._announce(models, topic, message)
            else:
                intake.add(names[topic], message, recorded, partial(float, recorded))
                yield from intake.groups(recorded)
        yield from intake.groups()

    def _announce(self, models: CameraModels | None, topic: str, info: Any) -> None:
        try:
            if models:
                models.announce(self._infos[topic], info)
        except InputError as error:
            self._troubles.warn(self._infos[topic], "CameraInfo ignored", error)

    def _find_pose(self, header: Any) -> Pose:
        if not self.world_frame:
            root = self._poses.root(header.frame_id)
            if root == header.frame_id.lstrip("/"):
                raise InputError(f"TF has no pose of '{root}'; give one in a rig file")
            self.world_frame = root
        return self._poses.pose(header.frame_id, self.world_frame, seconds(header.stamp))

    def _measure_rate(self) -> float:
        busiest = max(self._topics.values(), key=self._bag.counts.__getitem__)
        first = zip(range(20), self._bag.messages([busiest]), strict=False)
        stamps = [seconds(message.header.stamp) or time for _, (_, message, time) in first]
        steps = [step for early, late in pairwise(stamps) if (step := late - early) > 1e-3]
        return 1 / median(steps) if steps else USUAL_FPS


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


def image_topics(bag: Bag, rig: Rig, settings: StreamSettings) -> dict[str, str]:
    """By camera: the one that the rig names, in either transport, or else by the camera's name."""
    topics = {}
    for name, entry in rig.entries.items():
        if not entry.topic:
            own = replace(settings, image_transport=entry.transport or settings.image_transport)
            topics[name] = image_topic(bag, name, own)
            continue
        wanted = topics_of(name, entry, settings).image
        plain = wanted.removesuffix("/compressed")
        found = _in_any_namespace((wanted, plain, f"{plain}/compressed"), bag.image_topics)
        if not found:
            raise InputError(f"{bag.path}: {unknown_name('image topic', wanted, bag.image_topics)}")
        topics[name] = found
    return topics


def info_topics(bag: Bag, images: Mapping[str, str], rig: Rig) -> dict[str, str]:
    """The cameras' names, by the topic of their `CameraInfo`."""
    topics = {}
    for name, image in images.items():
        named = rig.entries[name].info_topic
        if topic := _in_any_namespace([named], bag.kinds) if named else bag.info_topic(image):
            topics[topic] = name
    return topics


def _in_any_namespace(wanted: Iterable[str], topics: Collection[str]) -> str | None:
    for name in wanted:
        endings = [each for each in topics if each.endswith(f"/{name}") and name[0] != "/"]
        if (exact := f"/{name.lstrip('/')}") in topics or len(endings) == 1:
            return exact if exact in topics else endings[0]
    return None


def image_topic(bag: Bag, camera: str, settings: StreamSettings) -> str:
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
