"""Other tools' calibration files, and any bytes at all."""

import os
import shutil
import struct
import subprocess
import sys
import zlib
from contextlib import suppress

import cv2
import numpy as np
import pytest
import yaml
from helpers import ROOT, on_its_side, ring_of_cameras, tracker
from rigs import pair_errors
from scipy.spatial.transform import Rotation

from tracker.errors import InputError
from tracker.geometry import Camera, Lens, Pose
from tracker.io import load_rig
from tracker.io.box_table import read_detections, read_labels, read_tracks
from tracker.io.rigs.calibration import load_calibration
from tracker.io.rigs.rig_import import import_rig
from tracker.io.video import Video, read_image, writing_video
from tracker.ros.settings import read_parameter_file
from tracker.simulation import RIG_FILE

K = np.array([[400.0, 0, 180], [0, 410, 144], [0, 0, 1]])
D = [-0.2, 0.05, 0.001, 0.002, 0.01, 0.02, 0.01, 0.003, 0.004, -0.001, 0.002, 0.001, 0.02, -0.03]
CAMERAS = ring_of_cameras(3)


def stored(path, **values):
    file = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for key, value in values.items():
        file.write(key, value)
    file.release()
    return path


def opencv(path, count=5):
    return stored(
        path,
        image_width=360,
        image_height=288,
        camera_matrix=K,
        distortion_coefficients=np.array([D[:count]]),
    )


def ost(path):
    def lines(rows):
        return "\n".join(" ".join(map(str, row)) for row in rows)

    parts = {
        "camera matrix": K,
        "distortion": [D[:5]],
        "rectification": np.eye(3),
        "projection": K @ np.eye(3, 4),
    }
    body = "".join(f"{name}\n{lines(rows)}\n\n" for name, rows in parts.items())
    path.write_text(
        "# oST version 5.0 "
        f"parameters\n\n[image]\n\nwidth\n360\n\nheight\n288\n\n[narrow_stereo]\n\n{body}"
    )
    return path


def echoed(path, **more):
    message = {
        "header": {"frame_id": "x"},
        "width": 360,
        "height": 288,
        "d": D[:5],
        "k": K.ravel().tolist(),
    }
    path.write_text((yaml.safe_dump(message | more) + "---\n") * 2 + "header:\n  stamp: {sec")
    return path


def extrinsics(camera):
    turn = camera.pose.rotation.T
    return turn, -turn @ camera.position


def toml(path, section="cam_{}", cameras=CAMERAS, as_matrix=False, quarters=0):
    text = "[metadata]\nerror = 0.1\n"
    for n, camera in enumerate(cameras.values()):
        (turn, shift), lens = extrinsics(camera), camera.lens
        rotation = turn if as_matrix else Rotation.from_matrix(turn).as_rotvec()
        text += (
            f"[{section.format(n)}]\nname = 'cam{n}'\nsize = [{lens.width}.0, {lens.height}.0]\n"
            f"matrix = {np.reshape(lens.matrix, (3, 3)).tolist()}\ndistortions = [0, 0, 0, 0]\n"
            f"rotation = {rotation.tolist()}\ntranslation = {shift.tolist()}\nrotation_count = "
            f"{quarters}\n"
        )
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("write", "name"), [(opencv, "c.xml"), (opencv, "c.yml"), (ost, "ost.txt"), (echoed, "c.txt")]
)
def test_one_lens_in_each_layout(write, name, tmp_path):
    assert load_calibration(write(tmp_path / name)).raw == Lens(360, 288, K, D[:5])


def test_an_echo_keeps_its_binning(tmp_path):
    lens = load_calibration(echoed(tmp_path / "c.yaml", binning_x=2, binning_y=2)).raw
    assert (lens.width, lens.matrix[0], lens.matrix[2]) == (180, 200, 89.75)


