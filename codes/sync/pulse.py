"""Root-raised-cosine pulses, at any instants and on any carrier.

Both kernels read the pulse from a table with a row for each fraction of a sample, and interpolate
between two rows. The carrier is multiplied into the table, so a symbol costs one dot product. Its
phase is 0 at the first sample of the array.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .._compile.jit import frozen, kernel

Complexes = NDArray[np.complex128]
Samples = Doubles | Complexes

# Linear interpolation between points this close is accurate to about -100 dB.
_POINTS_PER_SYMBOL = 256


def root_raised_cosine(t: Doubles, rolloff: float) -> Doubles:
    """The pulse of unit energy, at times `t` in symbols.

    It is written as a sum of three sincs, because the usual quotient is 0/0 at three points.
    """
    edges = sum(
        np.sinc(rolloff * t + quarter) * np.cos(np.pi * (t + quarter)) for quarter in (0.25, -0.25)
    )
    return np.asarray((1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * edges)


def span_of(rolloff: float) -> int:
    """How many symbols the pulse reaches to either side."""
    return max(8, math.ceil(2.5 / rolloff))


class Pulse:
    """A pulse that tapers to zero, and its matched filter. Symbols and samples have equal power.

    With a `carrier` above 0, in cycles a sample, the samples are real.
    """

    def __init__(self, samples_per_symbol: float, rolloff: float, carrier: float = 0.0) -> None:
        self.samples_per_symbol, self.rolloff, self.carrier = samples_per_symbol, rolloff, carrier
        self.span = span_of(rolloff)
        self._reach = math.ceil(self.span * samples_per_symbol)
        self._offsets = np.arange(1 - self._reach, self._reach + 1)
        rows = math.ceil(_POINTS_PER_SYMBOL / samples_per_symbol)
        times = (self._offsets - np.arange(rows + 1)[:, None] / rows) / samples_per_symbol
        self._table = self.at(times) * (math.sqrt(2) if carrier else 1.0)

    def at(self, t: Doubles) -> Doubles:
        """The pulse at times `t` in symbols. Its outer half falls to zero as a raised cosine."""
        outer = np.clip(2 * np.abs(t) / self.span - 1, 0, 1)
        return np.asarray(root_raised_cosine(t, self.rolloff) * (1 + np.cos(np.pi * outer)) / 2)

    def overlap(self, lags: Doubles) -> Doubles:
        """What the matched filter gives at `lags` symbols from a pulse: nearly a raised cosine."""
        grid = np.arange(-16 * self.span, 16 * self.span + 1) / 16
        return np.asarray(self.at(lags[..., None] - grid) @ self.at(grid) / 16)

    @functools.cached_property
    def _overlaps(self) -> Doubles:
        return np.append(self.overlap(np.arange(4 * self.span) / 2), 0)

    def half_spaced(self, steps: NDArray[np.intp]) -> Doubles:
        """`overlap` at whole numbers of half symbols, from a table."""
        return self._overlaps[np.minimum(np.abs(steps), 4 * self.span)]

    def _rotated(self, frequency: float) -> Complexes:
        return np.asarray(self._table * np.exp(2j * np.pi * frequency * self._offsets))

    def matched(self, samples: Samples, instants: Doubles, offset: float = 0.0) -> Complexes:
        """The matched filter's output at `instants`, in samples, with silence around the array.

        The signal lies `offset` cycles a symbol above the carrier.
        """
        frequency = self.carrier + offset / self.samples_per_symbol
        return self._filtered(samples, instants, frequency, slopes=False)

    def matched_with_slopes(
        self, samples: Samples, instants: Doubles, frequency: float
    ) -> tuple[Complexes, Complexes]:
        """As `matched` for a carrier at `frequency`, and the output's change in a symbol's time."""
        values, slopes = (self._filtered(samples, instants, frequency, of) for of in (False, True))
        return values, slopes * self.samples_per_symbol

    def _filtered(
        self, samples: Samples, instants: Doubles, frequency: float, slopes: bool
    ) -> Complexes:
        table = self._rotated(-frequency) / self.samples_per_symbol
        return _gather(frozen(samples, complex), frozen(instants, float), table, -frequency, slopes)

    def shaped(self, symbols: Complexes, first: float, length: int) -> Samples:
        """`length` samples in which the matched filter finds `symbols`, from instant `first` on.

        The taper leaves some interference between symbols. It is cancelled here in advance, by
        Jacobi iteration, so that the receiver's filter can be short.
        """
        overlap = self.half_spaced(2 * np.arange(-2 * self.span, 2 * self.span + 1))
        weights = symbols
        for _ in range(3):
            heard = np.convolve(weights, overlap)[2 * self.span : -2 * self.span]
            weights = weights + (symbols - heard)
        instants = first + self.samples_per_symbol * np.arange(len(symbols))
        return self.placed(weights, instants, length)

    def placed(self, weights: Complexes, instants: Doubles, length: int) -> Samples:
        """`length` samples with a pulse of each weight at its instant."""
        samples = _scatter(weights, instants, self._rotated(self.carrier), self.carrier, length)
        return samples.real.copy() if self.carrier else samples


@kernel
def _gather(
    samples: Complexes, instants: Doubles, table: Complexes, frequency: float, slopes: bool
) -> Complexes:
    rows, taps = table.shape[0] - 1, table.shape[1]
    filtered, weights = np.zeros(len(instants), np.complex128), np.empty(taps, np.complex128)
    numbers, blend, blended = table.view(np.float64), weights.view(np.float64), -1.0
    for n in range(len(instants)):
        whole = math.floor(instants[n])
        place = (instants[n] - whole) * rows
        if place != blended:
            row, blended = min(int(place), rows - 1), place
            of_lower, of_step = (0.0, float(rows)) if slopes else (1.0, place - row)
            lower, upper = numbers[row], numbers[row + 1]
            for k in range(2 * taps):
                blend[k] = of_lower * lower[k] + of_step * (upper[k] - lower[k])
        first = whole + 1 - taps // 2
        start, stop = max(0, first), min(len(samples), first + taps)
        if start < stop:
            filtered[n] = np.dot(samples[start:stop], weights[start - first : stop - first])
        if frequency:
            phase = 2 * math.pi * (frequency * whole % 1)
            filtered[n] *= complex(math.cos(phase), math.sin(phase))
    return filtered


@kernel
def _scatter(
    symbols: Complexes,
    instants: Doubles,
    table: Complexes,
    frequency: float,
    length: int,
) -> Complexes:
    rows, taps = table.shape[0] - 1, table.shape[1]
    samples = np.zeros(length, np.complex128)
    for n in range(len(symbols)):
        whole = math.floor(instants[n])
        place = (instants[n] - whole) * rows
        row = min(int(place), rows - 1)
        first = whole + 1 - taps // 2
        phase = 2 * math.pi * (frequency * whole % 1)
        symbol = symbols[n] * complex(math.cos(phase), math.sin(phase))
        above = symbol * (place - row)
        below = symbol - above
        for k in range(max(0, -first), min(taps, length - first)):
            samples[first + k] += below * table[row, k] + above * table[row + 1, k]
    return samples
