"""Box tracks drawn over their image."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Image
from tracker.boxes import BoxState, BoxTrack
from tracker.drawing.style import canvas, draw_line, draw_text, track_colour

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def with_boxes(image: Image, tracks: Sequence[BoxTrack]) -> Image:
    """A BGR copy. A box is thin, and names its state, unless its target is in plain view."""
    image, stroke = canvas(image)
    for track in tracks:
        colour, plain = track_colour(track.id), track.state is BoxState.TRACKED
        if track.silhouette:
            inside = track.silhouette.in_image(image.shape[1], image.shape[0]) > 0
            image[inside] = 0.6 * image[inside] + 0.4 * np.array(colour)
        corner = np.array(track.box[:2]) - 0.5
        draw_line(image, corner + _CORNERS * track.box.size, colour, stroke * (1 + plain), True)
        note = f"{track.confidence:.2f}" if plain else track.state.value
        draw_text(image, f"{track.id} {note}", np.maximum(corner - (0, 4), (0, 12)), colour)
    return image
