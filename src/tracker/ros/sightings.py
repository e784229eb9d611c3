"""What the `detector` node finds, to and from its message."""

import numpy as np

from tracker import msg
from tracker.detection.people import People
from tracker.errors import InputError
from tracker.geometry.camera import check_size
from tracker.streams.intake import Shot

_MOST_HEADS = 100


def sightings_message(people: People, smallest: float, shot: Shot) -> msg.HeadSightingArray:
    height, width = shot.image.shape[:2]
    heads = [
        msg.HeadSighting(
            head=msg.Box(
                **dict(zip(("x", "y", "width", "height"), people.heads[n].tolist(), strict=True))
            ),
            score=float(people.scores[n]),
            facing=people.facing[n].astype(np.float32),
            guessed=bool(people.guessed[n]),
        )
        for n in np.argsort(-people.scores)[:_MOST_HEADS]
    ]
    return msg.HeadSightingArray(
        header=shot.header,
        width=width,
        height=height,
        smallest_head=float(smallest),
        blank=shot.blank,
        heads=heads,
    )


def shot_from(message: msg.HeadSightingArray) -> Shot:
    """Its image has the right size, and no pixels of its own."""
    check_size(message.width, message.height)
    heads = message.heads[:_MOST_HEADS]
    rows = [
        (each.head.x, each.head.y, each.head.width, each.head.height, each.score, *each.facing)
        for each in heads
    ]
    boxes, scores, facing = np.split(np.reshape(rows, (-1, 7)).astype(float), [4, 5], axis=1)
    if not (
        np.isfinite(rows).all() and (boxes[:, 2:] > 0).all() and (np.abs(scores - 0.5) <= 0.5).all()
    ):
        raise InputError("a head needs a box in pixels, and a score from 0 to 1")
    guessed = np.array([each.guessed for each in heads], bool)
    people = People(boxes, np.full_like(boxes, np.nan), scores[:, 0], facing.clip(-1, 1), guessed)
    image = np.broadcast_to(np.uint8(0), (message.height, message.width))
    return Shot(message.header, image, blank=message.blank, found=(people, message.smallest_head))
