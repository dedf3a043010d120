"""The interference that the transmitter knows and the receiver does not."""

import functools
import math
from pathlib import Path
from typing import Annotated

import numpy as np
import pydantic

from ...runtime import Array, Block, Complex, Context, Kind, Output, Real, setting
from ...runtime.errors import unknown
from ..io.signal_files import Signal, is_live, open_signal

_WAVEFORMS = ("gaussian", "uniform", "binary", "tone")


def _waveform(value: object) -> str | Path:
    if not isinstance(value, str | Path):
        raise ValueError(f"it should be one of {', '.join(_WAVEFORMS)}, or a signal file")
    if is_live(value):
        raise ValueError("a simulation scales and repeats it, so record a live signal to a file")
    if value not in _WAVEFORMS and not Path(value).suffix:
        raise unknown("waveform", str(value), _WAVEFORMS)
    return value if value in _WAVEFORMS else Path(value)


@functools.lru_cache(maxsize=16)
def _power_of(path: Path, kind: Kind, modified: int) -> float:
    with open_signal(path, kind) as signal:
        if not signal.length:
            raise ValueError(f"{path} has no samples to repeat")
        pieces = range(0, signal.length, 1 << 20)
        return sum(float(np.sum(abs(signal.read(1 << 20)) ** 2)) for _ in pieces) / signal.length


class Interference(Block):
    """Interference of a given mean power, without end. A recording is scaled, and repeats.

    >>> abs(Interference("binary", power=9)(frames=3))
    array([3., 3., 3.])
    """

    waveform: Annotated[str | Path, pydantic.PlainValidator(_waveform)] = setting(
        default="gaussian",
        file="read",
        doc="The waveform is gaussian, uniform, binary, tone, or the path of a signal file.",
    )
    power: float = setting(default=1.0, ge=0, unit="signal units²", doc="The mean power.")
    frequency: float = setting(
        default=0.0618, gt=0, lt=0.5, unit="cycles a sample", doc="The frequency of the tone."
    )
    kind: Kind = setting(default=Real, doc="The type of the samples: Real or Complex.")

    samples = Output(lambda self: self.kind)

    def validate(self) -> None:
        if self.kind not in (Real, Complex):
            raise ValueError(f"kind is {self.kind}; use Real or Complex, or a BitSource for bits")

    def start(self, context: Context) -> None:
        self._rng, self._position = context.rng, context.position
        self._recording: Signal | None = None
        self.retune()

    def retune(self) -> None:
        self.close()
        self._gain, self._recording = math.sqrt(self.power), None
        if isinstance(self.waveform, Path):
            found = _power_of(self.waveform.resolve(), self.kind, self.waveform.stat().st_mtime_ns)
            self._gain /= math.sqrt(found) or 1
            self._recording = open_signal(self.waveform, self.kind)

    def work(self, count: int) -> Array:
        first, self._position = self._position, self._position + count
        if self._recording:
            return self._gain * _repeating(self._recording, first, count)
        if self.waveform == "tone":
            phase = 2 * np.pi * (np.arange(first, first + count) * self.frequency % 1)
            tone = np.exp(1j * phase) if self.kind == Complex else math.sqrt(2) * np.cos(phase)
            return np.asarray(self._gain * tone)
        if self.kind == Complex:
            return (self._gain * math.sqrt(0.5) * self._draw(2 * count)).view(np.complex128)
        samples = self._draw(count)
        samples *= self._gain
        return samples

    def _draw(self, count: int) -> Array:
        if self.waveform == "gaussian":
            return self._rng.standard_normal(count)
        centred = self._rng.random(count) - 0.5
        return math.sqrt(12) * centred if self.waveform == "uniform" else np.copysign(1, centred)

    def close(self) -> None:
        if self._recording:
            self._recording.close()


def _repeating(signal: Signal, first: int, count: int) -> Array:
    signal.seek(first % (signal.length or 1))
    to_end = signal.read(count)
    if not (rest := count - len(to_end)):
        return to_end
    signal.seek(0)
    return np.concatenate([to_end, np.resize(signal.read(rest), rest)])
