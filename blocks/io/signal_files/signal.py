"""What all formats share: samples as they are stored, and as a port of some kind sees them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from ....runtime import Array, Complex, FlowgraphError, Kind, Real

Encoding = Literal["float", "pcm8", "pcm16", "pcm24"]
Write: TypeAlias = Callable[[Array], None]
"""Appends samples to a file."""

AUDIO_EXTREMES = (2**-15 - 1, 1 - 2**-15)
"""Audio of any width may have passed through 16 bits, and was then clipped at these values."""
_HUGE = np.float64(1e18)
"""The square of a larger sample would soon overflow float32."""


@dataclass(frozen=True)
class Storage:
    """How to store a signal, as far as the format leaves a choice.

    `paired` stores each two real samples as I and Q. `about` goes into a recording's metadata.
    """

    paired: bool = False
    sample_rate: float | None = None
    encoding: Encoding = "float"
    about: Mapping[str, object] = field(default_factory=dict)


class Range(NamedTuple):
    """The largest number that a format holds, and the step to which it rounds: 0 for floats."""

    full_scale: float
    step: float


class SampleReader(ABC):
    """An open file of real or complex samples. `length` is None for a pipe or a live end."""

    name: str
    length: int | None
    is_complex: bool
    sample_rate: float | None = None
    untyped = False
    """Whether the format leaves it open if its numbers are real samples, or I and Q in turn."""
    extremes: tuple[float, float] | None = None
    """If the format has a full scale, the numbers from these two out to ±1 are at it."""
    fault: str | None = None
    """Why the samples have ended too soon, if they have."""
    overruns = 0

    @abstractmethod
    def read(self, count: int) -> Array:
        """The next `count` samples, or those that are left."""

    def ready(self, count: int) -> int:
        """Wait for `count` samples or the end, and tell how many need no further wait."""
        return 1 << 62

    def seek(self, sample: int) -> None:
        raise FlowgraphError(f"{self.name} can be read only once, from start to end")

    @abstractmethod
    def close(self) -> None: ...


class Signal:
    """An open signal, as items of one kind. `length` is their number, or None if it is unknown.

    A pipe or a live end that breaks off seems to end in the usual way, so that the reader can use
    all that came. Its `fault` is raised when the signal is closed.
    """

    def __init__(self, reader: SampleReader, kind: Kind, mend: bool = False) -> None:
        if reader.is_complex and kind not in (Real, Complex):
            raise FlowgraphError(f"{reader.name} holds complex samples; expected {kind}")
        self._reader, self._kind, self._mending = reader, kind, mend
        self._splitting = reader.is_complex and kind == Real
        self._joining = reader.untyped and kind == Complex
        self.name = reader.name
        self.length = reader.length and reader.length * (1 + self._splitting) // (1 + self._joining)
        self.storage = Storage(self._splitting, reader.sample_rate)
        self.mended = 0
        """How many samples were NaN, infinite or huge, and were read as 0."""
        self._position = self._numbers = self._at_full_scale = 0
        self._spare = Real.neutral(0)

    @property
    def clipped(self) -> float:
        """The share of the numbers read so far that are at full scale. I and Q count apart."""
        return self._at_full_scale / max(self._numbers, 1)

    @property
    def fault(self) -> str | None:
        return self._reader.fault

    @property
    def overruns(self) -> int:
        """How many gaps the samples read so far have, because they came too fast to be kept."""
        return self._reader.overruns

    def read(self, count: int) -> Array:
        """The next `count` items, or those that are left."""
        if self._splitting:
            pairs = self._samples((count - len(self._spare) + 1) // 2).astype(np.complex128)
            items, self._spare = np.split(np.concatenate([self._spare, pairs.view(float)]), [count])
        elif self._joining:
            parts = self._samples(2 * count).astype(float)
            items = parts[: len(parts) // 2 * 2].view(np.complex128)
        else:
            items = self._samples(count)
        where = self.name + (f", from sample {self._position} on," if self._position else "")
        self._position += len(items)
        return self._kind.array(items, where)

    def read_some(self, count: int) -> Array:
        """Up to `count` items, without a wait for more than one. None come only at the end."""
        samples = self._reader.ready(0 if len(self._spare) else 1 + self._joining)
        items = samples * (1 + self._splitting) // (1 + self._joining) + len(self._spare)
        return self.read(min(count, max(items, 1)))

    def _samples(self, count: int) -> Array:
        samples = self._reader.read(count)
        if self._reader.extremes:
            (low, high), numbers = self._reader.extremes, samples.view(samples.real.dtype)
            outer = numbers[(numbers <= low) | (numbers >= high)]
            self._at_full_scale += int(np.count_nonzero(abs(outer) <= 1))
            self._numbers += len(numbers)
        if self._mending and not (sound := abs(samples) < _HUGE).all():
            self.mended += int(np.count_nonzero(~sound))
            return np.where(sound, samples, 0)
        return samples

    def seek(self, item: int) -> None:
        sample, half = divmod(item * (1 + self._joining), 1 + self._splitting)
        self._reader.seek(sample)
        self._position, self._spare = item - half, self._spare[:0]
        self.read(half)

    def close(self) -> None:
        self._reader.close()
        if self.fault:
            raise FlowgraphError(self.fault)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is None or issubclass(kind, FlowgraphError):  # a fault is the likelier cause
            self.close()
        else:
            self._reader.close()
