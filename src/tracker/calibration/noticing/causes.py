"""Why cameras disagree: the fault whose repair clearly makes them agree."""

import math
from collections.abc import Sequence
from itertools import combinations
from threading import Event
from typing import NamedTuple

import numpy as np

from tracker.arrays import Floats
from tracker.calibration.grouping import tally
from tracker.calibration.noticing.repairs import Repair, Repairs, Watched
from tracker.calibration.survey import quoted

# That a right rig may be off. Three cameras can tell a small error from a large one by its size.
_SLACK, _SLACK_OF_THREE = math.radians(0.35), math.radians(0.1)
_LEAST_SHARED = 24  # heads
_CLEAR_GAIN, _CLEAR_TURN = 0.5, 0.9  # log likelihood for each head; a turn can fit more by chance
_AGREED, _AT_ODDS = 0.75, 0.3  # shares of a camera's heads
_MOST_SUSPECTS = 3
_PLAINER = 1.04  # a fault with fewer unknowns than a turn is preferred by this share of the gain
_REMEDIES = {
    "turned": "Run `tracker calibrate`",
    "late": "Set 'time_offset' in the rig, or run `tracker calibrate`",
    "mirrored": "Turn that off in its driver",
    "swapped": "Check their videos or topics",
    "scale": "Check its unit, or the board's square; or run `tracker calibrate`",
}


class Finding(NamedTuple):
    cameras: tuple[str, ...]  # those that it concerns
    suspects: tuple[str, ...]  # those of them that are surely at fault
    cause: str  # one word
    text: str


class Verdict(NamedTuple):
    finding: Finding | None
    sound: set[str]  # cameras that are seen to agree


def diagnose(
    cameras: Sequence[Watched], times: Floats, sizes_are_known: bool, free: Event
) -> Verdict:
    """Head sizes tell a rig's scale only if `sizes_are_known`. It works while `free` is set."""
    names = np.array([each.name for each in cameras])
    shared, disputed = tally([each.viewpoint for each in cameras], _SLACK)
    agreement = shared / np.maximum(shared + disputed, 1)
    sound = set(names[(agreement > _AGREED) & (shared >= _LEAST_SHARED)].tolist())
    suspects = sorted(np.argsort(agreement)[:_MOST_SUSPECTS].tolist())
    repair = _clear_repair(cameras, times, suspects, free)
    if repair and (sizes_are_known or repair.cause != "scale"):
        return Verdict(_finding(repair, tuple(names.tolist())), sound)
    at_odds = tuple(names[(agreement < _AT_ODDS) & (disputed >= _LEAST_SHARED)].tolist())
    if not at_odds:
        return Verdict(None, sound)
    text = (
        f"{quoted(at_odds)}: people are seen where the other cameras see nobody. Unless a wall is "
        f"between them, a pose or a calibration is wrong. {_REMEDIES['turned']}"
    )
    return Verdict(Finding(at_odds, at_odds if len(sound) > 1 else (), "unknown", text), sound)


def _clear_repair(
    cameras: Sequence[Watched], times: Floats, suspects: list[int], free: Event
) -> Repair | None:
    at_once = np.sum([(each.viewpoint.rays.paths >= 0).any(axis=1) for each in cameras], axis=0)
    are_three = (at_once > 2).sum() > (at_once == 2).sum()
    repairs = Repairs(cameras, times, _SLACK_OF_THREE if are_three else _SLACK, free)
    tried = [repairs.rescaled(), *(repairs.swapped(*pair) for pair in combinations(suspects, 2))]
    tried += [
        fix(n) for n in suspects for fix in (repairs.mirrored, repairs.retimed, repairs.turned)
    ]
    best = max(
        tried, key=lambda each: repairs.gain(each.viewpoints) / _PLAINER ** (each.cause == "turned")
    )
    shared, disputed = (each[list(best.cameras)].mean() for each in tally(best.viewpoints, _SLACK))
    gain = repairs.gain(best.viewpoints) - repairs.gain(repairs.as_given)
    agrees = shared >= max(_LEAST_SHARED, _AGREED * (shared + disputed))
    is_clear = gain > shared * (_CLEAR_TURN if best.cause == "turned" else _CLEAR_GAIN)
    return best if best.matters and agrees and is_clear else None


def _finding(repair: Repair, names: tuple[str, ...]) -> Finding:
    named, text = tuple(names[n] for n in repair.cameras), repair.text
    if len(names) == 2 and repair.cause in ("turned", "late"):
        named, text = names, f"{text}; or else '{names[1 - repair.cameras[0]]}' is, the other way"
    suspects = named if len(named) < len(names) else ()
    return Finding(named, suspects, repair.cause, f"{text}. {_REMEDIES[repair.cause]}")
