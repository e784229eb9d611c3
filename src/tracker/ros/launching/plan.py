"""Which nodes start with which parameters. The launch files and `tracker demo` follow it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tracker.io import Rig, load_rig
from tracker.io.box_table import parse_box
from tracker.io.live_video import is_live, without_password
from tracker.io.rigs.rig import rig_of_one
from tracker.parameters import from_values
from tracker.ros.settings import NODES, read_parameter_file
from tracker.simulation import RIG_FILE
from tracker.streams.playback.recording import Recording


@dataclass(frozen=True)
class PlannedNode:
    executable: str
    parameters: dict[str, Any]
    remappings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    nodes: dict[str, PlannedNode]  # by name
    notice: str

    def topics_to_show(self, cameras: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
        """Those of images and those of markers, by their names on the screen."""
        images, markers = {}, {}
        if "head_tracker" in self.nodes:
            if self.nodes["head_tracker"].parameters.get("detector.model") != "remote":
                images = {name: f"{name}/heads/debug_image" for name in cameras}
            markers = {"Heads": "heads/markers", "Idle cameras": "heads/cameras"}
        for node in self.nodes.values():
            if node.executable == "box_tracker":
                camera = node.parameters["camera"]
                images[f"{camera} boxes"] = f"{camera}/boxes/debug_image"
                if node.parameters.get("calibration"):
                    markers[f"{camera} boxes on the floor"] = f"{camera}/boxes/markers"
        return images, markers


@dataclass(frozen=True)
class RigPlan(Plan):
    rig: Rig
    simulated: bool


def plan_multi_cam(rig_path: Path | None, params: Path | None, boxes: str = "") -> RigPlan:
    """The head tracker, a box tracker a camera if `boxes` names a method, and any player."""
    if rig_path is None and (named := _node("head_tracker", params).parameters.get("rig")):
        rig_path = Path(named)
    path = (rig_path or RIG_FILE).expanduser().absolute()
    rig = load_rig(path)
    nodes = {"head_tracker": _node("head_tracker", params, rig=str(path))}
    for camera in rig.entries if boxes else ():
        name = f"box_tracker_{camera.replace('/', '_')}"
        nodes[name] = _node("box_tracker", params, name, camera=camera, method=boxes)
        if "ground_z" in nodes[name].parameters:  # the floor's height is never assumed
            nodes[name].parameters.setdefault("calibration", str(path))
    simulated = rig_path is None or bool(_node("player", params).parameters.get("simulate"))
    if simulated:
        notice = "Showing the SIMULATED room, not real cameras."
        notice += "" if rig_path else " Give a rig file to use your own."
    elif rig.is_live:
        notice = f"Opening the webcams or streams in {path}."
    elif rig.is_recording:
        Recording(rig)  # a missing video is reported before anything starts
        notice = f"Playing the recording in {path}."
    else:
        notice = f"Listening to the cameras in {path}: {', '.join(rig.entries)}."
    if simulated or rig.is_recording:
        listeners = len(rig.entries) * (2 if boxes else 1)
        nodes["player"] = _node(
            "player", params, rig=str(path), simulate=simulated, subscribers=listeners
        )
    return RigPlan(nodes, notice, rig, simulated)


def plan_single_cam(
    camera: str, image: str, video: str, method: str, box: str, params: Path | None
) -> Plan:
    """One box tracker, on the `image` topic or on a video. Empty text leaves a default."""
    given: dict[str, Any] = {"method": method} if method else {}
    if box:
        given["start_box"] = parse_box(box)
    tracker = _node("box_tracker", params, camera=camera, **given)
    nodes = {"box_tracker": tracker}
    topic = f"{camera}/{tracker.parameters.get('image_topic', 'image_raw')}"
    if video:
        video = video if is_live(video) else str(Path(video).expanduser().absolute())
        rig_of_one(camera, video)  # a missing video is reported before anything starts
        nodes["player"] = _node("player", params, video=video, camera=camera)
    elif image:
        tracker.remappings.update({topic: image, f"{topic}/compressed": f"{image}/compressed"})
        tracker.remappings[f"{camera}/camera_info"] = re.sub(
            r"[^/]*$", "camera_info", image, count=1
        )
    source = without_password(video) or image or topic
    notice = f"Following boxes in {source}. Start one with {camera}/boxes/start."
    return Plan(nodes, notice)


def _node(executable: str, params: Path | None, alias: str = "", **given: Any) -> PlannedNode:
    values = (read_parameter_file(params, executable, alias) if params else {}) | given
    from_values(NODES[executable], values)
    # ROS takes lists and not tuples, and no empty ones.
    return PlannedNode(
        executable,
        {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in values.items()
            if value != ()
        },
    )
