"""Puts a survey in the user's world: its scale, its origin and its axes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from tracker.arrays import Floats
from tracker.calibration.fitting import given_residuals, turned
from tracker.calibration.survey import Survey
from tracker.calibration.upright import levelling
from tracker.errors import InputError
from tracker.geometry import Pose

_USUAL_HEAD_HEIGHT = 1.6  # m
_TILT = math.radians(5)


class Distance(NamedTuple):
    """Between two cameras, by tape."""

    first: str
    second: str
    metres: float


def scaled(survey: Survey, height: float | None, distance: Distance | None) -> Survey:
    """About the middle of the cameras."""
    places = {name: each.position for name, each in survey.cameras.items()}
    if distance:
        if not {distance.first, distance.second} <= set(places):
            raise InputError("--distance names a camera whose pose was not found")
        factor = distance.metres / math.dist(places[distance.first], places[distance.second])
    elif height and survey.stature:
        factor = height / survey.stature
    elif height:
        return survey.noting(
            "Warning: --height is not used, since no feet were seen. Add --distance for the scale."
        )
    else:
        return survey
    middle, flag = np.mean(list(places.values()), axis=0), "--distance" if distance else "--height"
    doubt = "" if 0.8 < factor < 1.25 else " That is a lot: is it in metres, and right?"
    note = f"{flag} scales the rig by {factor:.3f}.{doubt}"
    return survey.moved(np.eye(3), middle * (1 - factor), factor).noting(note)


def levelled(survey: Survey, guess_floor: bool) -> Survey:
    """z is up, and the first camera is over the origin and looks along +x."""
    name, first = next(iter(survey.cameras.items()))
    rotation = levelling(survey.up, first.rotation[:, 2])
    if survey.floor is not None:
        level, note = survey.floor, "z = 0 is the floor."
    elif guess_floor:
        level = float(np.median(survey.points @ survey.up)) - _USUAL_HEAD_HEIGHT
        note = f"No feet were seen, so z = 0 is a guess: {_USUAL_HEAD_HEIGHT} m below the heads."
    else:
        level = float(first.position @ survey.up)
        note = f"The floor was not seen: z = 0 is at '{name}'. Set ground_z for obstacles."
    origin = np.append((rotation @ first.position)[:2], level)
    return survey.moved(rotation, -origin).noting(
        f"The world's z is up, and '{name}' looks along +x from above the origin. {note}"
    )


def on_board(survey: Survey, x: float, y: float, yaw: float) -> Survey:
    """The board that lay on the floor has its middle at `x`, `y`, and its rows run along `yaw`."""
    board = survey.resting_board
    if board is None:
        raise InputError(
            "--board-at needs the board to lie flat and still, for two seconds, in a camera's view"
        )
    rotation = turned(levelling(board[:3, 2], board[:3, 0])[None], np.array([[0, 0, yaw]]))[0]
    moved = survey.moved(rotation, np.array([x, y, 0]) - rotation @ board[:3, 3])
    return replace(moved, up=np.eye(3)[2], floor=0.0).noting(
        f"The world is the one in which the board lay at ({x:g}, {y:g}). z = 0 is the floor."
    )


def alignment(
    rotations: Floats, positions: Floats, given: Mapping[int, Pose]
) -> tuple[Floats, Floats]:
    """The rotation and shift that take most of these poses to the `given` ones."""

    def motion(values: Floats, start: int) -> tuple[Floats, Floats]:
        rotation = turned((given[start].rotation @ rotations[start].T)[None], values[None, :3])[0]
        return rotation, given[start].position + values[3:] - rotation @ positions[start]

    def residuals(values: Floats, start: int) -> Floats:
        rotation, shift = motion(values, start)
        return given_residuals(rotation @ rotations, positions @ rotation.T + shift, given)

    fits = {start: least_squares(residuals, np.zeros(6), args=(start,)) for start in given}
    best = min(fits, key=lambda start: fits[start].cost)
    return motion(fits[best].x, best)


def aligned(survey: Survey, given: Mapping[str, Pose]) -> Survey:
    cameras = survey.cameras
    known = {n: given[name] for n, name in enumerate(cameras) if name in given}
    rotations = np.array([each.rotation for each in cameras.values()])
    positions = np.array([each.position for each in cameras.values()])
    return survey.moved(*alignment(rotations, positions, known))


def in_given_world(survey: Survey) -> Survey:
    """Says how the world that was kept lies against what the footage shows."""
    notes, tilt = ["The world frame is the given one."], math.acos(min(survey.up[2], 1))
    if tilt > _TILT:
        notes.append(
            f"Warning: its z is {math.degrees(tilt):.0f} deg from the way up that the footage "
            "shows. Take the poses out of the rig to get a level world."
        )
    elif survey.floor is not None:
        middle = survey.points.mean(axis=0)
        floor = middle[2] - (middle @ survey.up - survey.floor)
        notes.append(f"The floor is at z = {floor:.2f}: set ground_z to that.")
    return survey.noting(*notes)
