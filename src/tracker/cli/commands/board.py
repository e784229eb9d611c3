"""`tracker board`: a ChArUco board to print."""

import re
from pathlib import Path

from tracker.calibration.board.pattern import Board
from tracker.drawing.board_sheet import write_board
from tracker.errors import InputError


def run(board: str, square: float, out: Path) -> None:
    if not 0.003 < square < 1:
        raise InputError(f"--square is in metres, such as 0.05, not {square:g}")
    width, height = write_board(parse_board(board), square, out)
    print(
        f"{out}: {100 * width:.1f} x {100 * height:.1f} cm. Print it at 100 %, fix it to something "
        "flat, and measure a square for --square."
    )


def parse_board(text: str) -> Board:
    if not (sides := re.fullmatch(r"(\d{1,4}) ?[x*] ?(\d{1,4})", text.lower())):
        raise InputError(f"--board is squares across by squares down, such as 4x5, not '{text}'")
    return Board(int(sides[1]), int(sides[2]))
