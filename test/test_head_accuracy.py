"""Real footage, default parameters, no start given."""

import pytest
from helpers import score

from tracker.cli.main import main

LIMITS = {
    "av163_two_people": {"xy_cm": 3.0, "z_cm": 1.2, "id_switches": 1, "ghosts_per_frame": 0.05},
    "caliscope_desk": {"xy_cm": 4.0, "z_cm": 4.0, "id_switches": 0, "ghosts_per_frame": 0.05},
}


def assert_accurate(clip, tracks):
    figures = score("heads", clip, tracks)
    assert figures["recall"] >= 0.9, figures
    assert all(figures[name] <= limit for name, limit in LIMITS[clip.name].items()), figures


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", LIMITS)
def test_offline(name, seed, footage, tmp_path):
    clip, out = footage / "heads" / name, tmp_path / "tracks.csv"
    assert main(["heads", str(clip / "rig.yaml"), "--out", str(out), "--seed", str(seed)]) == 0
    assert_accurate(clip, out)


def test_through_the_nodes(footage, graph, tmp_path):
    from sensor_msgs.msg import CameraInfo

    from tracker.io.head_table import writing_heads
    from tracker.msg import HeadTrackArray
    from tracker.ros.head_messages import tracks_from
    from tracker.ros.images import seconds

    clip = footage / "heads" / "av163_two_people"
    messages = graph.collect(HeadTrackArray, "heads/tracks")
    infos = graph.collect(CameraInfo, "cam0/camera_info")
    tracker = graph.start("head_tracker", clip / "rig.yaml")
    graph.wait(lambda: graph.node.count_publishers(f"{graph.namespace}/heads/tracks"))
    player = graph.start("player", clip / "rig.yaml")
    graph.wait(lambda: player.poll() is not None)

    assert (player.returncode, len(infos)) == (0, 250)
    start = seconds(infos[0].header.stamp)
    with writing_heads(tmp_path / "tracks.csv") as write:
        for message in messages:
            write(round((seconds(message.header.stamp) - start) * 25), tracks_from(message))
    assert_accurate(clip, tmp_path / "tracks.csv")
    with open(f"/proc/{tracker.pid}/status") as status:
        peak_kb = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    assert peak_kb * 1024 < 500e6
