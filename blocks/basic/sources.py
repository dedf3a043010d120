"""Where streams begin."""

import abc
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic

from ...runtime import Array, Bits, Block, Context, Kind, Output, Real, setting
from ...runtime.files.safe_files import open_input
from ..io.signal_files import Signal, open_signal


class BitSource(Block):
    """Fair, independent bits, without end.

    >>> BitSource()(frames=8).shape
    (8,)
    """

    bits = Output(Bits)

    def start(self, context: Context) -> None:
        self._words = context.rng.bit_generator
        self._spare = Bits.neutral(0)

    def work(self, count: int) -> Array:
        words = self._words.random_raw(max(0, -((len(self._spare) - count) // 64)))
        bits = np.concatenate([self._spare, np.unpackbits(words.astype("<u8").view(np.uint8))])
        self._spare = bits[count:]
        return bits[:count]


def _numbers(values: Any) -> Array:
    array = np.array(values)
    if array.dtype.kind not in "biufc" or array.ndim == 0:
        raise ValueError("it should be a list of numbers")
    array.flags.writeable = False
    return array


Numbers = Annotated[Any, pydantic.PlainValidator(_numbers)]


class ArraySource(Block):
    """The items of an array, once or again and again.

    >>> ArraySource([1, 0, 1], kind="Bits")()
    array([1, 0, 1], dtype=uint8)
    >>> ArraySource([1, 2, 3], repeat=True)(frames=5)
    array([1., 2., 3., 1., 2.])
    """

    values: Numbers = setting(doc="The items to send, in order.")
    kind: Kind = setting(default=Real, doc="The type of the items.")
    repeat: bool = setting(
        default=False, doc="Whether to give the items again and again, without end."
    )

    items = Output(lambda self: self.kind)

    @property
    def finite(self) -> bool:  # type: ignore[override]
        return not self.repeat

    def validate(self) -> None:
        self._items = self.kind.array(self.values, "values")
        if self.repeat and not len(self._items):
            raise ValueError("values is empty, so there is nothing to repeat")

    def start(self, context: Context) -> None:
        self._position = context.position % len(self._items) if self.repeat else 0

    def work(self, count: int) -> Array:
        first, self._position = self._position, self._position + count
        if self.repeat:
            return self._items[np.arange(first, first + count) % len(self._items)]
        return self._items[first : first + count]


class FileSource(Block):
    """The bytes of a file as bits, the highest of each byte first."""

    path: Path = setting(file="read", doc="The file to read.")

    bits = Output(Bits, rate=8)
    finite = True

    def start(self, context: Context) -> None:
        self._file = open_input(self.path)

    def work(self, count: int) -> Array:
        return np.unpackbits(np.frombuffer(self._file.read(count), np.uint8))

    def close(self) -> None:
        self._file.close()


class SignalReading(Block, abc.ABC):
    """A source of a signal that comes from a file or from a live end."""

    finite = True

    @abc.abstractmethod
    def _opened(self) -> Signal: ...

    def start(self, context: Context) -> None:
        self._signal = self._opened()

    def work(self, count: int) -> Array:
        return self._signal.read(count)

    def close(self) -> None:
        self._signal.close()


class SignalSource(SignalReading):
    """The samples of a signal file, read in pieces."""

    path: Path = setting(file="read", doc="The file to read. Its ending names the format.")
    kind: Kind = setting(default=Real, doc="The type of the samples.")

    samples = Output(lambda self: self.kind)

    def _opened(self) -> Signal:
        return open_signal(self.path, self.kind)
