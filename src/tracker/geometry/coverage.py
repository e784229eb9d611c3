"""Which parts of a room several cameras see."""

from collections.abc import Mapping, Sequence

import numpy as np

from tracker.arrays import Floats, Integers
from tracker.geometry.camera import Camera

NEAREST_M, FARTHEST_M = 0.4, 8.0


def border_rays(camera: Camera) -> Floats:
    """(4, 3) directions through the image's corners, or as near to them as the lens model goes."""
    size = np.array([camera.lens.width, camera.lens.height])
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * size / 2
    rays = np.tile(camera.pose.rotation[:, 2], (4, 1))
    for share in np.linspace(0.5, 1, 11):
        wider = camera.rays(size / 2 + share * corners)
        rays = np.where(np.isnan(wider), rays, wider)
    return rays


def view_counts(cameras: Sequence[Camera], points: Floats, reach: float = FARTHEST_M) -> Integers:
    """How many cameras have each of the (N, 3) points in view and within `reach`."""
    counts = np.zeros(len(points), int)
    for camera in cameras:
        ranges = np.linalg.norm(points - camera.position, axis=1)
        counts += camera.sees(points) & (ranges >= NEAREST_M) & (ranges <= reach)
    return counts


def shared_points(cameras: Mapping[str, Camera], reach: float = FARTHEST_M) -> dict[str, Floats]:
    """For each camera, sample points of its view, and mark with NaN those no other camera sees."""
    shared = {}
    for name, camera in cameras.items():
        points = view_points(camera, reach)
        others = [other for other_name, other in cameras.items() if other_name != name]
        points[view_counts(others, points, reach) == 0] = np.nan
        shared[name] = points
    return shared


def view_points(camera: Camera, reach: float = FARTHEST_M) -> Floats:
    """(N, 3) points spread evenly over the image, and over the ranges out to `reach`."""
    across = (np.arange(24) + 0.5) / 24
    columns, rows = np.meshgrid(across * camera.lens.width, across * camera.lens.height)
    rays = camera.rays(np.column_stack([columns.ravel(), rows.ravel()]))
    rays = rays[np.isfinite(rays[:, 0])]
    ranges = np.linspace(NEAREST_M, reach, 40)
    return (camera.position + ranges[:, None, None] * rays).reshape(-1, 3)
