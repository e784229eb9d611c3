"""Calibrated cameras, what they see, and boxes in their images."""

from tracker.geometry.box import Box
from tracker.geometry.camera import Camera, Lens, Pose
from tracker.geometry.ground import Ground

__all__ = ["Box", "Camera", "Ground", "Lens", "Pose"]
