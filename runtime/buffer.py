"""The queue on a wire."""

from collections import deque

import numpy as np

from .kinds import Array, Kind


class Buffer:
    """Read-only arrays in order of arrival. Nothing is copied unless a read spans two of them."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.waiting = 0
        self.written = 0
        self.read = 0
        self.padding = 0
        self.ended = False
        self._abandoned = False
        self._pieces: deque[Array] = deque()

    def put(self, items: Array) -> None:
        self.written += len(items)
        if len(items) and not self._abandoned:
            self._pieces.append(items)
            self.waiting += len(items)

    def take(self, count: int) -> Array:
        """The next `count` items, padded with neutral ones if there are too few."""
        pieces = []
        missing = count
        while missing and self._pieces:
            piece = self._pieces.popleft()
            if len(piece) > missing:
                self._pieces.appendleft(piece[missing:])
                piece = piece[:missing]
            pieces.append(piece)
            missing -= len(piece)
        self.waiting -= count - missing
        self.read += count - missing
        if missing or not pieces:
            self.padding += missing
            pieces.append(self.kind.neutral(missing))
        return joined(pieces)

    def abandon(self) -> None:
        """The reader has ended: from now on only count what arrives."""
        self._abandoned = True
        self._pieces.clear()
        self.waiting = 0


def joined(pieces: list[Array]) -> Array:
    """One read-only array of all the pieces."""
    items = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    items.flags.writeable = False
    return items
