"""The 3D head tracker."""

from tracker.filtering.life_cycle import TrackState
from tracker.heads.parameters import HeadParameters
from tracker.heads.track import HeadTrack
from tracker.heads.tracker import HeadTracker

__all__ = ["HeadParameters", "HeadTrack", "HeadTracker", "TrackState"]
