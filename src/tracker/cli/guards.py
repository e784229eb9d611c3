"""Checks that several commands make before they start."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.geometry.coverage import shared_points
from tracker.geometry.optics import body_frame_notice
from tracker.io import Rig


def keep_inputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over a file that is read, or twice to one."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command already uses that file; pick another name")
        taken.add(path.resolve())


def notice_body_frames(rig: Rig) -> None:
    for name, entry in rig.entries.items():
        if entry.pose and (notice := body_frame_notice(entry.pose)):
            print(f"{rig.source}: camera '{name}': {notice}", file=sys.stderr)


def shared_views(source: str, cameras: dict[str, Camera], reach: float) -> dict[str, float]:
    """The share of each camera's view that another sees too. Refuse a camera that has none."""
    shares = {
        name: float(np.isfinite(points[:, 0]).mean())
        for name, points in shared_points(cameras, reach).items()
    }
    alone = [f"'{name}'" for name, share in shares.items() if not share]
    if alone and len(cameras) > 1:
        raise InputError(
            f"{source}: no other camera shares a view with {', '.join(alone)} within {reach:g} m; "
            "is each pose that of the optical frame (x right, y down, z forward)?"
        )
    return shares
