"""`tracker heads` and `tracker boxes` on bags, which hold what rclpy serializes."""

import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from helpers import demo_frames, tracker

pytest.importorskip("rclpy", reason="needs ROS 2; use scripts/run pytest")
pytest.importorskip("rosbags", reason="needs `pip install rosbags`")
from rclpy.serialization import serialize_message
from ros_helpers import stamp_of, transform
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from std_msgs.msg import Header

from tracker.geometry import Pose
from tracker.io import load_rig
from tracker.io.bag import Bag
from tracker.ros.images import encode, encode_jpeg, info_from, seconds
from tracker.simulation import RIG_FILE, strolling_pair

CAMERAS = load_rig(RIG_FILE).cameras()
TYPES = get_typestore(Stores.ROS2_JAZZY)


def tf(*transforms):
    kind = "geometry_msgs/msg/TransformStamped"
    links = [TYPES.deserialize_cdr(serialize_message(each), kind) for each in transforms]
    return TYPES.types["tf2_msgs/msg/TFMessage"](links)


def record(path, storage="MCAP", with_tf=True, compression=None):
    """cam2 is compressed. The robot drives, and its mast moves back by as much."""
    bag = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        bag.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with bag:
        connections = {}

        def write(topic, message, index):
            kind = getattr(message, "__msgtype__", f"sensor_msgs/msg/{type(message).__name__}")
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, kind, typestore=TYPES)
            data = (
                TYPES.serialize_cdr(message, kind) if "tf2" in kind else serialize_message(message)
            )
            bag.write(connections[topic], 10**12 + index * 40_000_000, data)

        def link(child, parent, index, speed):
            return transform(
                child, Pose((speed * index, 0, 0), (0, 0, 0, 1)), parent, stamp_of(index)
            )

        for index, frames in enumerate(demo_frames()):
            for name, image in frames.items():
                header = Header(stamp=stamp_of(index), frame_id=name)
                if name == "cam2":
                    write(f"/robot/{name}/image_raw/compressed", encode_jpeg(image, header), index)
                else:
                    write(f"/robot/{name}/image_raw", encode(image, header), index)
                if index == 3:
                    write(f"/robot/{name}/camera_info", info_from(CAMERAS[name].lens), index)
            if with_tf:
                write("/tf", tf(link("mast", "base", index, -0.3)), index)
            if with_tf and index % 4 == 0:
                write("/tf", tf(link("base", "odom", index, 0.3)), index)
        if with_tf:
            fixed = [transform(name, each.pose, "mast") for name, each in CAMERAS.items()]
            write("/tf_static", tf(*fixed), 0)
    return path


def assert_heads(path):
    rows = np.genfromtxt(path, delimiter=",", names=True)
    last = rows[rows["frame"] == 24]
    assert last["stamp"] == pytest.approx([seconds(stamp_of(24))] * 2)
    found = sorted(last[["z", "x", "y"]].tolist(), reverse=True)
    truth = [np.roll(person.position, 1) for person in strolling_pair(24 / 25)]
    assert np.array(found) == pytest.approx(np.array(truth), abs=0.05)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_heads_from_a_bag_alone(storage, tmp_path, capsys):
    bag, out = record(tmp_path / "my bag", storage), tmp_path / "tracks.csv"
    assert tracker("heads", bag, "--out", out, "--video", tmp_path / "out.mp4") == 0
    assert_heads(out)
    assert "in the frame 'odom'" in capsys.readouterr().err
    (bag / "metadata.yaml").unlink()
    assert tracker("heads", bag, "--out", tmp_path / "again.csv") == 0
    assert (tmp_path / "again.csv").read_text() == out.read_text()


def test_a_rig_gives_what_the_bag_lacks(tmp_path, capsys):
    bag, out = record(tmp_path / "bag", with_tf=False), tmp_path / "tracks.csv"
    assert (tracker("heads", bag, "--out", out), out.exists()) == (1, False)
    assert "TF has no pose of 'cam0'" in capsys.readouterr().err
    assert tracker("heads", RIG_FILE, "--bag", bag / "bag.mcap", "--out", out) == 0
    assert_heads(out)


