"""`tracker board`, and `tracker calibrate --board` on rendered views."""

import cv2
import numpy as np
import pytest
import yaml
from helpers import camera_at, tracker
from rigs import filmed, pair_errors
from scipy.spatial.transform import Rotation

from tracker.calibration.board.corners import identify
from tracker.calibration.board.pattern import Board, dictionary_named
from tracker.calibration.reel import Reel
from tracker.errors import InputError
from tracker.geometry import Lens
from tracker.io import load_rig

LENS = Lens(640, 480, (560, 0, 325, 0, 560, 235, 0, 0, 1))
CAMERAS = {
    "left": camera_at((-0.5, -1.0, 1.0), (0, 0, 0.3), LENS),
    "right": camera_at((0.6, -0.9, 1.1), (0, 0, 0.3), LENS),
}
SQUARE, SIDE = 0.09, 60  # m; pixels of the print


def view(camera, board, turn, place):
    sheet = np.pad(board.draw(SIDE), SIDE // 2, constant_values=255)
    height, width = sheet.shape
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
    flat = (corners - (width / 2, height / 2)) * (SQUARE / SIDE, -SQUARE / SIDE)
    pixels = camera.project(turn.apply(np.insert(flat, 2, 0, axis=1)) + place).astype(np.float32)
    plane = cv2.getPerspectiveTransform(corners - 0.5, 2 * pixels + 0.5)
    large = cv2.warpPerspective(sheet, plane, (1280, 960), borderValue=120)
    return cv2.cvtColor(
        cv2.resize(large, (640, 480), interpolation=cv2.INTER_AREA), cv2.COLOR_GRAY2BGR
    )


def shown(folder, board, **options):
    """It is waved about, and then lies on the floor at (0.1, 0.2), turned by 30 degrees."""
    rng = np.random.default_rng(0)
    poses = [
        (
            Rotation.from_euler("xyz", rng.normal((50, 0, 0), 14), degrees=True),
            rng.normal((0, 0, 0.35), 0.11),
        )
        for _ in range(30)
    ] + [(Rotation.from_euler("z", 30, degrees=True), (0.1, 0.2, 0))] * 12
    return filmed(
        folder,
        CAMERAS,
        lambda name: (view(CAMERAS[name], board, *each) for each in poses),
        5,
        **options,
    )


def reel_of(image):
    reel = Reel(LENS)
    reel.add(0, image)
    return reel


@pytest.mark.parametrize("wear", ["plain", "inverted", "from behind"])
@pytest.mark.parametrize(
    "board",
    [
        Board(4, 5, "4X4_50"),
        Board(5, 4, "6X6_50", 0.6, starts_white=True),
        Board(5, 4, "APRILTAG_36h11", 0.8),
    ],
    ids=lambda board: board.dictionary,
)
def test_any_board_is_identified(board, wear):
    camera, place = CAMERAS["left"], (0, 0, 0.4)
    turn = Rotation.from_euler("yx", [180 * (wear == "from behind"), 55], degrees=True)
    image = view(camera, board, turn, place)
    image = ~image if wear == "inverted" else image
    finder = identify([reel_of(image)], Board(4, 5))
    assert (finder.board.dictionary, finder.board.starts_white) == (
        board.dictionary,
        board.starts_white,
    )
    ids, pixels = finder.corners(image)
    assert len(ids) == 12
    assert pixels == pytest.approx(
        camera.project(turn.apply(board.points(SQUARE)) + place), abs=0.4
    )


def test_a_board_of_another_size_is_refused():
    image = view(CAMERAS["left"], Board(4, 5), Rotation.from_euler("x", 1), (0, 0, 0.4))
    with pytest.raises(InputError, match="do not lie as on a 7x9 board"):
        identify([reel_of(image)], Board(7, 9))


def test_a_board_on_the_floor_ties_the_rig_to_the_map(tmp_path):
    out, flags = tmp_path / "new.yaml", ("--board", "4x5", "--square", SQUARE)
    assert (
        tracker(
            "calibrate",
            shown(tmp_path, Board(4, 5)),
            "--out",
            out,
            *flags,
            "--board-at",
            "0.1,0.2,30",
        )
        == 0
    )
    assert pair_errors(out, CAMERAS) == pytest.approx([0, 0], abs=0.1)
    for name, found in load_rig(out).cameras().items():
        assert found.position == pytest.approx(CAMERAS[name].position, abs=0.01)


def test_a_camera_with_no_calibration_gets_one(tmp_path):
    rig, out = shown(tmp_path, Board(4, 5), posed=["left"]), tmp_path / "new.yaml"
    content = yaml.safe_load(rig.read_text())
    del content["cameras"]["right"]["calibration"]
    rig.write_text(yaml.safe_dump(content))
    assert tracker("calibrate", rig, "--out", out, "--board", "4x5", "--square", SQUARE) == 0
    found = load_rig(out).cameras()["right"]
    assert found.lens.matrix == pytest.approx(LENS.matrix, abs=4)
    assert found.position == pytest.approx(CAMERAS["right"].position, abs=0.01)


def test_the_printed_board_is_opencvs_at_its_true_size(tmp_path):
    assert tracker("board", "--board", "5x7", "--square", 0.03, "--out", tmp_path / "b.pdf") == 0
    box = (tmp_path / "b.pdf").read_bytes().partition(b"/MediaBox [")[2].split()[2:4]
    assert np.array(box, float) * 0.0254 / 72 == pytest.approx([0.166, 0.226], abs=1e-4)
    if hasattr(cv2.aruco, "CharucoDetector"):
        assert tracker("board", "--board", "5x6", "--out", tmp_path / "b.png") == 0
        theirs = cv2.aruco.CharucoBoard((5, 6), 1, 0.75, dictionary_named("4X4_50"))
        assert (
            len(
                cv2.aruco.CharucoDetector(theirs).detectBoard(cv2.imread(str(tmp_path / "b.png")))[
                    1
                ]
            )
            == 20
        )
