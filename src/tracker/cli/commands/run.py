"""`tracker run`: a node, or your own program, with the messages of a `pip` installation."""

from tracker.cli.workspace import execute
from tracker.errors import InputError


def run(words: list[str]) -> None:
    if not words:
        raise InputError("name a command, such as: tracker run head_tracker --ros-args -p rig:=…")
    execute(words)
