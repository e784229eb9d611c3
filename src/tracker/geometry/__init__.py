"""Calibrated cameras, what they see, and boxes in their images."""

from tracker.geometry.box import Box
from tracker.geometry.camera import Camera, Lens, Pose

__all__ = ["Box", "Camera", "Lens", "Pose"]
