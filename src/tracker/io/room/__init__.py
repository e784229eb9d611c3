"""A rendered room with known truth, for the demo and for testing logic."""

from tracker.io.room.people import Person, strolling_pair
from tracker.io.room.scene import RIG_FILE, Room

__all__ = ["RIG_FILE", "Person", "Room", "strolling_pair"]
