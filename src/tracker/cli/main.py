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
    words = list(sys.argv[1:] if arguments is None else arguments)
    while "--init" in words[:-1]:  # argparse would take a negative x for an option
        at = words.index("--init")
        words[at : at + 2] = [f"--init={words[at + 1]}"]
    options = vars(_parser().parse_args(words))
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
        type=_positive,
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
    _add_box_commands(commands)
    return parser


def _add_box_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    boxes = commands.add_parser("boxes", help="follow boxes through a video, without ROS")
    boxes.add_argument("source", type=Path, metavar="VIDEO", help="a video or a folder of images")
    boxes.add_argument("--method", help="fused (the default), mil or segmentation")
    boxes.add_argument("--out", type=Path, required=True, metavar="TRACKS.txt")
    boxes.add_argument(
        "--init",
        action="append",
        default=[],
        metavar="x,y,w,h",
        help="a box in the first frame, with pixels from 1; repeat it for more targets",
    )
    boxes.add_argument("--fps", type=_positive, help="default: the video's own, or 30")
    boxes.add_argument("--params", type=Path, metavar="P.yaml", help="a ROS parameter file")
    boxes.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same file")
    boxes.add_argument("--video", type=Path, metavar="OUT.mp4", help="the boxes, drawn")

    evaluate = commands.add_parser("eval", help="score tracks against labels")
    evaluate.add_argument("labels", type=Path, help="x,y,w,h for each frame, or its folder")
    evaluate.add_argument("tracks", type=Path, nargs="+", help="files from `tracker boxes`")
    evaluate.add_argument("--plot", type=Path, metavar="OUT.png", help="the success plot")

    bench = commands.add_parser("bench", help="accuracy and CPU time, beside OpenCV's trackers")
    bench.add_argument(
        "folder",
        type=Path,
        nargs="?",
        help="a clip (a video beside groundtruth.txt) or a folder of them; default: TRACKER_DATA",
    )
    bench.add_argument(
        "--method",
        action="append",
        dest="methods",
        metavar="NAME",
        help="fused, mil, segmentation, segmentation-box or segmentation-multi; may be repeated",
    )
    bench.add_argument("--frames", type=int, metavar="N", help="only so many of each clip")
    bench.add_argument("--seed", type=int, default=0, metavar="N")


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError(f"needs a number above 0, not '{text}'")
    return value
