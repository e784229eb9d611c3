"""Which nodes start with which parameters. The launch file and `tracker demo` both follow it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tracker.io import Recording, Rig, load_rig
from tracker.io.room import RIG_FILE
from tracker.ros.settings import read_parameter_file


@dataclass(frozen=True)
class Plan:
    rig: Rig
    simulated: bool
    nodes: dict[str, dict[str, Any]]  # each executable's parameters
    notice: str


def plan_multi_cam(rig_path: Path | None, params: Path | None, use_sim_time: bool = False) -> Plan:
    """Check the files, and plan the tracker, with a player unless the cameras are live."""
    values = {
        node: read_parameter_file(params, node) if params else {}
        for node in ("head_tracker", "player")
    }
    if rig_path is None and values["head_tracker"].get("rig"):
        rig_path = Path(values["head_tracker"]["rig"])
    path = (rig_path or RIG_FILE).expanduser().absolute()
    rig = load_rig(path)
    simulated = rig_path is None or bool(values["player"].get("simulate"))
    if simulated:
        values["player"]["simulate"] = True
        notice = "Showing the SIMULATED room, not real cameras."
        notice += "" if rig_path else " Give a rig file to use your own."
    elif rig.is_recording:
        Recording(rig)  # a missing video is reported before anything starts
        notice = f"Playing the recording in {path}."
    else:
        del values["player"]
        notice = f"Listening to the cameras in {path}: {', '.join(rig.entries)}."
    common = {"rig": str(path), "use_sim_time": use_sim_time}
    return Plan(rig, simulated, {node: given | common for node, given in values.items()}, notice)
