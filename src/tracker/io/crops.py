"""Folders of training images."""

from pathlib import Path

import cv2
from tqdm import tqdm

from tracker.classifiers.training.examples import Examples
from tracker.errors import InputError, naming
from tracker.io.video import images_in, read_image

_LARGEST_SIDE = 1024  # larger images are shrunk, to bound the memory


def read_examples(folder: Path) -> tuple[Examples, list[Path]]:
    """The images in and under `folder`, in grey; and the files that could not be read."""
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder")
    images, names, skipped = [], [], []
    for path in tqdm(images_in(folder, "**/*"), desc=f"reading {folder.name}", unit="image"):
        try:
            image = cv2.cvtColor(read_image(path), cv2.COLOR_BGR2GRAY)
        except (InputError, OSError):
            skipped.append(path)
            continue
        while max(image.shape) > _LARGEST_SIDE:
            image = cv2.pyrDown(image)
        images.append(image)
        names.append(str(path.with_suffix("")))
    with naming(f"{folder} ({len(skipped)} unreadable)" if skipped else folder):
        return Examples.in_blocks(images, names), skipped
