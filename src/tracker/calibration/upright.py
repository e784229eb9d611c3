"""Which way is up, from the room's vertical edges."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.calibration.paths import AT_ORIGIN
from tracker.detection.images import brightened, gain_for, scaled
from tracker.geometry import Camera, Lens
from tracker.geometry.optics import up_as_held

_WORKING_SIDE, _SHORTEST, _RIM = 720, 24, 0.03  # pixels; pixels of that; share of the image
_END_ERROR, _LEAN = 0.6, math.radians(0.7)  # pixels; of a thing that is built upright
_HELD_DOUBT = math.radians(30)
_MOST_EDGES, _LEAST_EDGES = 80, 6


def edges_in(image: Image, lens: Lens) -> Floats:
    """(N, 3): for each straight edge, the normal of its plane through the camera.

    Its product with the edge's direction is that edge's error, in standard deviations.
    """
    size = np.array([lens.width, lens.height])
    zoom = _WORKING_SIDE / size.max()
    grey = cv2.cvtColor(scaled(brightened(image, gain_for(image)), size * zoom), cv2.COLOR_BGR2GRAY)
    found = cv2.createLineSegmentDetector().detect(grey)[0]
    ends = (np.reshape([] if found is None else found, (-1, 2, 2)) + 0.5) / zoom - 0.5
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) * zoom
    # Digitizers leave black bars, whose edges are not the room's.
    on_rim = (np.abs(ends / size - 0.5) > 0.5 - _RIM).all(axis=1).any(axis=1)
    kept = (lengths > _SHORTEST) & ~on_rim
    rays = Camera(lens, AT_ORIGIN).rays(ends[kept].reshape(-1, 2)).reshape(-1, 2, 3)
    normals = np.cross(rays[:, 0], rays[:, 1])
    errors = np.hypot(_END_ERROR * max(zoom, 1) / lengths[kept], _LEAN)
    normals /= (np.linalg.norm(normals, axis=1) * errors)[:, None]
    return normals[np.isfinite(normals[:, 0])]


def vertical_edges(edges: Floats, guess: Floats, within: float) -> tuple[Floats, Floats]:
    """Up, no farther than the angle `within` from `guess`, and the edges that point there.

    With too few of them, `guess` and none.
    """
    lengths = np.linalg.norm(edges, axis=1)
    near = np.flatnonzero(np.abs(edges @ guess) < lengths * math.sin(within))
    edges = edges[near[np.argsort(-lengths[near])][:_MOST_EDGES]]
    meetings = np.cross(edges[:, None], edges).reshape(-1, 3)
    meetings /= np.maximum(np.linalg.norm(meetings, axis=1, keepdims=True), 1e-9)
    meetings = meetings[meetings @ guess > math.cos(within)]
    if not len(meetings):
        return guess, edges[:0]
    up = meetings[np.exp(-((meetings @ edges.T) ** 2) / 2).sum(axis=1).argmax()]
    edges = edges[np.abs(edges @ up) < 2.5]
    if len(edges) < _LEAST_EDGES:
        return guess, edges[:0]
    # Edges that are close together fix only one of up's two angles; the guess gives the other.
    information = edges.T @ edges + (np.eye(3) - np.outer(guess, guess)) / (within / 2) ** 2
    up = np.linalg.eigh(information)[1][:, 0]
    return up * np.sign(up @ guess), edges


def up_of_rig(rotations: Floats, images: Sequence[Image], lenses: Sequence[Lens]) -> Floats:
    """In the world of the (C, 3, 3) `rotations`: from how the cameras are held, and their edges."""
    found = zip(images, lenses, rotations, strict=True)
    edges = np.vstack([edges_in(image, lens) @ turn.T for image, lens, turn in found])
    return vertical_edges(edges, up_as_held(rotations), _HELD_DOUBT)[0]


def levelling(up: Floats, ahead: Floats) -> Floats:
    """(3, 3) to a frame whose z is `up`, and whose x is as near to `ahead` as that allows."""
    left = np.cross(up, ahead)
    if np.linalg.norm(left) < 0.05:
        left = np.cross(up, np.roll(ahead, 1) * (1, -1, 1))
    left /= np.linalg.norm(left)
    return np.array([np.cross(left, up), left, up])
