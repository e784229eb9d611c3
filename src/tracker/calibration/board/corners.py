"""Finds a board in images: first which board it is, and then its corners."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Floats, Image, Integers
from tracker.calibration.board.pattern import Board, dictionary_named
from tracker.calibration.reel import Reel
from tracker.errors import InputError

_LEAST_MARKERS, LEAST_CORNERS = 3, 4
_SEARCHED_IMAGES, _TRIED_IMAGES = 160, 8
_MARKER_SIDES = np.arange(0.4, 0.96, 0.025)  # in squares
_LOOSE = 0.12  # squares, by which a marker's corner may miss the board's plane
_STOP = cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_COUNT, 30, 0.01


class Markers(NamedTuple):
    ids: Integers
    pixels: Floats  # (M, 4, 2)


class Corners(NamedTuple):
    ids: Integers
    pixels: Floats  # (N, 2)


class Finder(NamedTuple):
    board: Board
    inverted: bool

    def corners(self, image: Image) -> Corners | None:
        grey = _grey(image, self.inverted)
        markers = _either_side(grey, self.board.dictionary)
        known = markers.ids < len(self.board.cells)
        ids, pixels = markers.ids[known], markers.pixels[known]
        if len(ids) < 2 or _misfit(self.board, Markers(ids, pixels)) > 2 * _LOOSE:
            return None
        found = {}
        for number, corner in enumerate(self.board.corners):
            beside = np.abs(self.board.cells[ids] + 0.5 - corner).max(axis=1) < 1
            if beside.sum() == 2:
                on_board = self.board.marker_corners[ids[beside]]
                if (pixel := _refined(grey, corner, on_board, pixels[beside])) is not None:
                    found[number] = pixel
        if (
            len(found) < LEAST_CORNERS
            or np.linalg.matrix_rank(np.diff(self.board.corners[list(found)], axis=0)) < 2
        ):
            return None
        return Corners(np.array(list(found)), np.array(list(found.values()), float))


def identify(reels: Sequence[Reel], board: Board) -> Finder:
    """The dictionary, the layout and the markers' size, from the images that look most like it."""
    shots = [(reel, n) for reel in reels for n in reel.spread(_SEARCHED_IMAGES // len(reels))]
    promise = [_count_squares(_grey(reel[n], False)) for reel, n in shots]
    images = [shots[n][0][shots[n][1]] for n in np.argsort(promise)[::-1][:_TRIED_IMAGES]]
    best: tuple[int, Finder | None] = 0, None
    most_markers = 0
    for dictionary, inverted in product(board.dictionaries(), (False, True)):
        seen = [_either_side(_grey(image, inverted), dictionary) for image in images]
        seen = [each for each in seen if len(each.ids) >= _LEAST_MARKERS]
        most_markers = max([most_markers, *(len(each.ids) for each in seen)])
        layout, count = _layout(replace(board, dictionary=dictionary), seen)
        best = max(best, (count, Finder(layout, inverted)), key=lambda each: each[0])
        if count >= max(2 * len(board.cells), 12):
            break
    if best[1]:
        return best[1]
    if most_markers:
        raise InputError(
            f"up to {most_markers} markers are seen at once, but they do not lie as on a "
            f"{board.across}x{board.down} board; --board counts the squares, black and white"
        )
    raise InputError("no ChArUco board is seen: hold it nearer, still and in good light")


def _layout(board: Board, seen: Sequence[Markers]) -> tuple[Board, int]:
    """The board that the markers fit best, and how many of them fit it."""

    def misfits(layout: Board) -> Floats:
        return np.array([_misfit(layout, each) for each in seen])

    layouts = [
        replace(board, across=across, down=down, starts_white=white, marker=round(side, 3))
        for across, down in dict.fromkeys([(board.across, board.down), (board.down, board.across)])
        for white, side in product((False, True), _MARKER_SIDES.tolist())
    ]
    best = min(layouts, key=lambda each: np.minimum(misfits(each), 2 * _LOOSE).sum())
    return best, sum(
        len(each.ids) for each, off in zip(seen, misfits(best), strict=True) if off < _LOOSE
    )


def _misfit(board: Board, markers: Markers) -> float:
    """In squares: the most by which a marker's corner misses the plane that fits them all."""
    known = markers.ids < len(board.cells)
    if known.sum() < max(2, 0.9 * len(known)):
        return np.inf
    on_board = board.marker_corners[markers.ids[known]].reshape(-1, 1, 2)
    pixels = markers.pixels[known].reshape(-1, 1, 2)
    plane = cv2.findHomography(pixels, on_board)[0]
    if plane is None:
        return np.inf
    misses = np.linalg.norm(cv2.perspectiveTransform(pixels, plane) - on_board, axis=2)
    # The lens bends a large board more.
    return float(np.percentile(misses, 90) / max(np.ptp(on_board, axis=0).max() / 5, 1))


def _refined(grey: Image, corner: Floats, on_board: Floats, pixels: Floats) -> Floats | None:
    """A corner, from the two markers beside it, and then from the image between them."""
    plane = cv2.findHomography(on_board.reshape(-1, 2), pixels.reshape(-1, 2))[0]
    if plane is None:
        return None
    guess = cv2.perspectiveTransform(corner[None, None], plane).astype(np.float32)
    clear = np.linalg.norm(pixels - guess, axis=2).min()
    reach = int(np.clip(0.7 * clear, 2, 10))
    if not ((guess > reach) & (guess < np.subtract(grey.shape[::-1], reach + 1))).all():
        return None
    found = cv2.cornerSubPix(grey, guess.copy(), (reach, reach), (-1, -1), _STOP)
    return found[0, 0] if np.linalg.norm(found - guess) < reach else None


def _grey(image: Image, inverted: bool) -> Image:
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    return cv2.bitwise_not(grey) if inverted else grey


def _either_side(grey: Image, dictionary: str) -> Markers:
    """From the front, or mirrored, as a board on glass or thin paper is from behind."""
    front = _detect(grey, dictionary)[0]
    if len(front.ids) >= 2 * _LEAST_MARKERS:
        return front
    ids, pixels = _detect(cv2.flip(grey, 1), dictionary)[0]
    pixels[..., 0] = grey.shape[1] - 1 - pixels[..., 0]
    return Markers(ids, pixels) if len(ids) > len(front.ids) else front


def _count_squares(grey: Image) -> int:
    """Of the shapes that could be markers, the most that are alike in size and close together."""
    markers, rejected = _detect(grey, "4X4_50")
    shapes = np.concatenate([markers.pixels, rejected])
    sides = np.linalg.norm(shapes - np.roll(shapes, 1, axis=1), axis=2)
    square = sides.min(axis=1) > 0.5 * sides.max(axis=1)
    centres, sizes = shapes[square].mean(axis=1), sides[square].mean(axis=1)
    near = np.linalg.norm(centres[:, None] - centres, axis=2) < 5 * sizes
    alike = np.abs(np.log(sizes[:, None] / sizes)) < 0.3
    return int((near & alike).sum(axis=1).max(initial=0))


def _detect(grey: Image, dictionary: str) -> tuple[Markers, Floats]:
    """With the (N, 4, 2) shapes that are no marker of this dictionary."""
    aruco: Any = cv2.aruco
    if hasattr(aruco, "ArucoDetector"):
        found, ids, rejected = aruco.ArucoDetector(dictionary_named(dictionary)).detectMarkers(grey)
    else:
        found, ids, rejected = aruco.detectMarkers(grey, dictionary_named(dictionary))
    numbers = np.array([] if ids is None else ids, int).ravel()
    single = np.bincount(numbers)[numbers] == 1  # not also in a mirror, or on a screen
    pixels, rest = (np.reshape(each, (-1, 4, 2)).astype(float) for each in (found, rejected))
    return Markers(numbers[single], pixels[single]), rest
