"""Samples stored back to back, as every format here stores them after its header."""

import bisect
import contextlib
import functools
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from ....runtime import Array, FlowgraphError
from .signal import AUDIO_EXTREMES, Range, SampleReader

COMPANDED = ("ULAW", "ALAW")


@dataclass(frozen=True)
class SampleType:
    """How a sample is stored. A complex one is two numbers, I and then Q.

    `code` is NumPy's name for one number, such as "<i2". It may also be "<i3" or ">i3" for 24 bits,
    or one of `COMPANDED`. Whole numbers are scaled to ±1 unless `scaled` is false.
    """

    code: str
    is_complex: bool = False
    scaled: bool = True

    @property
    def width(self) -> int:
        """The bytes of one number."""
        return 1 if self.code in COMPANDED else int(self.code[2:])

    @property
    def size(self) -> int:
        """The bytes of one sample."""
        return self.width * (1 + self.is_complex)

    @property
    def range(self) -> Range:
        if self.code[1] == "f":
            return Range(float(np.finfo(np.dtype(self.code)).max), 0)
        return Range(1, 2.0 ** (1 - 8 * self.width))

    @property
    def extremes(self) -> tuple[float, float] | None:
        """The values at which a recorder clips whole numbers."""
        if self.code in COMPANDED:
            return float(_expansion(self.code).min()), float(_expansion(self.code).max())
        if self.code[1] == "f" or not self.scaled:
            return None
        return (-1, 127 / 128) if self.width == 1 else AUDIO_EXTREMES

    def count_in(self, name: object, size: int) -> int:
        """How many samples `size` bytes hold. A part of a sample is refused."""
        if size % self.size:
            raise FlowgraphError(
                f"{name} has {size} bytes, which is no whole number of {self.size}-byte samples; "
                "it is cut off, or of another type"
            )
        return size // self.size

    def decode(self, data: bytes) -> Array:
        count = len(data) // self.size * (1 + self.is_complex)
        if self.code in COMPANDED:
            numbers = _expansion(self.code)[np.frombuffer(data, np.uint8, count)]
        elif self.width == 3:  # into the high bytes of a 32-bit number
            wide, first = np.zeros((count, 4), np.uint8), int(self.code[0] == "<")
            wide[:, first : first + 3] = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)
            numbers = wide.view(self.code[0] + "i4").ravel()
        else:
            numbers = np.frombuffer(data, self.code, count)
        if self.scaled and numbers.dtype.kind in "iu":
            numbers = numbers / 2.0 ** (8 * numbers.itemsize - 1) - (numbers.dtype.kind == "u")
        with np.errstate(invalid="ignore"):  # NaN is refused later, with its position
            return numbers.astype(float).view(np.complex128) if self.is_complex else numbers

    def encode(self, samples: Array) -> bytes:
        """The little-endian bytes of samples that lie within the type's range."""
        numbers = samples.astype(complex if self.is_complex else float).view(float)
        if self.code[1] == "f":
            return numbers.astype(self.code).tobytes()
        half = 2 ** (8 * self.width - 1)
        steps = np.rint(numbers * half).clip(max=half - 1) + half * (self.code[1] == "u")
        return bytes(steps.astype("<i4").view(np.uint8).reshape(-1, 4)[:, : self.width].tobytes())


@functools.cache
def _expansion(law: str) -> Array:
    """The value of each byte under µ-law or A-law companding."""
    import soundfile

    codes = io.BytesIO(bytes(range(256)))
    values: Array = soundfile.read(codes, format="RAW", subtype=law, channels=1, samplerate=1)[0]
    return values


class PackedReader(SampleReader):
    """Reads from where `file` stands.

    If other bytes interrupt the samples, `runs` gives the first sample of each unbroken run and its
    position in the file.
    """

    def __init__(
        self,
        name: object,
        file: IO[bytes],
        sample_type: SampleType,
        length: int | None,
        runs: Sequence[tuple[int, int]] = (),
    ) -> None:
        self.name, self.length, self.is_complex = str(name), length, sample_type.is_complex
        self._file, self._type, self.extremes = file, sample_type, sample_type.extremes
        self._runs = runs or [(0, file.tell())]
        self._position = self._run = 0
        self.closing = contextlib.ExitStack()
        """What must be released after the file, such as a temporary folder."""
        if runs:
            self.seek(0)

    def read(self, count: int) -> Array:
        end = self._position + count
        end = end if self.length is None else min(end, self.length)
        pieces = []
        while self._run + 1 < len(self._runs) and (stop := self._runs[self._run + 1][0]) < end:
            pieces.append(self._file.read((stop - self._position) * self._type.size))
            self.seek(stop)
        pieces.append(self._file.read(max(end - self._position, 0) * self._type.size))
        self._position += len(pieces[-1]) // self._type.size
        return self._type.decode(b"".join(pieces))

    def seek(self, sample: int) -> None:
        self._run = bisect.bisect_right(self._runs, sample, key=lambda run: run[0]) - 1
        first, place = self._runs[self._run]
        self._file.seek(place + (sample - first) * self._type.size)
        self._position = sample

    def close(self) -> None:
        self._file.close()
        self.closing.close()
