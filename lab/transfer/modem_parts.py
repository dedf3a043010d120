"""What sending and receiving with `modem` share: the parts of its flowgraph, and its recordings."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...blocks import BurstFormat, PreambleSearch, PulseShaper
from ...blocks.io.signal_files import Signal, open_signal
from ...runtime import Array, Flowgraph, FlowgraphError, Kind
from ...runtime.files.safe_files import FilePath


def _burst_blocks(end: Flowgraph) -> list[PulseShaper | PreambleSearch]:
    return [
        block for block in end.blocks.values() if isinstance(block, PulseShaper | PreambleSearch)
    ]


def has_bursts(end: Flowgraph) -> bool:
    """Whether this is the transmitter or the receiver of a `modem`."""
    return "burst_frames" in end.parameters and bool(_burst_blocks(end))


def burst_format(end: Flowgraph) -> BurstFormat:
    return _burst_blocks(end)[0].burst


def frame_bits(end: Flowgraph) -> int:
    """The message bits in one of the frames that `burst_frames` counts."""
    plan = end.plan()
    return int((plan.inputs | plan.outputs)["message"] // end.parameters["burst_frames"].value)


class Recording:
    """A signal file for a modem. A real signal is in both channels of a stereo file alike."""

    def __init__(self, signal: Signal) -> None:
        self._signal, self.name = signal, signal.name
        self.stereo, self.sample_rate = signal.storage.paired, signal.storage.sample_rate
        self.length = signal.length and signal.length // (1 + self.stereo)

    def read_channels(self, count: int) -> Array:
        """The next `count` samples or those that are left, with a column for each channel."""
        return self._signal.read(count * (1 + self.stereo)).reshape(-1, 1 + self.stereo)

    def read(self, count: int) -> Array:
        return np.asarray(self.read_channels(count).mean(axis=1))

    def rewind(self) -> None:
        self._signal.seek(0)


@contextlib.contextmanager
def open_recording(path: FilePath, kind: Kind) -> Iterator[Recording]:
    with open_signal(path, kind) as signal:
        if signal.storage.paired and Path(path).suffix.lower() != ".wav":
            raise FlowgraphError(
                f"{signal.name} holds complex samples, but with a carrier above 0 the signal is "
                "real; set carrier=0"
            )
        yield Recording(signal)


def mean_power(path: FilePath, kind: Kind) -> float | None:
    """The mean power of a recording, or None for a pipe, which can be read only once."""
    with open_recording(path, kind) as recording:
        if not recording.length:
            return None
        pieces = (recording.read(1 << 18) for _ in range(0, recording.length, 1 << 18))
        return sum(float(np.vdot(piece, piece).real) for piece in pieces) / recording.length
