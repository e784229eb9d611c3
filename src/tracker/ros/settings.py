"""Each node's parameters, and parameter files. Needs no ROS."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tracker.boxes import BoxParameters
from tracker.boxes.tracker import checked_box
from tracker.errors import InputError, naming, unknown_name
from tracker.geometry import Ground
from tracker.geometry.camera import MAX_IMAGE_SIDE
from tracker.heads import HeadParameters
from tracker.io import Rig, load_rig
from tracker.io.rig import check_camera_name
from tracker.io.text import mapping, read_yaml
from tracker.io.tsai import load_tsai
from tracker.parameters import Parameters, declarations, from_values, parameter


@dataclass(frozen=True)
class Sync(Parameters):
    policy: str = parameter(
        "partial",
        "`partial` goes on with the cameras that it has. `approximate` and `exact` are "
        "`message_filters`', and need every camera.",
        choices=("partial", "approximate", "exact"),
    )
    slop: float = parameter(
        0.02, "Images whose stamps differ by less belong together.", unit="s", within=(0, 1)
    )
    max_wait: float = parameter(
        0.1, "How long `partial` waits for a late camera.", unit="s", within=(0, 5)
    )
    queue_size: int = parameter(5, "Images kept for each camera.", within=(1, 100))


@dataclass(frozen=True)
class Planner(Parameters):
    radius: float = parameter(
        0.25, "Of each person's column of obstacle points.", unit="m", within=(0, 5)
    )
    look_ahead: float = parameter(
        0.0, "Columns are repeated along the velocity, for this long.", unit="s", within=(0, 10)
    )
    target_id: int = parameter(
        0,
        "Who `target` follows; 0 takes the nearest to the cameras, who stays chosen.",
        within=(0, 2**31 - 1),
    )


@dataclass(frozen=True)
class TrackerSettings(Parameters):
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    image_transport: str = parameter(
        "raw", "`compressed` reads `<camera>/image_raw/compressed`.", choices=("raw", "compressed")
    )
    planner: Planner = field(default_factory=Planner)


@dataclass(frozen=True)
class BoxTrackerSettings(BoxParameters, TrackerSettings):
    camera: str = parameter("camera", "Prefix of the topics and services.")
    start_box: tuple[float, ...] = parameter(
        (), "Boxes to follow from the first image: x, y, width, height for each.", unit="pixels"
    )
    calibration: str = parameter(
        "", "A rig file that places `camera`, or a Tsai XML file: tracks then have world positions."
    )
    ground_z: float = parameter(0.0, "Height of the ground.", unit="m", within=(-1000, 1000))
    max_detection_delay: float = parameter(
        0.5, "How long an image waits for its outside detections.", unit="s", within=(0, 10)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        with naming("parameter 'camera'"):
            check_camera_name(self.camera)
        with naming("parameter 'start_box'"):
            for box in self.start_boxes:
                checked_box(box, MAX_IMAGE_SIDE, MAX_IMAGE_SIDE)

    def load_ground(self) -> tuple[Ground | None, str]:
        """The ground under the camera, if it is calibrated, and the world's frame."""
        if not self.calibration:
            return None, ""
        path = Path(self.calibration).expanduser()
        if path.suffix.lower() == ".xml":
            return Ground(load_tsai(path), self.ground_z), "world"
        rig = load_rig(path)
        if self.camera not in rig.entries:
            raise InputError(f"{path}: {unknown_name('camera', self.camera, rig.entries)}")
        alone = replace(rig, entries={self.camera: rig.entries[self.camera]})
        return Ground(alone.cameras()[self.camera], self.ground_z), rig.world_frame

    @property
    def start_boxes(self) -> list[tuple[float, ...]]:
        return [self.start_box[n : n + 4] for n in range(0, len(self.start_box), 4)]


@dataclass(frozen=True)
class HeadTrackerSettings(HeadParameters, TrackerSettings):
    rig: str = parameter("", "Path of the rig file.")
    ground_z: float = parameter(
        0.0,
        "Height of the floor, where obstacles start. Tracking does not use it.",
        unit="m",
        within=(-1000, 1000),
    )
    max_pose_age: float = parameter(
        0.2,
        "Where TF has no pose at an image's stamp, its latest serves if no older than this.",
        unit="s",
        within=(0, 60),
    )
    sync: Sync = field(default_factory=Sync)


@dataclass(frozen=True)
class PlayerSettings(Parameters):
    rig: str = parameter("", "Path of the rig file.")
    video: str = parameter("", "A video or a folder of images, to play in place of a rig.")
    camera: str = parameter("camera", "Prefix of that video's topics.")
    fps: float = parameter(0.0, "Its rate; 0 takes the file's, or 30.", within=(0, 1000))
    simulate: bool = parameter(False, "Render the simulated room in place of the rig's videos.")
    loop: bool = parameter(False, "Start again at the end. Stamps keep rising.")
    speed: float = parameter(
        1.0, "Pace of playback. Stamps stay 1 / `fps` apart.", within=(0.01, 100)
    )
    subscribers: int = parameter(
        1, "Subscriptions, over all the image topics, to wait for.", within=(0, 1000)
    )


NODES: Mapping[str, type[Parameters]] = {
    "head_tracker": HeadTrackerSettings,
    "box_tracker": BoxTrackerSettings,
    "player": PlayerSettings,
}
_ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")


def rig_named(parameter_value: str) -> Rig:
    if not parameter_value:
        raise InputError("parameter 'rig' is needed: the path of a rig file")
    return load_rig(parameter_value)


def is_ros_parameter(name: str) -> bool:
    return bool(_ROS_OWN.fullmatch(name))


def read_parameter_file(path: Path, node: str, alias: str = "") -> dict[str, Any]:
    """The checked values that a ROS parameter file gives `node`, whatever the namespace.

    A wildcard section may also hold the other nodes' parameters. A section for the node by name
    outranks it, and one for its `alias` outranks both.
    """
    own = {each.name: each for each in declarations(NODES[node])}
    anyones = {each.name for group in NODES.values() for each in declarations(group)}
    content, shared, named = read_yaml(path), dict[str, Any](), dict[str, Any]()
    with naming(path):
        sections = list(_sections(content))
        for name, values in sections:
            if name in ("*", "**"):
                shared |= {key: values[key] for key in values if key in own or key not in anyones}
            elif name == node:
                named |= values
        for name, values in sections:
            named |= values if name == alias else {}
        if sections and not any(name.startswith(("*", *NODES)) for name, _ in sections):
            raise InputError(unknown_name("node", sections[0][0], NODES))
        values = {
            key: value for key, value in (shared | named).items() if not is_ros_parameter(key)
        }
        from_values(NODES[node], values)
    return {key: own[key].check(value) for key, value in values.items()}


def _sections(content: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, section in content.items():
        if name == "ros__parameters" or not isinstance(section, dict):
            raise InputError(f"'{name}' must be inside 'NODE:' and then 'ros__parameters:'")
        if "ros__parameters" in section:
            values = mapping(section, ["ros__parameters"])["ros__parameters"] or {}
            yield name.rsplit("/", 1)[-1], dict(_dotted(mapping(values), ""))
        else:
            yield from _sections(section)


def _dotted(values: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
