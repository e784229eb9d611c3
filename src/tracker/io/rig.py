"""The rig file: which cameras there are, where they stand and what they recorded."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tracker.errors import InputError, naming
from tracker.geometry import Camera, Lens, Pose
from tracker.io.calibration import load_calibration
from tracker.io.text import mapping, numbers, read_yaml
from tracker.io.video import open_footage, rate_of

MAX_CAMERAS = 16
_TOPIC_NAME = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class RigCamera:
    """What the file says of a camera. `CameraInfo` and TF can supply the rest."""

    lens: Lens | None = None
    pose: Pose | None = None
    video: Path | None = None
    calibration: Path | None = None


@dataclass(frozen=True)
class Rig:
    source: str
    entries: dict[str, RigCamera]
    world_frame: str = "world"
    fps: float | None = None

    @property
    def is_recording(self) -> bool:
        return any(entry.video for entry in self.entries.values())

    @property
    def files(self) -> list[Path]:
        named = [path for each in self.entries.values() for path in (each.video, each.calibration)]
        return [Path(self.source), *filter(None, named)]

    def cameras(self) -> dict[str, Camera]:
        """Every camera, for work without ROS: each needs its calibration and pose in the file."""
        cameras = {}
        for name, entry in self.entries.items():
            if entry.lens is None or entry.pose is None:
                missing = "'calibration'" if entry.lens is None else "'position' and 'orientation'"
                raise InputError(f"{self.source}: camera '{name}' needs {missing}")
            cameras[name] = Camera(entry.lens, entry.pose)
        return cameras


def load_rig(path: Path | str) -> Rig:
    """Read a rig file. Paths in it are relative to its folder."""
    path = Path(path).expanduser()
    content = read_yaml(path)
    with naming(path):
        mapping(content, ("world_frame", "fps", "cameras"))
        with naming("cameras"):
            described = mapping(content.get("cameras") or {})
        if not 1 <= len(described) <= MAX_CAMERAS:
            raise InputError(f"'cameras' must list 1 to {MAX_CAMERAS}, not {len(described)}")
        entries = {}
        for name, entry in described.items():
            with naming(f"camera '{name}'"):
                check_camera_name(name)
                entries[name] = _camera({} if entry is None else entry, path.parent)
        return Rig(str(path), entries, _text(content, "world_frame") or "world", _fps(content))


def rig_of_one(camera: str, video: Path, fps: float = 0.0) -> Rig:
    """A lone video, or folder of images, as a rig. An `fps` of 0 takes the file's."""
    check_camera_name(camera)
    return Rig(
        str(video), {camera: RigCamera(video=video)}, fps=fps or rate_of(open_footage(video))
    )


def check_camera_name(name: str) -> None:
    if not _TOPIC_NAME.fullmatch(name):
        raise InputError(
            f"'{name}' cannot be part of a topic: use a letter, then letters, digits or _"
        )


def _camera(content: object, folder: Path) -> RigCamera:
    entry = mapping(content, ("video", "calibration", "position", "orientation"))
    if ("position" in entry) != ("orientation" in entry):
        raise InputError("give both 'position' and 'orientation', or neither to use TF")
    pose = None
    if "position" in entry:
        pose = Pose(*(numbers(entry[key], key) for key in ("position", "orientation")))
    video, calibration = (
        folder / Path(name).expanduser() if (name := _text(entry, key)) else None
        for key in ("video", "calibration")
    )
    return RigCamera(
        load_calibration(calibration) if calibration else None, pose, video, calibration
    )


def _text(content: dict[str, Any], key: str) -> str | None:
    value = content.get(key)
    if value is not None and not isinstance(value, str):
        raise InputError(f"'{key}' must be text, not {value!r}; put it in quotes")
    return value


def _fps(content: dict[str, Any]) -> float | None:
    if content.get("fps") is None:
        return None
    values = numbers(content["fps"], "fps")
    if len(values) != 1 or not 0 < values[0] <= 1000:
        raise InputError(f"'fps' must be above 0 and at most 1000, not {content['fps']!r}")
    return values[0]
