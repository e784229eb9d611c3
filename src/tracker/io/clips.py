"""Labelled clips: a folder with a file of labels, and a video or a folder of images."""

from pathlib import Path

from tracker.errors import InputError
from tracker.io.video import ImageFolder, Video, open_footage

LABELS, MANY_LABELS = "groundtruth.txt", "gt.txt"
DETECTIONS = "det.txt"
_VIDEO_SUFFIXES = (".avi", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".webm")


def find_clips(folder: Path) -> tuple[list[Path], list[Path]]:
    """Those of one target, and those of many."""
    single, multi = (
        sorted(path.parent for path in folder.rglob(name)) for name in (LABELS, MANY_LABELS)
    )
    if not (single or multi):
        raise InputError(f"{folder}: no {LABELS} or {MANY_LABELS} in it or under it")
    return single, multi


def footage_of(clip: Path) -> Video | ImageFolder:
    videos = sorted(path for path in clip.iterdir() if path.suffix.lower() in _VIDEO_SUFFIXES)
    if len(videos) > 1:
        raise InputError(f"{clip}: holds several videos, so it is unclear which is labelled")
    return open_footage(next(path for path in (*videos, clip / "img", clip) if path.exists()))
