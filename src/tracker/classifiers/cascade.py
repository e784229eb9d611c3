"""OpenCV's Haar cascade files, read into flat arrays."""

import json
import sys
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import cv2
import numpy as np

from tracker.arrays import Floats, Integers
from tracker.classifiers.platt import Platt
from tracker.classifiers.pyramid import grid
from tracker.errors import InputError

FORMAT_VERSION = 1  # of what we add to OpenCV's format
STOCK_ODDS = Path(__file__).with_name("models") / "stock_cascade_odds.json"
_THRESHOLD_SLACK = 1e-5  # OpenCV lowers each stage's threshold by this on loading
_LARGEST_WINDOW = 128  # keeps the integral images exact in float32


class Cascade(NamedTuple):
    """Stages of boosted trees. Nodes are stored children first, so a root closes its tree.

    A corner indexes the window's integral image, flattened, with the tilted one after it.
    A slot holds a node's output for its parent: slot 0 is always zero, and stands for a leaf.
    """

    width: int
    height: int
    points: Floats  # (width * height, 2) the pixels' centres, in a window from -0.5 to 0.5
    tilted: bool
    stage_ends: Integers  # (stages,) one past the stage's last node
    stage_thresholds: Floats  # (stages,)
    corners: Integers  # (nodes, 3, 4) summed as + - - +
    weights: Floats  # (nodes, 3)
    thresholds: Floats  # (nodes,)
    leaves: Floats  # (nodes, 2) below, and not below, the threshold; 0 for a branch
    slots: Integers  # (nodes, 3) the two children's, then the node's own (0 for a root)
    platt: Platt | None  # of the depth, in a cascade that `tracker train` made

    @property
    def stages(self) -> int:
        return len(self.stage_ends)


def find_cascade(name: str) -> Path:
    """`name` is a path, or the name of a file that comes with OpenCV."""
    folders = [Path(), *(Path(root, "share/opencv4/haarcascades") for root in _prefixes())]
    if hasattr(cv2, "data"):
        folders.insert(1, Path(cv2.data.haarcascades))
    for folder in folders:
        if (path := folder / Path(name).expanduser()).is_file():
            return path.resolve()
    raise InputError(
        f"cascade '{name}' is neither a file nor one of OpenCV's "
        "(Debian and Ubuntu ship those as opencv-data)"
    )


def _prefixes() -> tuple[str, ...]:
    return sys.prefix, "/usr/local", "/usr"


def stock_log_odds(name: str) -> Floats | None:
    """log P(depth | face) / P(depth | background), for a cascade of OpenCV's that was measured."""
    path = find_cascade(name)
    odds = json.loads(STOCK_ODDS.read_text()).get(path.name, [])
    cascade = load_cascade(name)
    return np.array(odds) if len(odds) == cascade.stages + 1 and not cascade.platt else None


def load_cascade(name: str) -> Cascade:
    path = find_cascade(name)
    try:
        return _read(path, path.stat().st_mtime_ns)
    except (OSError, ElementTree.ParseError, ValueError, IndexError) as error:
        raise InputError(f"{path}: not a usable OpenCV Haar cascade: {error}") from error


@lru_cache(maxsize=16)
def _read(path: Path, _modified: int) -> Cascade:
    return parse_cascade(ElementTree.parse(path).getroot())


def parse_cascade(document: ElementTree.Element) -> Cascade:
    root = document[0]
    if (version := int(root.findtext("formatVersion") or 0)) > FORMAT_VERSION:
        raise ValueError(f"it has format {version}, newer than this release; update tracker")
    calibration = (root.findtext("depthPlatt") or "").split()
    if (root.findtext("featureType") or "").strip() != "HAAR":
        raise ValueError("its featureType is not HAAR")
    width, height = int(_numbers(root, "width")[0]), int(_numbers(root, "height")[0])
    if not (3 <= width <= _LARGEST_WINDOW and 3 <= height <= _LARGEST_WINDOW):
        raise ValueError(f"its window must be 3 to {_LARGEST_WINDOW} pixels a side")
    features = [_feature(each, width, height) for each in root.iterfind("features/_")]
    nodes: list[_Node] = []
    stage_ends, stage_thresholds = [], []
    for stage in root.iterfind("stages/_"):
        for tree in stage.iterfind("weakClassifiers/_"):
            nodes += _tree(tree)
        stage_ends.append(len(nodes))
        stage_thresholds.append(_numbers(stage, "stageThreshold")[0] - _THRESHOLD_SLACK)
    if not nodes:
        raise ValueError("it has no stages")
    corners = np.array([features[node.feature][0] for node in nodes], np.uint32)
    return Cascade(
        width,
        height,
        grid(width, height),
        bool(corners.max() >= (width + 1) * (height + 1)),
        np.array(stage_ends, np.int64),
        np.array(stage_thresholds, np.float32),
        corners,
        np.array([features[node.feature][1] for node in nodes], np.float32),
        np.array([node.threshold for node in nodes], np.float32),
        np.array([node.leaves for node in nodes], np.float32),
        np.array([node.slots for node in nodes], np.uint32),
        Platt(float(calibration[0]), float(calibration[1])) if calibration else None,
    )


class _Node(NamedTuple):
    feature: int
    threshold: float
    leaves: list[float]
    slots: list[int]


def _tree(element: ElementTree.Element) -> list[_Node]:
    rows = np.reshape(_numbers(element, "internalNodes"), (-1, 4))
    values = _numbers(element, "leafValues")
    nodes = []
    for index, (left, right, feature, threshold) in enumerate(rows):
        children = int(left), int(right)  # a node's index, or minus a leaf's
        if any(0 < child <= index or child >= len(rows) for child in children):
            raise ValueError("a tree refers to a node that does not follow it")
        leaves = [0.0 if child > 0 else values[-child] for child in children]
        slots = [max(child, 0) for child in children]
        nodes.append(_Node(int(feature), threshold, leaves, [*slots, index]))
    return nodes[::-1]


def _feature(element: ElementTree.Element, width: int, height: int) -> tuple[Integers, Floats]:
    tilted = int(element.findtext("tilted") or 0)
    corners, weights = np.zeros((3, 4), int), np.zeros(3)
    for index, rectangle in enumerate(element.iterfind("rects/_")):
        *box, weights[index] = _numbers(rectangle, ".")
        x, y, w, h = map(int, box)
        if tilted:
            points = [(x, y), (x - h, y + h), (x + w, y + w), (x + w - h, y + w + h)]
        else:
            points = [(x, y), (x + w, y), (x, y + h), (x + w, y + h)]
        if not all(0 <= column <= width and 0 <= row <= height for column, row in points):
            raise ValueError("a feature lies outside the window")
        first_row = (height + 1) * bool(tilted)
        corners[index] = [(first_row + row) * (width + 1) + column for column, row in points]
    return corners, weights


def _numbers(element: ElementTree.Element, tag: str) -> list[float]:
    words = (element.findtext(tag) or "").split()
    if not words:
        raise ValueError(f"<{tag}> is missing or empty")
    return [float(word) for word in words]
