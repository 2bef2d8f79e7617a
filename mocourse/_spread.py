"""Picking points that lie far apart."""

from collections.abc import Iterator

import numpy as np

from ._checks import Array


def farthest_first(points: Array, room: Array, least: float = 0.0) -> Iterator[tuple[int, float]]:
    """Yield the row with the most `room`, and that room, for as long as it is above `least`.

    `room` is each row's distance from whatever is taken already, and shrinks as rows are taken.
    """
    while room.max() > least:
        yield (pick := int(room.argmax())), room[pick]
        room = np.minimum(room, np.linalg.norm(points - points[pick], axis=1))
