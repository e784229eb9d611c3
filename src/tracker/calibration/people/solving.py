"""From footage of people to a survey."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tracker.calibration.fitting import are_rough, doubts, pose_of
from tracker.calibration.grouping import USUAL_SIDE, tally
from tracker.calibration.people.adjusting import Adjusted, adjust
from tracker.calibration.people.pairing import LONGEST_OFFSET, STEP, Guess, first_guesses
from tracker.calibration.people.walk import Rigging, Walk, viewpoints_under, walk_under
from tracker.calibration.people.watching import Witness
from tracker.calibration.survey import Placed, Survey, loose_cameras, quoted, refuse
from tracker.calibration.upright import vertical_edges
from tracker.calibration.world import alignment
from tracker.geometry import Camera, Pose

_SLACKS = np.radians([4.0, 2.0, 1.0, 0.5])  # by which poses may be wrong, in each round
_UP_DOUBT, _MOST_DOUBT = math.radians(6), math.radians(4)
_MOST_SIGHTINGS, _LEAST_SIGHTINGS = 3000, 15  # in all, about; of each camera
_CLOSE_RIVAL, _CLEARLY_BETTER = 0.93, 1.1  # shares of a gain
_LEAST_SHARED = 0.7  # of the heads that a camera should share with others
_LEAST_OFFSET = 0.015  # s: less is noise
_CROWN = 0.115  # m above the middle of a head's box
_REMEDY = "walk for longer, near to it and far from it, and not in a straight line"


def survey_people(witnesses: Mapping[str, Witness], given: Mapping[str, Pose]) -> Survey:
    """In the `given` world, if two poses or more are given.

    A camera that shares no walker is left out if its pose is given, and else refused.
    """
    names = [name for name, each in witnesses.items() if each.paths]
    idle = [name for name in witnesses if name not in names]
    if len(names) < 2 or any(name not in given for name in idle):
        refuse([f"Nobody moved in the view of {quoted(idle)}: walk there, with your head in view."])
    stamps = np.concatenate([path[:, 0] for name in names for path in witnesses[name].paths])
    span = stamps.min(), stamps.max() + STEP
    guesses = first_guesses([witnesses[name] for name in names], np.arange(*span, STEP))
    found = {names[index]: guess for index, guess in sorted(guesses.items())}
    refined = [_refined(start, witnesses, given, span) for start in _starts(found, given, names)]
    tries = [each for each in refined if each]
    survey = None
    if tries:
        # The given poses come first, and yield only to a clearly better fit.
        gains = [gain * _CLEARLY_BETTER**-n for n, (_, gain) in enumerate(tries)]
        survey = tries[int(np.argmax(gains))][0]
    placed = survey.cameras if survey else {}
    tied = sum(name in given for name in placed) > 1
    refuse(
        f"'{name}' never saw a walker together with {quoted(placed) or 'another camera'}: walk "
        f"from the part that only '{name}' sees into the others' views, and about where they "
        f"overlap. The videos must start within {LONGEST_OFFSET:g} s, and none may be mirrored."
        for name in witnesses
        if name not in placed and not (tied and name in given)
    )
    assert survey
    refuse(
        f"'{name}' fits the walk from two sides equally well: walk a path with no symmetry."
        for name, guess in found.items()
        if guess.rival > _CLOSE_RIVAL and not (tied and name in given)
    )
    refuse(loose_cameras(survey, _MOST_DOUBT, _REMEDY))
    return survey


def _starts(
    found: dict[str, Guess], given: Mapping[str, Pose], names: Sequence[str]
) -> list[dict[str, Guess]]:
    """The given poses, and those found from nothing. Each fills in what the other lacks."""
    told = {
        name: Guess(
            given[name].rotation,
            np.array(given[name].position),
            found[name].offset if name in found else 0.0,
        )
        for name in names
        if name in given
    }
    known = {n: given[name] for n, name in enumerate(found) if name in given}
    if len(told) < 2:
        return [found]
    if not known:
        return [told]
    rotations, positions = (np.array([each[n] for each in found.values()]) for n in (0, 1))
    rotation, shift = alignment(rotations, positions, known)
    found = {
        name: Guess(rotation @ each.rotation, rotation @ each.position + shift, each.offset)
        for name, each in found.items()
    }
    merged = found | told, told | found
    return [{name: start[name] for name in names if name in start} for start in merged]


def _refined(
    start: dict[str, Guess],
    everyone: Mapping[str, Witness],
    given: Mapping[str, Pose],
    span: tuple[float, float],
) -> tuple[Survey, float] | None:
    """With the gain of its groups. Cameras that share too little are left out."""
    if len(start) < 2:
        return None
    witnesses = [everyone[name] for name in start]
    rotations, positions, offsets = (
        np.array([each[n] for each in start.values()]) for n in range(3)
    )
    up = np.sum([turn @ each.up for turn, each in zip(rotations, witnesses, strict=True)], axis=0)
    sides = np.full(len(start), USUAL_SIDE)
    rig = Rigging(
        rotations, positions, (offsets - offsets[0]).round(3), sides, up / np.linalg.norm(up)
    )
    known = {n: given[name] for n, name in enumerate(start) if name in given}
    head_time = sum(np.ptp(path[:, 0]) for each in everyone.values() for path in each.paths)
    step = max(STEP / 2, head_time / _MOST_SIGHTINGS)
    times, rough = np.arange(*span, step), False
    for slack in _SLACKS:
        walk = walk_under(rig, witnesses, times, slack)
        counts = np.bincount(walk.cameras, minlength=len(start))
        if counts.min() < _LEAST_SIGHTINGS:
            break
        edges = [
            vertical_edges(each.edges, rig.up @ turn, _UP_DOUBT)[1]
            for each, turn in zip(witnesses, rig.rotations, strict=True)
        ]
        rough = rough or (slack < _SLACKS[1] and are_rough(rig.rotations, known))
        adjusted = adjust(rig, walk, edges, known, step, rough=rough)
        rig = adjusted.rig
    else:
        shared, disputed = tally(viewpoints_under(rig, witnesses, times), slack)
        counts = shared / np.maximum(shared + disputed, 1)
        if counts.min() >= _LEAST_SHARED:
            return _survey(list(start), witnesses, adjusted, walk), walk.gain
    worst = list(start)[counts.argmin()]
    return _refined({name: start[name] for name in start if name != worst}, everyone, given, span)


def _survey(
    names: list[str], witnesses: Sequence[Witness], adjusted: Adjusted, walk: Walk
) -> Survey:
    rig, heads, floor = adjusted.rig, adjusted.heads, adjusted.floor
    turns, shifts = doubts(adjusted.information, len(names))
    placed = {}
    for n, witness in enumerate(witnesses):
        camera = Camera(witness.lens, pose_of(rig.rotations[n], rig.positions[n]))
        own = walk.cameras == n
        misses = adjusted.misses[own] * walk.angles[own] / USUAL_SIDE * camera.lens.focal_length
        pixels = camera.project(heads[walk.points[own]])
        offset = float(rig.offsets[n]) if abs(rig.offsets[n]) > _LEAST_OFFSET else 0.0
        pose = rig.rotations[n], rig.positions[n], offset
        placed[names[n]] = Placed(
            camera.lens, *pose, pixels, np.median(misses), turns[n], shifts[n]
        )
    stature = None if floor is None else float(np.median(heads @ rig.up)) - floor + _CROWN
    return Survey(placed, rig.up, heads, floor, stature)
