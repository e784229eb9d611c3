"""The two ways from reels to a survey, and from there into the user's world."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from tqdm import tqdm

from tracker.calibration import world
from tracker.calibration.board.corners import identify
from tracker.calibration.board.lenses import lens_from
from tracker.calibration.board.pattern import Board
from tracker.calibration.board.solving import find_corners, survey_board
from tracker.calibration.people.solving import survey_people
from tracker.calibration.people.watching import watch
from tracker.calibration.reel import Reel
from tracker.calibration.survey import Survey, quoted
from tracker.detection.loading import Detector
from tracker.errors import InputError, naming
from tracker.geometry import Pose


class Known(NamedTuple):
    """What the user has measured."""

    poses: Mapping[str, Pose]
    height: float | None = None
    distance: world.Distance | None = None
    board_at: tuple[float, float, float] | None = None  # x, y and yaw, in m and rad


def from_people(reels: Mapping[str, Reel], detector: Detector, known: Known) -> Survey:
    if bare := [name for name, reel in reels.items() if reel.lens is None]:
        raise InputError(
            f"there is no calibration for {quoted(bare)}. People do not show a lens: add "
            "'calibration' to the rig, or use --board"
        )
    if len(reels) < 2:
        raise InputError("one camera has no other to be placed against; --board-at can place it")
    cameras = tqdm(reels.items(), "finding people", leave=False, unit="camera")
    survey = survey_people({name: watch(reel, detector) for name, reel in cameras}, known.poses)
    is_tied = len(known.poses.keys() & survey.cameras.keys()) > 1
    if not (known.distance or (known.height and survey.stature) or is_tied):
        survey = survey.noting(
            "The scale is that of a usual adult's head, good to about a tenth. "
            "--height or --distance makes it exact."
        )
    survey = world.scaled(survey, known.height, known.distance)
    return world.in_given_world(survey) if is_tied else _placed(survey, known, guess_floor=True)


def from_board(reels: Mapping[str, Reel], board: Board, square: float, known: Known) -> Survey:
    finder = identify(list(reels.values()), board)
    found, points = find_corners(reels, finder), finder.board.points(square)
    ink = "white on black" if finder.inverted else "black on white"
    notes, lenses = [f"The board's markers are of DICT_{finder.board.dictionary}, {ink}."], {}
    doubts = {}
    for name, reel in reels.items():
        if reel.lens:
            lenses[name] = reel.lens
            continue
        with naming(f"camera '{name}'"):
            lenses[name], doubts[name] = lens_from(list(found[name].values()), points, reel.size)
        notes.append(
            f"'{name}' has a focal length of {lenses[name].focal_length:.0f} pixels, give or take "
            f"{doubts[name]:.1%}."
        )
    survey = survey_board(found, points, lenses, reels).noting(*notes)
    for name, doubt in doubts.items():  # an error of the principal point is a turn
        placed = survey.cameras[name]
        survey.cameras[name] = placed._replace(turn_doubt=math.hypot(placed.turn_doubt, doubt))
    return _placed(world.scaled(survey, None, known.distance), known, guess_floor=False)


def _placed(survey: Survey, known: Known, guess_floor: bool) -> Survey:
    if known.board_at:
        return world.on_board(survey, *known.board_at)
    if known.poses:
        return world.in_given_world(world.aligned(survey, known.poses))
    return world.levelled(survey, guess_floor)
