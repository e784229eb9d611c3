"""Measures a running `head_tracker` process on the simulated room."""

import os
import re
import struct
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.io.room import CROWD_PERIOD, RIG_FILE, Room, camera_ring, crowd
from tracker.msg import HeadTrackArray
from tracker.ros.dds import isolate
from tracker.ros.demo import started
from tracker.ros.images import encode, seconds
from tracker.ros.plan import Plan, PlannedNode
from tracker.ros.running import ros_session

_FPS, _CAMERAS, _PEOPLE = 30, 4, 4
_WARM_UP = 3 * _FPS  # frames, in which DDS connects and the heads are found
_PATIENCE = 120.0  # s for the node to start


class NodeFigures(NamedTuple):
    core_share: float
    megabytes: float
    delays: list[float]  # from sending a frame's last image to receiving its tracks
    tracks: float


def measure_node(frames: int) -> NodeFigures:
    cameras = camera_ring(_CAMERAS, 3.2)
    isolate()
    with ros_session([]) as stop, tempfile.TemporaryDirectory() as folder:
        node = PlannedNode("head_tracker", {"rig": _write_rig(cameras, Path(folder))})
        with started(Plan({"head_tracker": node}, "")) as processes:
            feeder, process = _Feeder(cameras), processes["head_tracker"]
            for index in range(-_WARM_UP, frames):
                if stop.is_set():
                    raise KeyboardInterrupt
                if index == 0:
                    began, used = time.monotonic(), _cpu_seconds(process.pid)
                feeder.send(index)
            share = (_cpu_seconds(process.pid) - used) / (time.monotonic() - began)
            status = Path(f"/proc/{process.pid}/status").read_text()
            feeder.listen_until(time.monotonic() + 0.5)
    if not feeder.delays:
        raise InputError("head_tracker gave no tracks")
    peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
    return NodeFigures(share, peak, feeder.delays, float(np.mean(feeder.counts)))


class _Feeder:
    """Images are rendered and serialized beforehand, to leave the machine to the node."""

    def __init__(self, cameras: dict[str, Camera]) -> None:
        self.delays, self.counts, self._sent = list[float](), list[int](), dict[int, float]()
        room = Room(cameras, np.random.default_rng(0))
        self._loop = [
            [
                serialize_message(encode(each, Header()))
                for each in room.render(crowd(_PEOPLE, n / _FPS)).values()
            ]
            for n in range(round(CROWD_PERIOD * _FPS))
        ]
        node, self._executor = Node("bench"), SingleThreadedExecutor()
        self._executor.add_node(node)
        self._publishers = [
            node.create_publisher(Image, f"{name}/image_raw", 5) for name in cameras
        ]
        node.create_subscription(HeadTrackArray, "heads/tracks", self._on_tracks, 100)
        deadline = time.monotonic() + _PATIENCE
        while not all(each.get_subscription_count() for each in self._publishers):
            if time.monotonic() > deadline:
                raise InputError("head_tracker did not start")
            time.sleep(0.1)
        self._due = time.monotonic()

    def send(self, index: int) -> None:
        whole, part = divmod(index + _WARM_UP + _FPS, _FPS)
        stamp = struct.pack("<iI", whole, part * 10**9 // _FPS)  # follows CDR's four leading bytes
        messages = [
            b"".join([each[:4], stamp, memoryview(each)[12:]])
            for each in self._loop[index % len(self._loop)]
        ]
        for publisher, message in zip(self._publishers, messages, strict=True):
            self._sent[index] = time.monotonic()
            publisher.publish(message)
        self._due += 1 / _FPS
        self.listen_until(self._due)

    def listen_until(self, end: float) -> None:
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def _on_tracks(self, message: HeadTrackArray) -> None:
        index = round(seconds(message.header.stamp) * _FPS) - _WARM_UP - _FPS
        if index >= 0 and index in self._sent:
            self.delays.append(time.monotonic() - self._sent.pop(index))
            self.counts.append(len(message.tracks))


def _write_rig(cameras: dict[str, Camera], folder: Path) -> str:
    entries = {
        name: {
            "calibration": str(RIG_FILE.with_name("camera.yaml")),
            "position": list(camera.pose.position),
            "orientation": list(camera.pose.orientation),
        }
        for name, camera in cameras.items()
    }
    (folder / "rig.yaml").write_text(yaml.safe_dump({"cameras": entries}))
    return str(folder / "rig.yaml")


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
