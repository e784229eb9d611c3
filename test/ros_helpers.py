"""Real nodes in processes of their own, watched from a node in the test's process."""

import os
import signal
import subprocess
import sys
import time

import rclpy
import yaml
from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from tracker.msg import HeadTrackArray
from tracker.ros.images import encode

LAUNCH = "ros2", "launch", "tracker"


def stamp_of(index):
    return Time(sec=100 + index // 25, nanosec=index % 25 * 40_000_000)


class Process(subprocess.Popen):
    def __init__(self, command, log):
        self.log = log
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
        with log.open("w") as file:
            super().__init__(
                command, stdout=file, stderr=file, env=environment, start_new_session=True
            )

    @property
    def output(self):
        return self.log.read_text()


class Graph:
    def __init__(self, folder, namespace):
        self.folder, self.namespace, self.processes = folder, namespace, []

    def __enter__(self):
        self.context = rclpy.Context()
        self.context.init([])
        self.node = rclpy.create_node("tester", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        return self

    def __exit__(self, *_):
        for process in self.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGINT)
                try:
                    process.wait(15)
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, signal.SIGKILL)
            print(process.output)
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def run(self, *command):
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process([str(word) for word in command], log))
        return self.processes[-1]

    def start(self, name, rig=None, **parameters):
        path = self.folder / f"parameters{len(self.processes)}.yaml"
        parameters = (
            {**parameters, "rig": str(rig)} if rig else {"use_sim_time": False, **parameters}
        )
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}", "--params-file", path]
        return self.run(sys.executable, "-m", f"tracker.ros.{name}", *arguments)

    def collect(self, kind, topic):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 300)
        return messages

    def wait(self, condition, timeout=90):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            assert not any(each.poll() for each in self.processes), "a process failed"
            self.executor.spin_once(timeout_sec=0.01)

    def pause(self, duration):
        end = time.monotonic() + duration
        self.wait(lambda: time.monotonic() > end)

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready)
        self.pause(0.2)  # for the reply's path to connect too
        reply = client.call_async(kind.Request(**request))
        self.wait(reply.done)
        self.node.destroy_client(client)
        return reply.result()


class Cameras:
    """Publishes images as a driver would, and collects the head tracker's answers."""

    def __init__(self, graph, names, qos=10, kind=Image, topic="image_raw", pack=encode):
        self.graph, self.pack = graph, pack
        self.tracks = graph.collect(HeadTrackArray, "heads/tracks")
        self.publishers = {
            name: graph.node.create_publisher(kind, f"{name}/{topic}", qos) for name in names
        }

    def connect(self):
        self.graph.wait(
            lambda: all(each.get_subscription_count() for each in self.publishers.values())
        )
        self.graph.pause(1)
        return self

    def send(self, frames, stamp):
        for name, image in frames.items():
            self.publishers[name].publish(self.pack(image, Header(stamp=stamp, frame_id=name)))

    def play(self, sequence, first=0):
        """Send each frame once the last was answered; return the last answer."""
        for index, frames in enumerate(sequence, first):
            count = len(self.tracks)
            self.send(frames, stamp_of(index))
            self.graph.wait(lambda count=count: len(self.tracks) > count, timeout=20)
        return self.tracks[-1]
