"""The camera topics and the TF of a ROS 2 bag, in MCAP or SQLite."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tracker.errors import InputError

_IMAGES = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
_INFO, _TF = "sensor_msgs/msg/CameraInfo", "tf2_msgs/msg/TFMessage"
_SUFFIXES = ".mcap", ".db3"


def is_bag(path: Path) -> bool:
    return path.suffix in _SUFFIXES or (path / "metadata.yaml").is_file() or bool(_parts(path))


def _parts(folder: Path) -> list[Path]:
    files = [each for suffix in _SUFFIXES for each in folder.glob(f"*{suffix}")]
    return sorted(files, key=lambda each: (len(each.name), each.name))


class Bag:
    """A bag's folder, or one of its files. A recording that was killed has no `metadata.yaml`."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"bag {path} does not exist")
        self.path, self.unreadable = path, 0
        self.files = [path, *_parts(path), path / "metadata.yaml"]
        self._sources = [path] if (path / "metadata.yaml").is_file() else _parts(path) or [path]
        self.kinds, self.counts = dict[str, str](), dict[str, int]()
        for source in self._sources:
            with self._reading(source) as reader:
                for each in reader.connections:
                    self.kinds[each.topic] = each.msgtype
                    self.counts[each.topic] = self.counts.get(each.topic, 0) + each.msgcount
        self.image_topics = sorted(
            topic
            for topic, kind in self.kinds.items()
            if kind in _IMAGES
            and self.counts[topic]
            and not topic.endswith(("Depth", "debug_image"))
        )
        if not self.image_topics:
            raise InputError(f"{path}: the bag holds no images")

    def info_topic(self, image_topic: str) -> str | None:
        topic = f"{camera_of(image_topic)}/camera_info"
        return topic if self.kinds.get(topic) == _INFO else None

    def transforms(self) -> Iterator[tuple[Any, bool]]:
        topics = [each for each, kind in self.kinds.items() if kind == _TF]
        for topic, message, _ in self.messages(topics):
            yield from ((each, topic.endswith("_static")) for each in message.transforms)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any, float]]:
        """Each with its topic, and the time at which it was recorded."""
        for source in self._sources if topics else ():
            with self._reading(source) as reader:
                from rosbags.typesys import Stores, get_typestore

                types = get_typestore(Stores.ROS2_HUMBLE)  # these are alike in every distribution
                wanted = [each for each in reader.connections if each.topic in topics]
                for connection, time, data in reader.messages(wanted) if wanted else ():
                    try:
                        message = types.deserialize_cdr(data, connection.msgtype)
                    except Exception:
                        self.unreadable += 1
                        continue
                    yield connection.topic, message, time * 1e-9

    @contextmanager
    def _reading(self, source: Path) -> Iterator[Any]:
        try:
            from rosbags.rosbag2 import Reader
        except ImportError as error:
            raise InputError(f"{self.path}: reading bags needs `pip install rosbags`") from error
        try:
            with Reader(source) as reader:
                yield reader
        except Exception as error:  # a damaged file fails in the storage's own ways
            reason = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"{source}: not a readable ROS 2 bag: {reason}") from error


def camera_of(image_topic: str) -> str:
    return image_topic.removesuffix("/compressed").rpartition("/")[0]
