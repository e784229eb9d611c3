"""A board on a page, at its true size."""

from pathlib import Path

from matplotlib.figure import Figure

from tracker.calibration.board.pattern import Board
from tracker.errors import InputError
from tracker.io.text import replacing

_MARGIN, _INCH = 0.008, 0.0254  # m
_SQUARE_PIXELS = 240


def write_board(board: Board, square: float, path: Path) -> tuple[float, float]:
    """Returns the page's width and height in metres."""
    if path.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise InputError(f"{path}: the name must end in .pdf, .png or .svg")
    width, height = (count * square + 2 * _MARGIN for count in (board.across, board.down))
    figure = Figure((width / _INCH, height / _INCH), dpi=_SQUARE_PIXELS * _INCH / square)
    left, bottom = _MARGIN / width, _MARGIN / height
    axes = figure.add_axes((left, bottom, 1 - 2 * left, 1 - 2 * bottom))
    axes.imshow(board.draw(_SQUARE_PIXELS), "gray", aspect="auto", interpolation="none")
    axes.set_axis_off()
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower())
    return width, height
