"""Checks that several commands make before they start."""

import math
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from tracker.calibration.noticing.mistakes import rig_notices
from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.geometry.coverage import lone_camera_notice, shared_shares
from tracker.io import Rig, load_rig
from tracker.io.bag import Bag, is_bag
from tracker.streams.playback.bag_playback import rig_in


def keep_inputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over a file that is read, or twice to one."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command already uses that file; pick another name")
        taken.add(path.resolve())


def until_interrupted(is_live: bool) -> AbstractContextManager[None]:
    """Ctrl-C is how a run on a live camera ends."""
    return suppress(KeyboardInterrupt) if is_live else nullcontext()


def picture_path(path: Path) -> Path:
    if path.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise InputError(f"{path}: the drawing's name must end in .png or .jpg")
    return path


def open_rig(source: Path, bag_path: Path | None) -> tuple[Rig, Bag | None]:
    """`source` is a rig file; or a bag, whose cameras then make the rig."""
    if bag_path:
        return load_rig(source), Bag(bag_path)
    if is_bag(source):
        bag = Bag(source)
        return rig_in(bag), bag
    return load_rig(source), None


def notice_mistakes(rig: Rig) -> None:
    for notice in rig_notices({name: each.pose for name, each in rig.entries.items() if each.pose}):
        print(f"{rig.source}: {notice}", file=sys.stderr)


def shared_views(
    source: str, cameras: dict[str, Camera], limit: float = math.inf
) -> dict[str, float]:
    """The share of each camera's view that another sees too. Warns of a camera that has none."""
    shares = shared_shares(cameras, limit)
    if notice := lone_camera_notice(shares):
        print(f"{source}: warning: {notice}", file=sys.stderr)
    return shares
