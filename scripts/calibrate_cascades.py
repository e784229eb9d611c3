"""Measures what each depth of OpenCV's stock cascades says for a face; see docs/heads.md.

calibrate_cascades.py FRONT FACING_LEFT FACING_RIGHT BACKGROUND: folders of images, of which the
first three hold one head each, a quarter to a half as tall as the image.
"""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.isotonic import IsotonicRegression

from tracker.arrays import Floats, Image
from tracker.classifiers.cascade import STOCK_ODDS, Cascade, load_cascade
from tracker.classifiers.kernel import stages_passed
from tracker.classifiers.pyramid import Pyramid
from tracker.heads.parameters import Likelihood
from tracker.io.video import images_in, read_image

MISPLACEMENT = 0.05  # of a window's side, in place and in size: a centimetre on a head
RNG = np.random.default_rng(0)


def depths(cascade: Cascade, image: Image, squares: Floats) -> Floats:
    """`squares` are rows of x, y and side."""
    windows = np.zeros((len(squares), 3, 2))
    windows[:, 0], windows[:, 1, 0], windows[:, 2, 1] = squares[:, :2], squares[:, 2], squares[:, 2]
    return stages_passed(cascade, Pyramid.of(image), windows, Likelihood.min_contrast)


def anywhere(image: Image, count: int) -> Floats:
    height, width = image.shape[:2]
    squares = RNG.random((count, 3))
    squares[:, 2] = min(height, width) * (0.25 + 0.35 * squares[:, 2])
    squares[:, :2] = squares[:, 2:] / 2 + squares[:, :2] * ((width, height) - squares[:, 2:])
    return squares


def near_the_face(cascade: Cascade, image: Image) -> Floats:
    """The images have no boxes, so the face is taken to be where the cascade goes deepest."""
    squares = anywhere(image, 8000)
    face = np.median(squares[np.argsort(-depths(cascade, image, squares))[:9]], axis=0)
    return depths(cascade, image, RNG.normal(face, MISPLACEMENT * face[2], (200, 3)))


def log_odds(cascade: Cascade, faces: list[Image], backgrounds: list[Image]) -> list[float]:
    """log P(depth | face) / P(depth | background), made to rise with the depth."""
    counts = [
        np.bincount(np.concatenate(found), minlength=cascade.stages + 1) + 1
        for found in (
            [near_the_face(cascade, image) for image in faces],
            [depths(cascade, image, anywhere(image, 1000)) for image in backgrounds],
        )
    ]
    ratios = np.log(counts[0] / counts[0].sum()) - np.log(counts[1] / counts[1].sum())
    rising = IsotonicRegression().fit_transform(
        np.arange(len(ratios)), ratios, sample_weight=np.minimum(*counts)
    )
    return rising.round(2).tolist()


if __name__ == "__main__":
    front, left, right, background = (
        [read_image(path) for path in images_in(Path(folder), "*")] for folder in sys.argv[1:]
    )
    examples = {
        "haarcascade_frontalface_alt2.xml": front,
        "haarcascade_profileface.xml": left + [image[:, ::-1].copy() for image in right],
    }
    tables = {
        name: log_odds(load_cascade(name), faces, background) for name, faces in examples.items()
    }
    STOCK_ODDS.write_text(json.dumps(tables).replace("], ", "],\n ") + "\n")
