"""The queue on a wire."""

import functools
from collections import deque
from collections.abc import Callable

import numpy as np

from ..model.kinds import Array, Kind

UNSET: Array = np.empty(0)
"""Stands in a list of wires until the wire's array has been computed."""


@functools.cache
def keep_freed_memory() -> None:
    """Make glibc's allocator reuse large arrays. This is done once, when the first run starts.

    By default it returns a large freed array to the system, so every round would page-fault its
    arrays in again. Freeing one large block raises that threshold. The block is never written, so
    it takes no physical memory.
    """
    np.empty(30 << 20, np.uint8)


class Buffer:
    """Arrays in order of arrival. Nothing is copied unless a read spans two of them."""

    def __init__(self, kind: Kind, pads: bool = True) -> None:
        self.kind, self._pads = kind, pads
        self.waiting = 0
        self.written = 0
        self.read = 0
        self.padding = 0
        self.ended = False
        self.join: Callable[[list[Array]], Array] = joined
        self._abandoned = False
        self._pieces: deque[Array] = deque()

    def put(self, items: Array) -> None:
        count = len(items)
        self.written += count
        if count and not self._abandoned:
            self._pieces.append(items)
            self.waiting += count

    def take(self, count: int) -> Array:
        """The next `count` items, padded with neutral ones if there are too few and it `pads`."""
        pieces = self._pieces
        if not pieces or (size := len(piece := pieces[0])) < count:
            return self._gather(count)
        self.waiting -= count
        self.read += count
        if size == count:
            return pieces.popleft()
        pieces[0] = piece[count:]
        return piece[:count]

    def _gather(self, count: int) -> Array:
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
        if (missing and self._pads) or not pieces:
            self.padding += missing
            pieces.append(self.kind.neutral(missing))
        return self.join(pieces)

    def abandon(self) -> None:
        """The reader has ended: from now on only count what arrives."""
        self._abandoned = True
        self._pieces.clear()
        self.waiting = 0


def joined(pieces: list[Array]) -> Array:
    """One read-only array of all the pieces."""
    items = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    items.setflags(write=False)
    return items
