"""The interference that a transmitter reads. Under the bursts of `modem` it is called the host."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...blocks.io.signal_files import Signal, open_signal, sound_files, wav
from ...runtime import Array, FlowgraphError, Kind
from ...runtime.files.safe_files import FilePath

PIECE = 1 << 16
_AUDIO = (*wav.ENDINGS, *sound_files.ENDINGS)


class Host:
    """The interference, as rows with a column for each channel.

    Only a `stereo` host has two columns. Other schemes than `modem` take two channels in turn.
    """

    def __init__(self, signal: Signal, stereo: bool) -> None:
        self._signal, self.stereo, self.storage = signal, stereo, signal.storage
        self.length = signal.length and signal.length // (1 + stereo)
        self._used = 0

    def read(self, count: int) -> Array:
        """The next `count` rows, or those that are left."""
        rows = self._signal.read(count * (1 + self.stereo)).reshape(-1, 1 + self.stereo)
        self._used += len(rows)
        return rows

    def take(self, count: int) -> Array:
        """The next `count` rows, which must be there."""
        needed = self._used + count
        if len(rows := self.read(count)) < count:
            raise self._too_short(self._used, f"at least {needed}")
        return rows

    def require(self, count: int, exact: bool) -> None:
        if self.length is not None and self.length < count:
            raise self._too_short(self.length, f"{count}" if exact else f"at least {count}")

    def power(self) -> float | None:
        """The mean power, or None for a pipe, which can be read only once."""
        if not self.length:
            return None
        pieces = (mixed(self.read(PIECE)) for _ in range(0, self.length, PIECE))
        energy = sum(float(np.vdot(piece, piece).real) for piece in pieces)
        self._signal.seek(0)
        self._used = 0
        return energy / self.length

    def _too_short(self, has: int, needed: str) -> FlowgraphError:
        return FlowgraphError(
            f"the interference in {self._signal.name} has {has} samples, and this message needs "
            f"{needed}"
        )


def source_of(signal: FilePath | ArrayLike) -> FilePath | Array:
    """A path as it is, and anything else as an array."""
    return signal if isinstance(signal, str | os.PathLike) else np.asarray(signal)


def mixed(rows: Array) -> Array:
    """The mean of the channels."""
    return np.asarray(rows.mean(axis=1)) if rows.shape[1] > 1 else rows[:, 0]


@contextlib.contextmanager
def open_host(source: FilePath | Array, kind: Kind, bursts: bool) -> Iterator[Host]:
    with open_signal(source, kind) as signal:
        stereo = bursts and signal.storage.paired
        if stereo and not (
            isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _AUDIO
        ):
            raise FlowgraphError(
                f"{signal.name} holds complex samples, but with a carrier above 0 the signal is "
                "real; set carrier=0"
            )
        yield Host(signal, stereo)
