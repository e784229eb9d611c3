"""Photos with YOLO or COCO labels of heads and people."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from tracker.arrays import Floats
from tracker.detection.classes import kind_of
from tracker.detection.images import scaled
from tracker.detection.people import People
from tracker.detection.training.photos import Photo
from tracker.errors import InputError, naming
from tracker.io.text import read_text, read_yaml, split_numbers
from tracker.io.video import images_in, read_image

_LARGEST_SIDE = 640  # larger photos are shrunk, to bound the memory
_KEYPOINTS = 17
_USED = ("head", "person")


class Label(NamedTuple):
    kind: str | None  # head, person, crowd, or none of them
    box: Floats
    facing: float = np.nan  # degrees
    points: Floats | None = None  # (17, 3)


def read_photos(source: Path) -> tuple[list[Photo], list[Path]]:
    """From a COCO file, or a YOLO folder or its `data.yaml`; and the files that are unreadable."""
    if not source.exists():
        raise InputError(f"{source}: does not exist")
    is_coco = source.suffix.lower() == ".json"
    photos, skipped = [], []
    listed = list(_coco(source) if is_coco else _yolo(source))
    for path, labels in tqdm(listed, desc=f"reading {source.name}", unit="photo"):
        try:
            image = read_image(path)
        except (InputError, OSError):
            skipped.append(path)
            continue
        size = np.array(image.shape[1::-1])
        small = np.maximum(size * min(_LARGEST_SIDE / size.max(), 1), 1).round()
        people, unsure = _people(labels, small / size if is_coco else small)
        photos.append(Photo(scaled(image, small), people, unsure))
    if not photos:
        raise InputError(
            f"{source}: has no readable photo"
            + "".join(f", such as {path}" for path in skipped[:1])
        )
    return photos, skipped


def _people(labels: list[Label], scale: Floats) -> tuple[People, Floats]:
    def boxes(some: list[Label]) -> Floats:
        return np.reshape([each.box for each in some], (-1, 4)) * np.tile(scale, 2)

    heads, bodies, crowds = (
        [each for each in labels if each.kind == kind and each.box[2:].min() > 0]
        for kind in ("head", "person", "crowd")
    )
    turns = np.radians([each.facing for each in heads])
    facing = np.nan_to_num(np.column_stack([np.cos(turns), np.sin(turns)]))
    posed = [each.points for each in bodies if each.points is not None]
    if posed and len(posed) == len(bodies) and not heads:
        points = np.array(posed)
        seen = np.where(points[..., 2:] > 0, points[..., :2] * scale, np.nan)
        people = People.of_keypoints(boxes(bodies), np.ones(len(bodies)), seen)
    else:
        marked = replace(People.of_heads(boxes(heads)), facing=facing)
        people = People.paired(marked, boxes(bodies), np.ones(len(bodies)))
    return people[~people.guessed], np.vstack([boxes(crowds), people.bodies[people.guessed]])


def _coco(path: Path) -> Iterator[tuple[Path, list[Label]]]:
    text, labels = read_text(path), defaultdict(list)
    try:
        content = json.loads(text)
        names = {each["id"]: str(each["name"]) for each in content["categories"]}
        for each in content["annotations"]:
            kind, box = kind_of(names[each["category_id"]]), np.array(each["bbox"], float)
            if box.shape != (4,) or not np.isfinite(box).all():
                raise ValueError(f"the box {each['bbox']!r:.80} is not 4 finite numbers")
            points = np.array(each.get("keypoints", []), float)
            labels[each["image_id"]].append(
                Label(
                    "crowd" if kind in _USED and each.get("iscrowd") else kind,
                    box,
                    float(each.get("facing", np.nan)),
                    points.reshape(-1, 3) if points.size == 3 * _KEYPOINTS else None,
                )
            )
        files = {each["id"]: str(each["file_name"]) for each in content["images"]}
    except (KeyError, TypeError, ValueError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is not a COCO file of labels: {problem}") from error
    _need_a_class(path, list(names.values()))
    part = path.stem.rsplit("_", 1)[-1]  # instances_train2017.json goes with train2017/
    roots = path.parent, path.parent.parent
    folders = [root / name for root in roots for name in ("", "images", part, f"images/{part}")]
    for number, name in files.items():
        places = [folder / name for folder in folders]
        yield next((each for each in places if each.is_file()), places[0]), labels[number]


def _yolo(source: Path) -> Iterator[tuple[Path, list[Label]]]:
    """Boxes are in shares of the photo. One with no file of labels shows nobody."""
    folder = source if source.is_dir() else source.parent
    names = _class_names(source)
    _need_a_class(source, list(names.values()))
    for image in images_in(folder, "**/*"):
        parts = ["labels" if part == "images" else part for part in image.relative_to(folder).parts]
        files = [each.with_suffix(".txt") for each in (folder.joinpath(*parts), image)]
        file = next((each for each in files if each.is_file()), None)
        labels = []
        for number, line in enumerate(read_text(file).splitlines() if file else [], 1):
            if line.strip():
                with naming(f"{file}: line {number}"):
                    labels.append(_yolo_label(line.strip(), names))
        yield image, labels


def _yolo_label(line: str, names: dict[int, str]) -> Label:
    try:
        number, *rest = split_numbers(line)
    except ValueError:
        raise InputError(f"must hold numbers, not {line!r:.60}") from None
    if number not in names:
        raise InputError(f"class {number:g} is not among the {len(names)} that have names")
    values, points = np.array(rest), None
    if len(values) == 4 + 3 * _KEYPOINTS:
        values, points = values[:4], values[4:].reshape(-1, 3)
    if len(values) < 4 or len(values) % 2 or not ((values > -0.5) & (values < 1.5)).all():
        raise InputError(
            f"expected class, x, y, width, height in shares of the photo: {line!r:.60}"
        )
    if len(values) == 4:
        box = np.concatenate([values[:2] - values[2:] / 2, values[2:]])
    else:  # an outline
        outline = values.reshape(-1, 2)
        box = np.concatenate([outline.min(axis=0), np.ptp(outline, axis=0)])
    return Label(kind_of(names[int(number)]), box, points=points)


def _class_names(source: Path) -> dict[int, str]:
    usual = ("data.yaml", "dataset.yaml", "classes.txt", "labels/classes.txt", "obj.names")
    files = [source / name for name in usual] if source.is_dir() else [source]
    file = next((each for each in files if each.is_file()), None)
    if file is None:
        raise InputError(f"{source}: needs a data.yaml or a classes.txt that names its classes")
    is_yaml = file.suffix.lower() in (".yaml", ".yml")
    names: Any = read_yaml(file).get("names") if is_yaml else read_text(file).splitlines()
    try:
        pairs = enumerate(names) if isinstance(names, list) else names.items()
        return {int(number): str(name) for number, name in pairs}
    except (AttributeError, ValueError):
        raise InputError(f"{file}: 'names' must list the classes") from None


def _need_a_class(source: Path, names: list[str]) -> None:
    if not any(kind_of(name) in _USED for name in names):
        raise InputError(f"{source}: no class is 'head' or 'person'; it has {names!r:.80}")
