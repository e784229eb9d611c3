"""`tracker check`: validates a rig, and draws it from above."""

import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tracker.cli.guards import keep_inputs, notice_mistakes, picture_path, shared_views
from tracker.drawing.floor_plan import write_plan
from tracker.io import load_rig
from tracker.io.rigs.rig import RigCamera
from tracker.streams.playback.recording import recording_of


def run(rig: Path, out: Path | None) -> None:
    loaded = load_rig(rig)
    out = picture_path(out or Path(f"{rig.stem}_plan.png"))
    keep_inputs(loaded.files, [out])
    if loaded.is_recording:
        with ExitStack() as opened:
            for notice in recording_of(loaded, opened).notices:
                print(notice, file=sys.stderr)
    cameras = {name: camera for name, entry in loaded.entries.items() if (camera := entry.camera)}
    notice_mistakes(loaded)
    complete = len(cameras) == len(loaded.entries)
    shares = shared_views(loaded.source, cameras) if complete else {}
    for name, entry in loaded.entries.items():
        overlap = f"; others see {shares[name]:.0%} of its view" if len(shares) > 1 else ""
        print(f"{name}: {_describe(entry)}{overlap}")
    if not complete:
        print("The common view is not checked: that needs every calibration and pose in the file.")
    if cameras:
        write_plan(cameras, out)
    print(f"{rig} is valid." + (f" Its floor plan is in {out}." if cameras else ""))


def _describe(entry: RigCamera) -> str:
    lens, pose = "calibration from CameraInfo", "pose from TF"
    if entry.lens:
        lens = (
            f"{entry.lens.width}x{entry.lens.height}, focal length {entry.lens.focal_length:.0f} px"
        )
    if entry.pose:
        x, y, z = entry.pose.position
        tilt = np.degrees(np.arcsin(np.clip(entry.pose.rotation[2, 2], -1, 1)))
        pose = (
            f"at ({x:.2f}, {y:.2f}, {z:.2f}) m, {abs(tilt):.0f} deg {'up' if tilt > 0 else 'down'}"
        )
    return f"{lens}, {pose}"
