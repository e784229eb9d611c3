"""A rendered room with known truth, for the demo and for testing logic."""

from tracker.simulation.people import CROWD_PERIOD, Person, crowd, strolling_pair, wandering
from tracker.simulation.scene import RIG_FILE, Room, camera_ring

__all__ = [
    "CROWD_PERIOD",
    "RIG_FILE",
    "Person",
    "Room",
    "camera_ring",
    "crowd",
    "strolling_pair",
    "wandering",
]
