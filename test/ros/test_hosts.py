"""The recipe of docs/hosts.md, on network namespaces that have no route out of this machine."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from helpers import ROOT

from tracker.simulation import RIG_FILE

ADDRESSES = {"robot": "10.77.0.10", "cam0": "10.77.0.1", "cam1": "10.77.0.2", "cam2": "10.77.0.3"}
WATCH = """
import rclpy
from tracker.msg import BoxTrackArray, HeadTrackArray
rclpy.init()
node = rclpy.create_node("watch")
def heads(message):
    print("heads", len(message.tracks), *{name for each in message.tracks for name in each.cameras})
def boxes(message):
    print("boxes", message.header.frame_id, bool(message.tracks))
node.create_subscription(HeadTrackArray, "heads/tracks", heads, 10)
for name in ("cam0", "cam1", "cam2"):
    node.create_subscription(BoxTrackArray, f"{name}/boxes/tracks", boxes, 10)
rclpy.spin(node)
"""


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True).stdout


@pytest.fixture
def hosts():
    """Namespaces by host. The robot's holds the switch."""
    names, made = {host: f"tracker{os.getpid()}{host}" for host in ADDRESSES}, []
    if not (shutil.which("ip") and shutil.which("unshare")):
        pytest.skip("needs iproute2 and util-linux")
    try:
        try:
            for name in names.values():
                ip("netns", "add", name)
                made.append(name)
                ip("-n", name, "link", "set", "lo", "up")
            ip("-n", names["robot"], "link", "add", "net", "type", "bridge")
        except subprocess.CalledProcessError:
            pytest.skip("needs the right to make network namespaces")
        for host, name in names.items():
            if host != "robot":
                ip(
                    "-n",
                    name,
                    "link",
                    "add",
                    "net",
                    "type",
                    "veth",
                    "peer",
                    host,
                    "netns",
                    names["robot"],
                )
                ip("-n", names["robot"], "link", "set", host, "master", "net", "up")
            ip("-n", name, "address", "add", f"{ADDRESSES[host]}/24", "dev", "net")
            ip("-n", name, "link", "set", "net", "up")
        yield names
    finally:
        for name in made:
            ip("netns", "delete", name)


@pytest.mark.parametrize("remote", [False, True], ids=["images", "detectors"])
def test_cameras_and_box_trackers_on_their_own_hosts(remote, hosts, graph):
    def run(host, *command):
        peers = ";".join(ADDRESSES.values()) if host == "robot" else ADDRESSES["robot"]
        # Shared memory of its own for each host, or that would carry the images.
        apart = "unshare", "-m", "sh", "-c", 'mount --bind "$0" /dev/shm && exec "$@"'
        (graph.folder / host).mkdir(exist_ok=True)
        inside = "ip", "netns", "exec", hosts[host], *apart, graph.folder / host
        return graph.run(*inside, "env", f"ROS_STATIC_PEERS={peers}", sys.executable, *command)

    def node(host, name, *parameters):
        words = [word for each in parameters for word in ("-p", each)]
        common = "--params-file", ROOT / "config/hosts.yaml", "-r", f"__ns:={graph.namespace}"
        run(host, "-m", f"tracker.ros.nodes.{name}", "--ros-args", *common, *words)

    node("robot", "head_tracker", f"rig:={RIG_FILE}", *["detector.model:=remote"] * remote)
    watch = run("robot", "-c", WATCH, "--ros-args", "-r", f"__ns:={graph.namespace}")
    start = f"start_time:={time.time() + 5}"
    for host in list(ADDRESSES)[1:]:
        node(
            host,
            "player",
            f"rig:={RIG_FILE}",
            "simulate:=true",
            f"only:=[{host}]",
            start,
            "speed:=0.4",
        )
        node(host, "box_tracker", f"camera:={host}", "start_box:=[20,20,80,80]")
        if remote:
            node(host, "detector", f"camera:={host}")
    graph.wait(lambda: all(f"boxes cam{n}_optical_frame True" in watch.output for n in range(3)))
    graph.wait(lambda: len(re.findall(r"heads 2( cam\d){3}", watch.output)) >= 25)

    def sent():
        (link,) = json.loads(ip("-n", hosts["cam0"], "-j", "-s", "link", "show", "net"))
        return link["stats64"]["tx"]["bytes"], watch.output.count("boxes cam0")

    before = sent()
    graph.wait(lambda: watch.output.count("boxes cam0") >= before[1] + 50)
    size, images = (late - early for early, late in zip(before, sent(), strict=True))
    per_image = size / images
    print(f"{per_image:.0f} bytes an image")
    assert per_image < 8_000 if remote else 8_000 < per_image < 200_000  # a raw one has 920,000
