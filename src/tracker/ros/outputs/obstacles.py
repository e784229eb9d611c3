"""People as point clouds, for Nav2's collision monitor and its costmaps."""

import array
import math
import time
from collections.abc import Sequence
from itertools import product

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from tracker.arrays import Floats
from tracker.heads import HeadTrack
from tracker.ros.outputs.publishers import Publishers
from tracker.ros.settings import TrackerSettings

_SPACING, _RING_POINTS = 0.033, (48, 200)  # m along a ring; the fewest and the most
_RISE, _MOST_RINGS, _MOST_COLUMNS = 0.2, 20, 20  # m between rings; and caps, for wild values
_MARK_HEIGHT = 0.3  # m above the floor
_TILE, _MARGIN = 0.2, 0.1  # m: of the places that are remembered; for drift in TF
_IN_TILE = (np.mgrid[:5, :5].reshape(2, -1).T + 0.5) / 5  # closer than a costmap's cells
_VACATED_FOR = 10.0  # s
_FIELDS = [
    PointField(name=axis, offset=4 * n, datatype=PointField.FLOAT32, count=1)
    for n, axis in enumerate("xyz")
]


class Obstacles:
    """A costmap keeps its last cloud for ever, and a cell until a ray crosses it.

    So `marks` ends with an empty cloud when the cameras go blind, and `vacated` gives rays to
    everywhere that was marked of late. `obstacles` just falls silent, which stops the monitor.
    """

    def __init__(self, publishers: Publishers, prefix: str, settings: TrackerSettings) -> None:
        self._settings = settings
        self._obstacles, self._marks, self._vacated = (
            publishers.add(PointCloud2, f"{prefix}/{name}")
            for name in ("obstacles", "marks", "vacated")
        )
        self._tiles: dict[tuple[int, int], float] = {}  # when each was last marked
        self._marked_at, self._standing = -math.inf, np.empty((0, 2))

    def publish(self, tracks: Sequence[HeadTrack], header: Header) -> None:
        wanted = [each.get_subscription_count() for each in (self._obstacles, self._marks)]
        if not any(wanted):
            return
        radius, floor = self._settings.planner.radius, self._settings.ground_z
        centres = [self._centres(track) for track in tracks]
        count = int(np.clip(round(math.tau * radius / _SPACING), *_RING_POINTS))
        turns = np.linspace(0, math.tau, count, endpoint=False)
        ring = radius * np.vstack([[0, 0], np.column_stack([np.cos(turns), np.sin(turns)])])
        places = [(each[:, None] + ring).reshape(-1, 2) for each in centres]
        if wanted[0]:
            columns = [
                _column(each, floor, track.position[2])
                for each, track in zip(places, tracks, strict=True)
            ]
            self._obstacles.publish(_cloud(np.vstack([np.empty((0, 3)), *columns]), header))
        if wanted[1]:
            self._marks.publish(self._flat_cloud(np.vstack([np.empty((0, 2)), *places]), header))
            self._marked_at, self._standing = (
                time.monotonic(),
                np.vstack([np.empty((0, 2)), *centres]),
            )
            self._remember()

    def tick(self, header: Header) -> None:
        """Call it several times a second, blind or not."""
        now = time.monotonic()
        if len(self._standing) and now - self._marked_at > self._settings.max_silence:
            self._remember()
            self._standing = np.empty((0, 2))
            self._marks.publish(self._flat_cloud(self._standing, header))
        self._tiles = {tile: at for tile, at in self._tiles.items() if now - at < _VACATED_FOR}
        if self._vacated.get_subscription_count():
            places = _TILE * (np.reshape(list(self._tiles), (-1, 1, 2)) + _IN_TILE)
            self._vacated.publish(self._flat_cloud(places.reshape(-1, 2), header))

    def _centres(self, track: HeadTrack) -> Floats:
        settings = self._settings.planner
        ahead = track.velocity[:2] * settings.look_ahead
        count = min(math.ceil(np.hypot(*ahead) / max(settings.radius, 0.1)), _MOST_COLUMNS)
        return track.position[:2] + np.linspace(0, 1, count + 1)[:, None] * ahead

    def _remember(self) -> None:
        reach, now = self._settings.planner.radius + _MARGIN, time.monotonic()
        for centre in self._standing.tolist():
            spans = (
                range(math.floor((at - reach) / _TILE), math.floor((at + reach) / _TILE) + 1)
                for at in centre
            )
            self._tiles.update(((x, y), now) for x, y in product(*spans))

    def _flat_cloud(self, places: Floats, header: Header) -> PointCloud2:
        return _cloud(np.insert(places, 2, self._settings.ground_z + _MARK_HEIGHT, axis=1), header)


def _column(places: Floats, floor: float, top: float) -> Floats:
    """Rings from the floor to the head: Nav2 passes over points at a head's height."""
    heights = np.linspace(top, floor, min(math.ceil(abs(top - floor) / _RISE), _MOST_RINGS) + 1)
    return np.column_stack([np.tile(places, (len(heights), 1)), np.repeat(heights, len(places))])


def _cloud(points: Floats, header: Header) -> PointCloud2:
    cloud = PointCloud2(header=header, height=1, width=len(points), fields=_FIELDS, is_dense=True)
    cloud.point_step, cloud.row_step = 12, 12 * len(points)
    cloud.data = array.array("B", points.astype("<f4").tobytes())
    return cloud
