"""Calibrated cameras and what they see."""

from tracker.geometry.camera import Camera, Lens, Pose

__all__ = ["Camera", "Lens", "Pose"]
