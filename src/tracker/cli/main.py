"""The `tracker` command: parses the arguments, and turns bad input into one line."""

import argparse
import math
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from tracker.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(arguments))
    command = options.pop("command")
    # Before OpenCV loads: FFmpeg's remarks on a bad file would bury our own line.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    try:
        import_module(f"tracker.cli.{command}").run(**options)
    except (InputError, OSError) as error:
        print(f"tracker {command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tracker", description="Track people from cameras.")
    commands = parser.add_subparsers(dest="command", required=True)

    demo = commands.add_parser("demo", help="run the ROS nodes on a simulated room or a recording")
    demo.add_argument("--rig", type=Path, help="play this rig's videos")
    demo.add_argument(
        "--duration",
        type=_seconds,
        metavar="S",
        help="stop after this many seconds (default: 20 in the room, or the whole recording)",
    )
    demo.add_argument("--record", type=Path, metavar="OUT.mp4", help="views and a floor plan")

    heads = commands.add_parser("heads", help="track the heads in a recording, without ROS")
    heads.add_argument("rig", type=Path, help="the rig file")
    heads.add_argument("--out", type=Path, required=True, metavar="TRACKS.csv")
    heads.add_argument("--params", type=Path, metavar="P.yaml", help="a ROS parameter file")
    heads.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same file")
    heads.add_argument("--video", type=Path, metavar="OUT.mp4", help="views and a floor plan")

    check = commands.add_parser("check", help="validate a rig, and draw its cameras")
    check.add_argument("rig", type=Path, help="the rig file")
    check.add_argument(
        "--out", type=Path, metavar="PLAN.png", help="the drawing (default: RIG_plan.png, here)"
    )
    return parser


def _seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError(f"needs seconds above 0, not '{text}'")
    return value
