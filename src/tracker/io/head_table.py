"""Head tracks as CSV."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tracker.heads import HeadTrack
from tracker.io.text import writing_rows

_HEADER = "frame,stamp,id,x,y,z,yaw_deg,vx,vy,vz,std_x,std_y,std_z,std_yaw_deg,confidence,views"


@contextmanager
def writing_heads(path: Path) -> Iterator[Callable[[int, Sequence[HeadTrack]], None]]:
    """Yield a function that takes a frame's number and its tracks."""
    with writing_rows(path, f"{_HEADER}\n") as file:
        yield lambda frame, tracks: file.writelines(_row(frame, track) for track in tracks)


def _row(frame: int, track: HeadTrack) -> str:
    *spread, yaw_spread = track.covariance.diagonal() ** 0.5
    cells = [
        f"{frame},{track.stamp:.6f},{track.id}",
        *(f"{metres:.4f}" for metres in track.position),
        f"{math.degrees(track.yaw):.1f}",
        *(f"{value:.4f}" for value in (*track.velocity, *spread)),
        f"{math.degrees(yaw_spread):.1f},{track.confidence:.3f},{len(track.cameras)}",
    ]
    return ",".join(cells) + "\n"
