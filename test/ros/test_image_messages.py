import array

import cv2
import numpy as np
import pytest
from helpers import SMALL_LENS, demo_frames

pytest.importorskip("rclpy", reason="needs ROS 2; use scripts/run pytest")
from messages import RAW, raw_message
from sensor_msgs.msg import CompressedImage, Image, RegionOfInterest
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.io.rigs.calibration import optics_from
from tracker.ros import images
from tracker.ros.images import decode, info_from

BLUE, GREEN, RED = 40, 120, 200


def message(encoding, rows, width=8, padding=3, **fields):
    data = np.tile(np.array(rows, np.uint8), (6 // len(rows), 1))
    data = np.pad(data, ((0, 0), (0, padding)))
    image = Image(encoding=encoding, height=6, width=width, step=data.shape[1], **fields)
    image.data = array.array("B", data.tobytes())
    return image


@pytest.mark.parametrize(
    ("encoding", "rows"),
    [
        ("bgr8", [[BLUE, GREEN, RED] * 8]),
        ("rgb8", [[RED, GREEN, BLUE] * 8]),
        ("bgra8", [[BLUE, GREEN, RED, 255] * 8]),
        ("rgba8", [[RED, GREEN, BLUE, 255] * 8]),
        ("bayer_rggb8", [[RED, GREEN] * 4, [GREEN, BLUE] * 4]),
        ("bayer_bggr8", [[BLUE, GREEN] * 4, [GREEN, RED] * 4]),
        ("bayer_gbrg8", [[GREEN, BLUE] * 4, [RED, GREEN] * 4]),
        ("bayer_grbg8", [[GREEN, RED] * 4, [BLUE, GREEN] * 4]),
        ("yuv422", [[81, 132, 169, 132] * 4]),
        ("yuv422_yuy2", [[132, 81, 132, 169] * 4]),
    ],
)
def test_colour_encodings_with_padded_rows(encoding, rows):
    expected = np.full((6, 8, 3), (BLUE, GREEN, RED))
    assert decode(message(encoding, rows)).astype(int) == pytest.approx(expected, abs=2)


def test_grey_encodings():
    for image in (
        message("mono8", [[77] * 8]),
        message("mono16", [[1, 77] * 8]),
        message("mono16", [[77, 1] * 8], is_bigendian=1),
    ):
        assert decode(image).tolist() == [[77] * 8] * 6


def test_compressed():
    image = np.random.default_rng(0).integers(256, size=(6, 8, 3), dtype=np.uint8)
    assert (decode(CompressedImage(data=cv2.imencode(".png", image)[1].tobytes())) == image).all()


@pytest.mark.parametrize(
    "bad",
    [
        message("bgr8", [[0] * 8]),
        message("bgr8", [[0] * 8], width=0),
        message("no_such", [[0] * 8]),
        CompressedImage(data=b"not a picture"),
        CompressedImage(),
    ],
    ids=["short", "empty", "encoding", "garbage", "nothing"],
)
def test_an_absurd_image_is_an_input_error(bad):
    with pytest.raises(InputError):
        decode(bad)


def test_camera_info_with_binning_and_a_region():
    info = info_from(SMALL_LENS)
    assert optics_from(info).raw == SMALL_LENS
    info.binning_x = info.binning_y = 2
    info.roi = RegionOfInterest(x_offset=100, y_offset=50, width=200, height=200)
    lens = optics_from(info).raw
    assert (lens.width, lens.height, lens.matrix[:6]) == (100, 100, (190, 0, 49.5, 0, 190, 49.5))


@pytest.mark.parametrize("kind", RAW)
def test_every_encoding_gives_the_picture(kind):
    image = demo_frames()[0]["cam0"]
    decoded = decode(raw_message(kind, image, Header()))
    expected = image if decoded.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    assert np.abs(decoded.astype(int) - expected).mean() < 2


@pytest.mark.parametrize("fields", [{"height": 720}, {"step": 960}])
def test_nv12_whose_height_or_step_counts_the_colour(fields):
    usual = raw_message("nv12", demo_frames()[0]["cam0"], Header(), padding=0)
    expected = decode(usual)
    for name, value in fields.items():
        setattr(usual, name, value)
    assert (decode(usual) == expected).all()


@pytest.mark.parametrize(("suffix", "size_at"), [(".jpg", b"\xff\xc0"), (".png", b"IHDR")])
def test_a_cut_or_huge_file_is_refused_before_decoding(suffix, size_at):
    file = cv2.imencode(suffix, demo_frames()[0]["cam0"])[1].tobytes()
    with pytest.raises(InputError, match="cut short"):
        decode(CompressedImage(data=file[: len(file) // 2]))
    at = file.index(size_at) + (5 if suffix == ".jpg" else 6)
    with pytest.raises(InputError, match="8192"):
        decode(CompressedImage(data=file[:at] + b"\x7f" + file[at + 1 :]))


def test_damaged_files_raise_nothing_else():
    rng, refused = np.random.default_rng(0), 0
    for suffix in (".jpg", ".png") * 150:
        file = cv2.imencode(suffix, demo_frames()[0]["cam0"][:16, :16])[1].ravel()
        file[rng.integers(len(file), size=3)] = rng.integers(256, size=3)
        try:
            assert decode(CompressedImage(data=file[: rng.integers(2 * len(file))].tobytes())).size
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.upstream("cv_bridge")
@pytest.mark.parametrize(
    ("encoding", "channels"), [("mono8", 1), ("bgr8", 3), ("rgb8", 3), ("bgra8", 4), ("rgba8", 4)]
)
def test_cv_bridge_and_our_own_code_agree(encoding, channels, monkeypatch):
    if not images.bridge():
        pytest.skip("cv_bridge was built for another numpy")
    pixels = np.random.default_rng(0).integers(256, size=(5, 7, channels), dtype=np.uint8).squeeze()
    message, header = images.bridge().cv2_to_imgmsg(pixels, encoding), Header(frame_id="cam")
    theirs = images.decode(message)
    sent = images.encode(theirs, header)
    monkeypatch.setattr(images, "bridge", lambda: None)
    assert np.array_equal(images.decode(message), theirs)
    assert images.encode(theirs, header) == sent
