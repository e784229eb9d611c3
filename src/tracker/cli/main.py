"""The `tracker` command: parses the arguments, and turns bad input into one line."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from tracker.cli.arguments import build_parser
from tracker.errors import InputError

_MODULES = {"import": "import_rig"}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for flag in (
        "--init",
        "--up",
        "--board-at",
    ):  # argparse would take a value with a minus for an option
        while flag in words[:-1] and words[0] != "run":
            at = words.index(flag)
            words[at : at + 2] = [f"{flag}={words[at + 1]}"]
    options = vars(build_parser().parse_args(words))
    command = options.pop("command")
    # Before OpenCV loads: FFmpeg's remarks on a bad file would bury our own line.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        import_module(f"tracker.cli.commands.{_MODULES.get(command, command)}").run(**options)
    except (InputError, OSError) as error:
        print(f"tracker {command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
