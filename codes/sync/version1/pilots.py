"""Pilots that the interference does not disturb. Transmitted signals hold them, so they are fixed.

Cancelling the interference on every pilot would cost its whole power. But an estimate of gain,
phase, frequency, delay and clock looks in only four directions: along the pilots P, along their
derivative P′, and along each of those times t. The transmitter cancels the interference in just
these, once in the preamble and once in the later pilots.

The preamble also tells how many frames the burst has. That number picks a keyed point on a torus
of 64 further real directions, and the transmitter moves the interference there, modulo a width.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ...keyed import KeyStream
from ..pulse import Complexes
from .layout import RUN, BurstLayout

_HEADER = 32  # complex directions
_WIDTH = 8.0  # It is wide enough for an SNR of -5 dB, and costs the energy of 341 symbols.


class Pilots:
    """The pilots of unit power that a key fixes, for a burst of the given layout.

    `directions` has one orthonormal row for each direction that is free of interference.
    """

    def __init__(self, layout: BurstLayout, key: int) -> None:
        self.preamble = preamble(layout.preamble, key)
        later = _known_symbols(len(layout.later_pilots), key, "later pilots")
        self.positions = np.concatenate([self.preamble.positions, layout.later_pilots])
        self.symbols = np.concatenate([self.preamble.symbols, later])
        self.directions = np.zeros((8, layout.pilots), complex)
        self.directions[:4, : layout.preamble] = self.preamble.directions
        self.directions[4:, layout.preamble :] = _orthonormal(_watched(later, layout.later_pilots))

    def sent(self, interference: Complexes, frames: int) -> Complexes:
        """What to send at `positions`, given the interference there."""
        sent = self.symbols - (self.directions.conj() @ interference) @ self.directions
        count = len(self.preamble.symbols)
        sent[:count] += self.preamble.announcement(interference[:count], frames)
        return np.asarray(sent)


class Preamble:
    """The first pilots, which are the same in a burst of any length, and the header in them."""

    def __init__(self, length: int, key: int) -> None:
        self.positions = np.arange(length)
        self.symbols = _known_symbols(length, key, "preamble")
        spreading = _known_symbols(_HEADER * length, key, "header").reshape(_HEADER, length)
        rows = _orthonormal(np.vstack([_watched(self.symbols, self.positions), spreading]))
        self.directions, self._header = rows[:4], rows[4:]
        self._steps = KeyStream(key, "modem header points").words(2 * _HEADER)

    def _distances(self, heard: Complexes, frames: NDArray[np.uint64]) -> Doubles:
        """From what is heard to the point of each number of frames, in widths."""
        points = (frames[:, None] * self._steps >> np.uint64(11)) * 2.0**-53
        return np.asarray(points - (self._header.conj() @ heard).view(float) / _WIDTH)

    def announcement(self, interference: Complexes, frames: int) -> Complexes:
        (distance,) = self._distances(interference, np.array([frames], np.uint64))
        return np.asarray((_WIDTH * (distance - np.round(distance))).view(complex) @ self._header)

    def announced(self, heard: Complexes, most: int, noise_power: float) -> int | None:
        """The number of frames, from 1 to `most`, or None if none is clearly announced."""
        distances = self._distances(heard, np.arange(1, most + 1, dtype=np.uint64))
        scores = np.cos(2 * np.pi * distances).mean(axis=1)
        # A wrong number scores 0 with a deviation of 0.088.
        expected = np.exp(-((np.pi / _WIDTH) ** 2) * noise_power)
        return int(scores.argmax()) + 1 if scores.max() > max(0.33, 0.55 * expected) else None


preamble = functools.lru_cache(maxsize=4)(Preamble)


def _known_symbols(count: int, key: int, purpose: str) -> Complexes:
    quadrants = KeyStream(key, f"modem {purpose}").words(count) >> np.uint64(62)
    symbols = _without_dc(np.array([1, 1j, -1, -1j])[quadrants])
    return np.asarray(symbols / np.sqrt(np.mean(np.abs(symbols) ** 2)))


def _without_dc(symbols: Complexes) -> Complexes:
    """Take the mean and the slope out of each run, so that a DC offset leaves the pilots alone."""
    runs = symbols.reshape(-1, RUN)
    ramp = np.arange(RUN) - (RUN - 1) / 2
    slopes = runs @ ramp / (ramp @ ramp)
    level = runs - runs.mean(axis=1, keepdims=True) - np.outer(slopes, ramp)
    return np.asarray(level.reshape(symbols.shape))


def _watched(symbols: Complexes, positions: NDArray[np.intp]) -> Complexes:
    """The rows P, t·P, P′ and t·P′."""
    lags = np.subtract.outer(np.arange(RUN), np.arange(RUN))
    # The slope of a sinc at whole lags, under a window.
    slopes = (-1.0) ** lags * np.sign(lags) / np.abs(lags).clip(1) * (1 - (lags / 5) ** 2).clip(0)
    derivative = (symbols.reshape(-1, RUN) @ slopes.T).ravel()
    t = (positions - positions.mean()) / positions.std()
    return _without_dc(np.array([symbols, t * symbols, derivative, t * derivative]))


def _orthonormal(rows: Complexes) -> Complexes:
    """Gram–Schmidt, through Cholesky's factor, which unlike QR leaves no sign to the library."""
    return np.asarray(np.linalg.solve(np.linalg.cholesky(rows @ rows.conj().T), rows), complex)
