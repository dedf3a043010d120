"""Where streams end."""

import abc
import contextlib
from pathlib import Path

import numpy as np

from ...runtime import AnyKind, Array, Bits, Block, Complex, Context, Input, Real, setting
from ...runtime.files.safe_files import FilePath, atomic_write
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


class _Writing(Block):
    """A file appears whole when the run ends well, and otherwise stays as it was."""

    _writing: contextlib.ExitStack

    def finish(self) -> None:
        self._writing.close()

    def close(self) -> None:
        # After `finish` there is nothing left to exit. Before it, an exception undoes the draft.
        self._writing.__exit__(GeneratorExit, GeneratorExit(), None)


class FileSink(_Writing):
    """Write bits as the bytes of a file, highest bit first. A failed run leaves the file alone."""

    path: Path = setting(file="written", doc="The file to write.")

    bits = Input(Bits, rate=8)

    def start(self, context: Context) -> None:
        self._writing = contextlib.ExitStack()
        self._file = self._writing.enter_context(atomic_write(self.path))

    def work(self, bits: Array) -> None:
        self._file.write(np.packbits(bits).tobytes())


class SignalWriting(_Writing, abc.ABC):
    """A sink for the signal at `_place`, which may be a file or a live end."""

    @abc.abstractmethod
    def _place(self) -> FilePath: ...

    def _storage(self) -> Storage:
        return Storage()

    def start(self, context: Context) -> None:
        self._writing = contextlib.ExitStack()
        writer = signal_writer(self._place(), context.kind or Real, self._storage())
        self._write = self._writing.enter_context(writer)

    def work(self, samples: Array) -> None:
        self._write(samples)


class SignalSink(SignalWriting):
    """Write a signal file, whose ending names the format. A failed run leaves the file alone.

    A signal that the format would clip, or would round away, is refused.
    """

    path: Path = setting(file="written", doc="The file to write.")
    sample_rate: float | None = setting(
        default=None, gt=0, unit="Hz", doc="The sample rate that a WAV or SigMF file states."
    )
    encoding: Encoding = setting(
        default="float", doc="How a WAV file stores samples: float, pcm8, pcm16 or pcm24."
    )
    paired: bool = setting(default=False, doc="Store real samples two at a time, as I and Q.")

    samples = Input(Real | Complex | Bits)

    def _place(self) -> FilePath:
        return self.path

    def _storage(self) -> Storage:
        return Storage(self.paired, self.sample_rate, self.encoding)