def test_boxes_from_a_bag_stand_where_its_tf_puts_them(tmp_path, capsys):
    bag, out, rig = record(tmp_path / "bag"), tmp_path / "tracks.txt", tmp_path / "rig.yaml"
    rig.write_text("world_frame: odom\ncameras: {cam2: }")
    command = "boxes", bag, "--init", "301,201,40,200", "--out", out
    assert tracker(*command) == 1
    assert "add --topic" in capsys.readouterr().err
    assert tracker(*command, "--topic", "robot/cam0/image_raw") == 0
    assert np.loadtxt(out, delimiter=",")[0, 7:].tolist() == [-1, -1, -1]
    assert tracker(*command, "--camera", "cam2", "--calibration", rig) == 0
    place = np.loadtxt(out, delimiter=",")[:1, 7:]
    assert CAMERAS["cam2"].project(place)[0] == pytest.approx((319.5, 399.5), abs=1)


def largest_file(folder):
    return max(folder.iterdir(), key=lambda each: each.stat().st_size)


def count_images(path):
    bag = Bag(path)
    return sum(1 for _ in bag.messages(bag.image_topics)), " ".join(bag.notices)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_that_is_cut_short_gives_its_whole_messages(storage, tmp_path, capsys):
    file = largest_file(record(tmp_path / "bag", storage))
    os.truncate(file, file.stat().st_size * 7 // 10)
    count, notices = count_images(file.parent)
    assert 49 <= count <= 53  # of 75
    assert "cut short" in notices
    os.truncate(file, 300)
    assert tracker("heads", file.parent, "--out", tmp_path / "tracks.csv") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "bag: not a readable ROS 2 bag" in line


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE", "STORAGE"])
def test_compressed_bags_need_no_metadata(mode, tmp_path):
    bag = record(tmp_path / "bag", compression=mode)
    (bag / "metadata.yaml").write_text("rosbag2_bagfile_information: {storage_identifier: ''}")
    assert count_images(bag) == count_images(largest_file(bag)) == (75, "")
    os.truncate(largest_file(bag), largest_file(bag).stat().st_size // 2)
    assert 30 < count_images(bag)[0] < 40


def test_a_killed_split_compressed_bag_is_read_whole_and_unpacked_once(tmp_path):
    (bag := tmp_path / "split").mkdir()
    packed, plain = (
        largest_file(record(tmp_path / str(mode), compression=mode)) for mode in ("FILE", None)
    )
    for number in range(2):
        shutil.copy(packed, bag / f"split_{number}.mcap.zstd")
    shutil.copy(plain, bag / "split_2.mcap")
    (bag / "split_2.mcap.zstd").write_bytes(packed.read_bytes()[:999])  # it was being compressed
    opened = Bag(bag)
    for each in bag.glob("*.zstd"):
        each.unlink()
    assert sum(1 for _ in opened.messages(opened.image_topics)) == 3 * 75


def test_a_write_ahead_log_is_read_and_left_alone(tmp_path):
    file = largest_file(record(tmp_path / "bag", "SQLITE3"))
    with closing(sqlite3.connect(file)) as base:
        base.execute("PRAGMA journal_mode=WAL")
        base.execute("PRAGMA wal_autocheckpoint=0")
        base.execute(
            "INSERT INTO messages SELECT NULL, topic_id, timestamp + 5000000000, data FROM messages"
        )
        base.commit()
        killed = shutil.copytree(file.parent, tmp_path / "killed")
    before = {each.name: each.stat().st_size for each in killed.iterdir()}
    assert count_images(killed)[0] == 150
    assert {each.name: each.stat().st_size for each in killed.iterdir()} == before


def test_the_rig_names_each_topic(tmp_path):
    content = yaml.safe_load(RIG_FILE.read_text())
    content["cameras"] = {
        f"own{n}": entry | {"calibration": None, "topic": f"/robot/{name}/image_raw"}
        for n, (name, entry) in enumerate(content["cameras"].items())
    }
    (tmp_path / "rig.yaml").write_text(yaml.safe_dump(content))
    bag, out = record(tmp_path / "bag", with_tf=False), tmp_path / "tracks.csv"
    assert tracker("heads", tmp_path / "rig.yaml", "--bag", bag, "--out", out) == 0
    assert_heads(out)


def test_a_ros_1_bag_is_called_that(tmp_path, capsys):
    (tmp_path / "old.bag").write_bytes(b"#ROSBAG V2.0\n\xff")
    assert tracker("heads", tmp_path / "old.bag", "--out", tmp_path / "t.csv") == 1
    assert "rosbags-convert" in capsys.readouterr().err
