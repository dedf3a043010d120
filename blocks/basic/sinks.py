"""Where streams end."""

import contextlib
from pathlib import Path

import numpy as np

from ...runtime import AnyKind, Array, Bits, Block, Complex, Context, Input, Real, setting
from ...runtime.files.safe_files import atomic_write
from ..io.signal_files import Encoding, Storage, signal_writer


class NullSink(Block):
    """Discard a stream."""

    x = Input(AnyKind)

    def work(self, x: Array) -> None:
        pass


class ArraySink(Block):
    """Keep a whole stream in memory, as `values` of the running block."""

    x = Input(AnyKind)

    def start(self, context: Context) -> None:
        self._pieces = [(context.kind or Real).neutral(0)]

    def work(self, x: Array) -> None:
        self._pieces.append(x)

    @property
    def values(self) -> Array:
        return np.concatenate(self._pieces)


class _ToFile(Block):
    """The file appears whole when the run ends well, and otherwise stays as it was."""

    path: Path = setting(file="written", doc="The file to write.")

    _writing: contextlib.ExitStack

    def finish(self) -> None:
        self._writing.close()

    def close(self) -> None:
        # After `finish` there is nothing left to exit. Before it, an exception undoes the draft.
        self._writing.__exit__(GeneratorExit, GeneratorExit(), None)


class FileSink(_ToFile):
    """Write bits as the bytes of a file, highest bit first. A failed run leaves the file alone."""

    bits = Input(Bits, rate=8)

    def start(self, context: Context) -> None:
        self._writing = contextlib.ExitStack()
        self._file = self._writing.enter_context(atomic_write(self.path))

    def work(self, bits: Array) -> None:
        self._file.write(np.packbits(bits).tobytes())


class SignalSink(_ToFile):
    """Write a signal file, whose ending names the format. A failed run leaves the file alone."""

    sample_rate: float | None = setting(default=None, gt=0, unit="Hz", doc="For WAV and SigMF.")
    encoding: Encoding = setting(default="float", doc="For WAV: float, pcm8, pcm16 or pcm24.")
    paired: bool = setting(default=False, doc="Store real samples two at a time, as I and Q.")

    samples = Input(Real | Complex | Bits)

    def start(self, context: Context) -> None:
        self._writing = contextlib.ExitStack()
        storage = Storage(self.paired, self.sample_rate, self.encoding)
        writer = signal_writer(self.path, context.kind or Real, storage)
        self._write = self._writing.enter_context(writer)

    def work(self, samples: Array) -> None:
        self._write(samples)
