"""Samples that arrive over time, from a pipe, a socket or a sound card, and are read only once."""

import contextlib
import functools
import itertools
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import IO

from ....runtime import Array, FlowgraphError
from .packed import SampleType
from .signal import SampleReader


class ArrivingReader(SampleReader):
    """Reads the bytes that `pieces` yields. An error there ends the samples, and is the `fault`."""

    def __init__(
        self,
        name: object,
        pieces: Iterator[bytes],
        sample_type: SampleType,
        release: Callable[[], object],
    ) -> None:
        self.name, self.length, self.is_complex = str(name), None, sample_type.is_complex
        self.extremes = sample_type.extremes
        self._pieces, self._type, self._release = pieces, sample_type, release
        self._waiting = bytearray()

    def ready(self, count: int) -> int:
        try:
            while len(self._waiting) < count * self._type.size:
                self._waiting += next(self._pieces)
        except StopIteration:
            pass
        except FlowgraphError as error:
            self.fault = str(error)
        return len(self._waiting) // self._type.size

    def read(self, count: int) -> Array:
        size = min(count, self.ready(count)) * self._type.size
        samples = self._type.decode(bytes(self._waiting[:size]))
        del self._waiting[:size]
        return samples

    def close(self) -> None:
        self._release()


def pieces_of(pipe: IO[bytes], head: bytes = b"") -> Iterator[bytes]:
    """The `head` that was already read, and then the bytes of a pipe as soon as they come."""
    read = functools.partial(pipe.read1, 1 << 16)  # type: ignore[attr-defined]
    return itertools.chain([head], iter(read, b""))


def spooled(pipe: IO[bytes], head: bytes) -> IO[bytes]:
    """A temporary file with all that comes, for a format whose decoder goes back and forth."""
    with pipe, contextlib.ExitStack() as closing:
        copy = closing.enter_context(tempfile.TemporaryFile())
        copy.write(head)
        shutil.copyfileobj(pipe, copy)
        copy.seek(0)
        closing.pop_all()
    return copy
