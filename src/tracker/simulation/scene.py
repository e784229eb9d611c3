"""Renders the room and its people through real camera models, by casting rays."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Floats, Image
from tracker.compiling import njit
from tracker.geometry import Camera, Lens, Pose
from tracker.simulation.people import Part, Person, body_parts

RIG_FILE = Path(__file__).with_name("rig.yaml")
_VGA = Lens(640, 480, (540, 0, 319.5, 0, 540, 239.5, 0, 0, 1), (-0.18, 0.04))
_CORNERS = np.array(list(product((-1, 1), repeat=3)))
_WALL_CLEARANCE, _CEILING = 0.6, 2.8  # m
_NOISE = 5  # grey levels, peak to peak


def camera_ring(count: int, radius: float) -> dict[str, Camera]:
    """VGA cameras under the ceiling, which look at the middle of the room."""
    turns = np.arange(count) / count
    places = np.column_stack(
        [
            radius * np.cos(math.tau * turns + 0.6),
            radius * np.sin(math.tau * turns + 0.6),
            [2.5] * count,
        ]
    )
    return {
        f"cam{n}": Camera(_VGA, Pose.looking_at(at, (0, 0, 1.4))) for n, at in enumerate(places)
    }


class Room:
    """A room that encloses the cameras, with its floor at z = 0."""

    def __init__(self, cameras: Mapping[str, Camera], rng: np.random.Generator) -> None:
        self._rng = rng
        reach = np.abs([camera.position for camera in cameras.values()]).max(axis=0)
        high = np.maximum(reach + _WALL_CLEARANCE, (3, 3, _CEILING))
        walls = np.array([[-high[0], -high[1], 0], high])
        self._sights = {name: _Sight(camera, walls, rng) for name, camera in cameras.items()}
        self.render([Person((0, 0, 1.6), 0)])  # compiles the kernel

    def render(self, people: Sequence[Person]) -> dict[str, Image]:
        parts = [(person, part) for person in people for part in body_parts(person)]
        return {name: sight.render(parts, self._rng) for name, sight in self._sights.items()}


class _Sight:
    def __init__(self, camera: Camera, walls: Floats, rng: np.random.Generator) -> None:
        self._camera = camera
        width, height = camera.lens.width, camera.lens.height
        pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).reshape(-1, 2)
        rays = np.nan_to_num(camera.rays(pixels), nan=0.5).astype(np.float32)
        self._rays = rays.reshape(height, width, 3)
        self._empty = _paint_walls(camera.position, rays, walls).reshape(height, width, 3)
        self._noise = rng.integers(_NOISE, size=(2 * height, width, 3), dtype=np.uint8)

    def render(self, parts: Sequence[tuple[Person, Part]], rng: np.random.Generator) -> Image:
        image = self._empty.copy()
        ranges = np.full(image.shape[:2], np.inf, np.float32)
        for person, part in parts:
            cos, sin = math.cos(person.yaw), math.sin(person.yaw)
            axes = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
            centre, radii = person.position + part.centre @ axes, np.array(part.radii)
            corners = self._camera.project(centre + _CORNERS * radii @ axes)
            corners = corners[np.isfinite(corners[:, 0])]
            if len(corners):
                box = np.clip([corners.min(0), corners.max(0) + 1], 0, image.shape[1::-1])
                to_sphere = axes / radii[:, None]
                origin = to_sphere @ (self._camera.position - centre)
                _paint_part(
                    image, ranges, self._rays, box.astype(int), origin, to_sphere, part.texture
                )
        top = rng.integers(len(image))
        return cv2.add(cv2.GaussianBlur(image, (3, 3), 0), self._noise[top : top + len(image)])


def _paint_walls(origin: Floats, rays: Floats, walls: Floats) -> Image:
    with np.errstate(divide="ignore"):
        ranges = np.abs((np.where(rays > 0, walls[1], walls[0]) - origin) / rays)
    axis = ranges.argmin(axis=1)
    x, y, z = (origin + rays * ranges.min(axis=1, keepdims=True)).T
    along = np.where(axis == 0, y, x)
    colours = np.where((axis == 0)[:, None], (188, 202, 210), (200, 208, 205))
    for where, colour in (
        ((np.abs(along - 1.4) < 0.45) & (z < 2.05), (115, 150, 178)),  # door
        ((np.abs(along + 1.1) < 0.7) & (np.abs(z - 1.6) < 0.5), (238, 238, 238)),  # window
        ((np.abs(np.abs(along + 1.1) - 0.33) < 0.3) & (np.abs(z - 1.6) < 0.44), (232, 200, 165)),
        (z < 0.1, (150, 155, 160)),
        (axis == 2, (225, 228, 228)),
        (z < 1e-3, (138, 152, 165)),
        ((z < 1e-3) & ((np.floor(x * 2) + np.floor(y * 2)) % 2 == 0), (152, 166, 178)),
    ):
        colours[where] = colour
    return colours.astype(np.uint8)


@njit(cache=True, nogil=True, error_model="numpy")
def _paint_part(
    image: Image,
    ranges: Floats,
    rays: Floats,
    box: Floats,
    origin: Floats,
    to_sphere: Floats,
    texture: Image,
) -> None:
    """`to_sphere` maps the world so that the part is the unit sphere, seen from `origin`."""
    outside = (origin**2).sum() - 1
    for row in range(box[0, 1], box[1, 1]):
        for column in range(box[0, 0], box[1, 0]):
            a = to_sphere[0, 0] * rays[row, column, 0] + to_sphere[0, 1] * rays[row, column, 1]
            b = to_sphere[1, 0] * rays[row, column, 0] + to_sphere[1, 1] * rays[row, column, 1]
            c = to_sphere[2, 2] * rays[row, column, 2]
            square, lean = a * a + b * b + c * c, a * origin[0] + b * origin[1] + c * origin[2]
            discriminant = lean * lean - square * outside
            if discriminant <= 0:
                continue
            reach = (-lean - math.sqrt(discriminant)) / square
            if not 0 < reach < ranges[row, column]:
                continue
            ranges[row, column] = reach
            x, y, z = origin[0] + reach * a, origin[1] + reach * b, origin[2] + reach * c
            light = 0.68 + 0.27 * math.sqrt(discriminant / square) + 0.1 * z
            texel_row = int((1 - z) / 2 * (texture.shape[0] - 1))
            texel_column = int((math.atan2(y, x) / (2 * math.pi) + 0.5) * (texture.shape[1] - 1))
            for channel in range(3):
                image[row, column, channel] = light * texture[texel_row, texel_column, channel]
