import os
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
import pytest
from box_scenes import circling, scene
from helpers import DATA, RigFolder

from tracker.ros.dds import allow_large_images, isolate

isolate()
allow_large_images()


def _is_ros_package(name):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return any(Path(each, "share", name, "package.xml").exists() for each in prefixes if each)


def pytest_runtest_setup(item):
    for marker in item.iter_markers("upstream"):
        for module in marker.args:
            if not (find_spec(module) or _is_ros_package(module)):
                pytest.skip(f"needs {module}, from a ROS distribution")


@pytest.fixture(scope="session")
def footage():
    if not (DATA / "heads").is_dir():
        pytest.skip(f"no footage in {DATA}; set TRACKER_DATA")
    return DATA


@pytest.fixture(scope="session")
def _recorded_room(tmp_path_factory):
    return RigFolder.record(tmp_path_factory.mktemp("recording"))


@pytest.fixture
def recording(_recorded_room, tmp_path):
    """One second of the simulated room, as files that a test may change."""
    return _recorded_room.copy_to(tmp_path / "my rig: é")


@pytest.fixture
def clip(tmp_path):
    """One second of a circling disc, as labelled images whose names do not sort as text."""
    folder, boxes = tmp_path / "my clip", [circling(n / 30) for n in range(30)]
    (folder / "img").mkdir(parents=True)
    for index, box in enumerate(boxes):
        cv2.imwrite(str(folder / "img" / f"frame{index}.png"), scene(box))
    np.savetxt(folder / "groundtruth.txt", np.add(boxes, [1, 1, 0, 0]), delimiter=",")
    return folder


@pytest.fixture
def graph(tmp_path):
    pytest.importorskip("rclpy", reason="needs ROS 2; use scripts/run pytest")
    from ros_helpers import Graph

    with Graph(tmp_path, f"/test_{os.urandom(4).hex()}") as graph:
        yield graph
