"""Rig files, recordings, result tables and the simulated room."""

from tracker.io.recording import Recording
from tracker.io.rig import Rig, load_rig

__all__ = ["Recording", "Rig", "load_rig"]
