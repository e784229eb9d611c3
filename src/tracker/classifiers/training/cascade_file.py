"""A trained cascade, in OpenCV's XML format."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tracker.classifiers.cascade import FORMAT_VERSION
from tracker.classifiers.haar import HaarFeatures
from tracker.classifiers.platt import Platt
from tracker.classifiers.training.adaboost import Tree


class Stage(NamedTuple):
    stumps: list[Tree]
    threshold: float
    hit_rate: float  # on its training crops
    false_alarm: float


def cascade_document(pool: HaarFeatures, stages: Sequence[Stage], platt: Platt | None) -> Element:
    """OpenCV passes over `formatVersion` and `depthPlatt`, which are ours."""
    storage = Element("opencv_storage")
    root = _add(storage, "cascade")
    root.set("type_id", "opencv-cascade-classifier")
    width, height = pool.window.tolist()
    for tag, value in (
        ("stageType", "BOOST"),
        ("featureType", "HAAR"),
        ("height", height),
        ("width", width),
    ):
        _add(root, tag, value)
    _add(root, "formatVersion", FORMAT_VERSION)
    if platt:
        _add(root, "depthPlatt", *platt)
    _add(_add(root, "stageParams"), "maxWeakCount", max(len(stage.stumps) for stage in stages))
    _add(_add(root, "featureParams"), "maxCatCount", 0)
    _add(root, "stageNum", len(stages))
    listed, features = _add(root, "stages"), _add(root, "features")
    for stage in stages:
        entry = _add(listed, "_")
        _add(entry, "maxWeakCount", len(stage.stumps))
        _add(entry, "stageThreshold", stage.threshold)
        classifiers = _add(entry, "weakClassifiers")
        for stump in stage.stumps:
            weak = _add(classifiers, "_")
            _add(weak, "internalNodes", 0, -1, len(features), float(stump.thresholds[0]))
            _add(weak, "leafValues", *stump.leaves.tolist())
            _add_feature(features, pool, stump.features[0])
    ElementTree.indent(storage)
    return storage


def _add_feature(features: Element, pool: HaarFeatures, index: int) -> None:
    """OpenCV weighs sums, and divides by the inner window's area; we weigh means."""
    rectangles, inner = _add(_add(features, "_"), "rects"), (pool.window - 2).prod()
    for box, weight in zip(pool.rectangles[index].tolist(), pool.weights[index], strict=True):
        if weight:
            _add(rectangles, "_", *box, float(weight * inner / (box[2] * box[3])))


def _add(parent: Element, tag: str, *values: object) -> Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = " ".join(
        f"{each:.9e}" if isinstance(each, float) else str(each) for each in values
    )
    return child
