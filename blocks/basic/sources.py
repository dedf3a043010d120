"""Where streams begin."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic

from ...runtime import Array, Bits, Block, Context, Kind, Output, Real, setting
from ...runtime.files.safe_files import open_input
from ..io.signal_files import open_signal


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
    """The items of an array, once.

    >>> ArraySource([1, 0, 1], kind="Bits")()
    array([1, 0, 1], dtype=uint8)
    """

    values: Numbers = setting(doc="The items.")
    kind: Kind = setting(default=Real, doc="What they mean.")

    items = Output(lambda self: self.kind)
    finite = True

    def validate(self) -> None:
        self._rest = self.kind.array(self.values, "values")

    def work(self, count: int) -> Array:
        items, self._rest = self._rest[:count], self._rest[count:]
        return items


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


class SignalSource(Block):
    """The samples of a signal file, read in pieces."""

    path: Path = setting(file="read", doc="The file to read; its ending names the format.")
    kind: Kind = setting(default=Real, doc="What its samples mean.")

    samples = Output(lambda self: self.kind)
    finite = True

    def start(self, context: Context) -> None:
        self._signal = open_signal(self.path, self.kind)

    def work(self, count: int) -> Array:
        return self._signal.read(count)

    def close(self) -> None:
        self._signal.close()
