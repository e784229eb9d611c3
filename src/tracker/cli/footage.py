"""One camera's images, from a video, a folder or a bag."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tracker.arrays import Image
from tracker.errors import InputError, unknown_name
from tracker.geometry import Camera
from tracker.io.bag import Bag, camera_of
from tracker.io.video import open_footage, rate_of
from tracker.ros.bag_playback import BagPlayback, image_topic
from tracker.ros.settings import BoxTrackerSettings, Sync


class Still(NamedTuple):
    image: Image
    stamp: float
    camera: Camera | None


class Footage(NamedTuple):
    frames: Iterator[Still]
    fps: float
    rough_length: int
    files: list[Path]


def video_footage(path: Path, settings: BoxTrackerSettings, fps: float | None) -> Footage:
    video, rig = open_footage(path), settings.load_calibration()
    camera, rate = rig.cameras()[settings.camera] if rig else None, fps or rate_of(video)
    frames = (Still(image, index / rate, camera) for index, image in enumerate(video))
    return Footage(frames, rate, video.rough_length, [path])


def bag_footage(
    path: Path, settings: BoxTrackerSettings, topic: str | None, named: bool
) -> Footage:
    """`named` says that the user chose `settings.camera`."""
    bag, name = Bag(path), settings.camera
    if topic:
        topic = f"/{topic.lstrip('/')}"
        if topic not in bag.image_topics:
            raise InputError(f"{path}: {unknown_name('image topic', topic, bag.image_topics)}")
    else:
        cameras = {camera_of(each).lstrip("/") for each in bag.image_topics}
        if not named and len(cameras) > 1:
            raise InputError(f"{path}: add --topic, with one of {', '.join(bag.image_topics)}")
        topic = image_topic(bag, name if named else cameras.pop(), settings)
    playback = BagPlayback(bag, {name: topic}, settings.load_calibration(), settings, Sync())

    def frames() -> Iterator[Still]:
        for images, stamp in playback:
            yield Still(images[name], stamp, playback.cameras.get(name))
        playback.report()

    return Footage(frames(), playback.fps, playback.rough_length, bag.files)