@pytest.mark.parametrize("count", [8, 12, 14])
def test_long_distortions_project_as_opencvs(count, tmp_path):
    camera = Camera(
        load_calibration(opencv(tmp_path / "c.xml", count)).raw, Pose((0, 0, 0), (0, 0, 0, 1))
    )
    points = np.random.default_rng(0).normal((0, 0, 3), 0.4, (50, 3))
    pixels = cv2.projectPoints(points, np.zeros(3), np.zeros(3), K, np.array(D[:count]))[0][:, 0]
    assert camera.project(points) == pytest.approx(pixels, abs=1e-6)
    assert camera.rays(pixels) == pytest.approx(
        points / np.linalg.norm(points, axis=1)[:, None], abs=1e-5
    )


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (K.T, "transposed"),
        (K / [[360], [288], [1]], "in pixels"),
        (2 * K, "must be fx, 0, cx"),
        (0 * K, "zero"),
    ],
)
def test_an_impossible_matrix(matrix, words):
    with pytest.raises(InputError, match=words):
        Lens(360, 288, matrix)


def test_rectified_images_need_no_k(tmp_path):
    path = echoed(tmp_path / "c.yaml", k=[0] * 9, p=(K @ np.eye(3, 4)).ravel().tolist())
    assert load_calibration(path, rectified=True).lens(True) == Lens(360, 288, K)
    with pytest.raises(InputError, match="rectified: true"):
        load_calibration(path)


@pytest.mark.parametrize(
    ("section", "as_matrix", "quarters"),
    [("cam_{}", True, 0), ("cameras.{}", False, 1), ("'Kitchen {}'", False, -1)],
)
def test_toml_files(section, as_matrix, quarters, tmp_path):
    cameras = {name: on_its_side(each, quarters % 4) for name, each in CAMERAS.items()}
    source, out = (
        toml(tmp_path / "config.toml", section, cameras, as_matrix, quarters),
        tmp_path / "rig.yaml",
    )
    assert tracker("import", source, "--out", out) == 0
    for name, found in load_rig(out).cameras().items():
        assert found.pose.rotation == pytest.approx(cameras[name].pose.rotation, abs=1e-6)
        assert found.position == pytest.approx(cameras[name].position, abs=1e-5)


def test_easymocaps_files(tmp_path, capsys):
    inner, outer = {}, {}
    for n, camera in enumerate(CAMERAS.values()):
        turn, shift = extrinsics(camera)
        inner |= {f"K_{n}": np.reshape(camera.lens.matrix, (3, 3)), f"dist_{n}": np.zeros((1, 5))}
        outer |= {f"R_{n}": cv2.Rodrigues(turn)[0], f"Rot_{n}": turn, f"T_{n}": shift[:, None]}
    stored(tmp_path / "intri.yml", **inner)
    command = "import", stored(tmp_path / "extri.yml", **outer), "--out", tmp_path / "rig.yaml"
    assert tracker(*command) == 1
    assert "--size" in capsys.readouterr().err
    assert tracker(*command, "--size", "400x300") == 0
    assert pair_errors(tmp_path / "rig.yaml", CAMERAS) == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.parametrize("side", [9000, 40000])
def test_an_images_size_is_checked_before_it_is_decoded(side, tmp_path):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = chunk(b"IHDR", struct.pack(">II5B", side, side, 1, 0, 0, 0, 0))
    (tmp_path / "a.png").write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b"") + chunk(b"IEND", b"")
    )
    with pytest.raises(InputError, match="8192"):
        read_image(tmp_path / "a.png")


def text(content):
    return lambda path: path.write_text(content)


def picture(path):
    cv2.imwrite(str(path), np.arange(600, dtype=np.uint8).reshape(20, 30))


def film(path):
    with writing_video(path, 25) as write:
        for n in range(5):
            write(np.full((16, 16, 3), 40 * n, np.uint8))


def rig(path):
    shutil.copy(RIG_FILE.with_name("camera.yaml"), path.parent)
    path.write_text(RIG_FILE.read_text() + "    time_offset: 0.1\n    topic: /a/b\n")


def bag(path):
    writer = pytest.importorskip("rosbags.rosbag2")
    from rosbags.typesys import Stores, get_typestore

    storage = writer.StoragePlugin["MCAP" if path.suffix == ".mcap" else "SQLITE3"]
    with writer.Writer(path.with_name("b"), version=9, storage_plugin=storage) as out:
        topic = out.add_connection(
            "/c/image_raw", "sensor_msgs/msg/Image", typestore=get_typestore(Stores.ROS2_JAZZY)
        )
        for n in range(5):
            out.write(topic, n, b"\0\1" + bytes(47))
    shutil.copy(path.with_name("b") / f"b{path.suffix}", path)


