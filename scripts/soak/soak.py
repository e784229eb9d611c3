"""Runs both nodes on the simulated room through one fault after another: `soak.py [MINUTES]`.

Exits with status 1 if a node ends, its memory moves by over 5 %, or tracks take over 1 s to return.
A killed camera's fault ends when DDS has connected it again.
"""

import json
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from statistics import median

import numpy as np
import rclpy
from bad_messages import bad_images, bad_infos
from camera import FPS
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image

from tracker.io import load_rig
from tracker.msg import BoxTrack, BoxTrackArray, HeadTrackArray
from tracker.ros.dds import isolate
from tracker.ros.images import seconds
from tracker.ros.nodes.running import ros_session
from tracker.ros.outputs.head_messages import tracks_from
from tracker.simulation import CROWD_PERIOD, RIG_FILE, Room, crowd

CAMERAS = "cam0", "cam1", "cam2"
NODES = {
    "head_tracker": [f"rig:={RIG_FILE}"],
    "box_tracker": [f"calibration:={RIG_FILE}", "camera:=cam0", "method:=people"],
}
PEOPLE = 3
FAULT_TIME, CALM_TIME = 3.0, 6.0  # s
MOST_RECOVERY, MOST_DRIFT = 1.0, 0.05


class Soak:
    def __init__(self, folder: Path) -> None:
        self.folder, self.node, self.offset = folder, Node("soak"), 0.0
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.tracked_at: dict[str, list[float]] = {name: [] for name in NODES}
        self.discoveries: list[float] = []
        self.rng = np.random.default_rng(0)
        self.node.create_subscription(HeadTrackArray, "heads/tracks", self._on_heads, 10)
        self.node.create_subscription(BoxTrackArray, "cam0/boxes/tracks", self._on_boxes, 10)
        self.faults: list[Callable[[], float]] = [
            self.one_camera_killed,
            self.time_jumps_back,
            self.bad_messages,
            self.all_cameras_killed,
            self.time_jumps_ahead,
            self.one_clock_wrong,
            self.zero_stamps,
            self.nodes_stalled,
        ]

    def start(self) -> None:
        room = Room(load_rig(RIG_FILE).cameras(), self.rng)
        film = [room.render(crowd(PEOPLE, n / FPS)) for n in range(round(CROWD_PERIOD * FPS))]
        for name in CAMERAS:
            np.save(self.folder / f"{name}.npy", [frames[name] for frames in film])
        self._set_clock()
        for name, parameters in NODES.items():
            words = [word for each in parameters for word in ("-p", each)]
            self._run(name, "-m", f"tracker.ros.nodes.{name}", "--ros-args", *words)
        self._start_cameras(*CAMERAS)
        self.pause(20)

    def pause(self, duration: float) -> None:
        end = time.time() + duration
        while time.time() < end:
            rclpy.spin_once(self.node, timeout_sec=0.02)
            for name in NODES:
                if self.processes[name].poll() is not None:
                    sys.exit(f"{name} ended:\n{self.log_of(name)}")

    def log_of(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()[-2000:]

    def megabytes(self, name: str) -> float:
        status = Path(f"/proc/{self.processes[name].pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024

    # Each fault returns the time at which it ended.

    def one_camera_killed(self) -> float:
        return self._kill(CAMERAS[self.rng.integers(len(CAMERAS))])

    def all_cameras_killed(self) -> float:
        return self._kill(*CAMERAS)

    def time_jumps_back(self) -> float:
        self.offset -= self.rng.uniform(5, 300)
        return self._set_clock()

    def time_jumps_ahead(self) -> float:
        self.offset += self.rng.uniform(5, 300)
        return self._set_clock()

    def one_clock_wrong(self) -> float:
        self._set_clock(**{CAMERAS[self.rng.integers(3)]: self.rng.choice([-99, -0.5, 0.5, 99])})
        self.pause(FAULT_TIME)
        return self._set_clock()

    def zero_stamps(self) -> float:
        self._set_clock(zero=True)
        self.pause(FAULT_TIME)
        return self._set_clock()

    def nodes_stalled(self) -> float:
        for number, duration in ((signal.SIGSTOP, FAULT_TIME), (signal.SIGCONT, 0)):
            for name in NODES:
                self.processes[name].send_signal(number)
            self.pause(duration)
        return time.time()

    def bad_messages(self) -> float:
        images = self.node.create_publisher(Image, "cam0/image_raw", 5)
        infos = self.node.create_publisher(CameraInfo, "cam0/camera_info", 5)
        for _ in range(6):
            for image, info in zip(bad_images(time.time() + self.offset), cycle(bad_infos())):
                images.publish(image)
                infos.publish(info)
                self.pause(0.05)
        self.node.destroy_publisher(images)
        self.node.destroy_publisher(infos)
        return time.time()

    def _kill(self, *names: str) -> float:
        for name in names:
            self.processes[name].kill()
            self.processes[name].wait()
        self.pause(FAULT_TIME)
        return self._start_cameras(*names)

    def _start_cameras(self, *names: str) -> float:
        notes = [self.folder / name for name in names]
        for note in notes:
            note.write_text("")
            readers = str(1 + (note.name == "cam0"))
            self._run(
                note.name, Path(__file__).with_name("camera.py"), note.name, self.folder, readers
            )
        while not all(note.read_text() for note in notes):
            self.pause(0.05)
        started, connected = np.max([np.loadtxt(note) for note in notes], axis=0)
        self.discoveries.append(connected - started)
        return float(connected)

    def _run(self, name: str, *words: str | Path) -> None:
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [sys.executable, *words], stdout=log, stderr=log
            )

    def _set_clock(self, **faults: float) -> float:
        draft = self.folder / "draft"
        draft.write_text(json.dumps({"offset": self.offset, **faults}))
        draft.replace(self.folder / "clock.json")
        return time.time()

    def _on_heads(self, message: HeadTrackArray) -> None:
        places = [each.position for each in tracks_from(message)]
        people = crowd(PEOPLE, seconds(message.header.stamp))
        found = [any(np.linalg.norm(each.position - at) < 0.2 for at in places) for each in people]
        self._note("head_tracker", seconds(message.header.stamp), all(found))

    def _on_boxes(self, message: BoxTrackArray) -> None:
        found = any(each.state == BoxTrack.TRACKED for each in message.tracks)
        self._note("box_tracker", seconds(message.header.stamp), found)

    def _note(self, name: str, stamp: float, found: bool) -> None:
        """Only a fresh output counts, not one left over from before the fault."""
        if found and abs(time.time() + self.offset - stamp) < 0.3:
            self.tracked_at[name].append(time.time())


def endure(soak: Soak, minutes: float) -> bool:
    recoveries, memory = defaultdict(list), defaultdict(list)
    soak.start()
    end = time.time() + 60 * minutes
    while time.time() < end:
        for fault in soak.faults:
            ended = fault()
            soak.pause(CALM_TIME)
            for name, times in soak.tracked_at.items():
                took = min((each - ended for each in times if each > ended), default=np.inf)
                recoveries[fault.__name__, name].append(took)
                times.clear()
                if took > CALM_TIME:
                    print(soak.log_of(name))
                print(
                    f"{fault.__name__}: {name}: {took:.2f} s, {soak.megabytes(name):.0f} MB",
                    flush=True,
                )
        for name in NODES:
            memory[name].append(soak.megabytes(name))
    print("\nSeconds until tracks are back")
    for (fault_name, name), times in recoveries.items():
        spread = f"median {median(times):.2f}, worst {max(times):.2f}"
        print(f"  {fault_name}, {name}: {spread}, of {len(times)}")
    waits = soak.discoveries
    print(f"DDS connected a camera in a median of {median(waits):.2f} s; worst {max(waits):.2f}")
    drifts = {name: max(sizes) / min(sizes) - 1 for name, sizes in memory.items()}
    for name, sizes in memory.items():
        print(
            f"{name}: {min(sizes):.0f} to {max(sizes):.0f} MB after each round, {drifts[name]:.1%}"
        )
    return (
        max(drifts.values()) <= MOST_DRIFT and max(map(max, recoveries.values())) <= MOST_RECOVERY
    )


def main(minutes: float) -> int:
    isolate()
    with ros_session([]), tempfile.TemporaryDirectory() as folder:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: sys.exit(130))
        soak = Soak(Path(folder))
        try:
            return 0 if endure(soak, minutes) else 1
        finally:
            for process in soak.processes.values():
                process.send_signal(signal.SIGCONT)
                process.terminate()
                process.wait()


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 30))