def read_bag(path):
    from tracker.io.bag import Bag

    opened = Bag(path)
    return list(opened.messages(opened.image_topics))


ROWS = "1,1,50,60,20,40,1,-1,-1,-1\n2,1,52,60,20,40,1,-1,-1,-1\n"
READERS = {
    "rig.yaml": (rig, lambda path: load_rig(path).cameras()),
    "c.xml": (opencv, load_calibration),
    "c.yml": (opencv, load_calibration),
    "ost.txt": (ost, load_calibration),
    "echo.yaml": (echoed, load_calibration),
    "c.toml": (toml, lambda path: import_rig(path, None, None)),
    "p.yaml": (
        text((ROOT / "config/paper.yaml").read_text()),
        lambda path: read_parameter_file(path, "head_tracker"),
    ),
    "det.txt": (text(ROWS), lambda path: read_detections(path, 320, 240)),
    "gt.txt": (text(ROWS), read_tracks),
    "groundtruth.txt": (text("1,2,3,4\nnan,nan,nan,nan\n"), read_labels),
    "a.png": (picture, read_image),
    "a.jpg": (picture, read_image),
    "a.avi": (film, lambda path: list(Video(path))),
    "a.mcap": (bag, read_bag),
    "a.db3": (bag, read_bag),
}
TOKENS = (
    b"nan",
    b".inf",
    b"-",
    b"1e999",
    b"[]",
    b"{}",
    b"null",
    b"true",
    b"\0",
    b"\xff",
    b"\n",
    b":",
    b"0",
    b"9" * 30,
    b"*a",
    b"2001-13-01",
)


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1)
        pieces = (
            TOKENS[rng.integers(len(TOKENS))],
            rng.bytes(2),
            b"",
            data[rng.integers(len(data) + 1) :][:30],
        )
        piece = pieces[rng.choice(4, p=(0.5, 0.2, 0.15, 0.15))]
        data[at : at + rng.choice([0, 1, len(piece), len(piece), 8, len(data)])] = piece
    return data


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", READERS)
def test_any_bytes_give_a_value_or_an_input_error(name, tmp_path):
    (write, read), path, rng = READERS[name], tmp_path / name, np.random.default_rng(0)
    write(path)
    whole = path.read_bytes()
    assert read(path) is not None
    for _ in range(int(os.environ.get("TRACKER_MUTATIONS", 120))):
        path.write_bytes(mutated(whole, rng))
        with suppress(InputError):
            read(path)


def test_a_read_only_installation_with_no_home_runs(tmp_path):
    """Files where numba wants folders stop even root."""
    site = shutil.copytree(
        ROOT / "src", tmp_path / "site", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [each for each in site.rglob("*") if each.is_dir()]:
        (folder / "__pycache__").touch()
    code = "from tracker.cli.main import main; raise SystemExit(main())"
    command = sys.executable, "-c", code, "check", RIG_FILE, "--out", tmp_path / "plan.png"
    done = subprocess.run(
        command, env={"HOME": os.devnull, "PYTHONPATH": site}, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize(
    ("failure", "remedy"),
    [
        (
            "AttributeError(\"module 'coverage.types' has no attribute 'Tracer'\")",
            "coverage>=7.6.1",
        ),
        ("ImportError('Numba needs NumPy 1.21 or less')", "--upgrade numba"),
    ],
)
def test_a_numba_that_does_not_import_gets_its_remedy(failure, remedy, tmp_path):
    (tmp_path / "numba.py").write_text(f"raise {failure}")
    code = "from tracker.cli.main import main; raise SystemExit(main())"
    environment = {"PYTHONPATH": f"{tmp_path}:{ROOT / 'src'}"}
    done = subprocess.run(
        [sys.executable, "-c", code, "check", RIG_FILE],
        env=environment,
        capture_output=True,
        text=True,
    )
    (line,) = done.stderr.splitlines()
    assert remedy in line
