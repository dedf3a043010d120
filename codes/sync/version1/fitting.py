"""Gain, phase, frequency, delay and clock of a burst, by a Gauss–Newton fit to its pilots."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..pulse import Complexes, Pulse, Samples
from .layout import RUN
from .pilots import Pilots, Preamble

_MOST_STEPS = 12


@dataclass(frozen=True)
class Alignment:
    """Where a burst lies in an array of samples.

    Symbol n is at sample `start` + n·`period`. `frequency` is that of the carrier in cycles a
    sample, and `gain` includes the carrier's phase at sample 0.
    """

    start: float
    period: float
    frequency: float
    gain: complex

    def symbols(
        self, samples: Samples, pulse: Pulse, positions: NDArray[np.intp] | Doubles
    ) -> tuple[Complexes, Complexes]:
        """The symbols at these positions as they were sent, and their derivatives in time."""
        instants = self.start + self.period * positions.astype(float)
        values, slopes = pulse.matched_with_slopes(samples, instants, self.frequency)
        return values / self.gain, slopes / self.gain

    def changed(self, pivot: float, delay: float, drift: float, turning: float) -> "Alignment":
        """Later by `delay` symbols at position `pivot`, and by `drift` more with each symbol.

        The phase stays as it is at `pivot`, and grows by `turning` more radians with each symbol.
        """
        at = self.start + self.period * pivot
        period = self.period * (1 + drift)
        return Alignment(
            at + self.period * delay - period * pivot,
            period,
            self.frequency + turning / (2 * math.pi * self.period),
            self.gain * cmath.exp(-1j * turning * at / self.period),
        )


def fitted(
    guess: Alignment, samples: Samples, pulse: Pulse, pilots: Pilots | Preamble, bound: float
) -> tuple[Alignment, float]:
    """The best alignment near `guess`, and the energy by which the pilots then differ.

    Only the directions that are free of interference count. The fit is given up as soon as the
    misfit cannot be expected to come near `bound`.
    """
    positions, directions = pilots.positions, pilots.directions.conj()
    pivot, spread = float(positions.mean()), float(positions.std())
    t = (positions - pivot) / spread
    misfit = math.inf
    for count in range(_MOST_STEPS):
        heard, slope = guess.symbols(samples, pulse, positions)
        effects = np.array([heard, 1j * heard, 1j * t * heard, -slope, -t * slope]) @ directions.T
        error = (directions @ (heard - pilots.symbols)).view(float)
        step = np.linalg.lstsq(effects.view(float).T, error, rcond=None)[0]
        explained = step @ effects.view(float)
        misfit = float(np.sum((error - explained) ** 2))
        gain, phase, turning, delay, drift = step / max(1.0, 2 * np.abs(step).max())
        guess = guess.changed(pivot, delay, drift / spread, turning / spread)
        guess = replace(guess, gain=guess.gain * cmath.exp(complex(gain, phase)))
        # A step that is far below the noise, or below -100 dB, changes nothing.
        if explained @ explained < max(0.01 * misfit, 1e-10 * len(positions)):
            break
        if count and misfit > 4 * bound + explained @ explained:
            break
    return guess, misfit


def fitted_to_burst(
    guess: Alignment, samples: Samples, pulse: Pulse, pilots: Pilots, noise_power: float
) -> Alignment:
    """The best alignment of a whole burst, from `guess`, which was fitted to its preamble.

    If the later pilots fit nowhere, they were wiped out, and `guess` is the best there is.
    """
    best, least = guess, 100 * max(noise_power, 0.1)
    for start in _starts(guess, samples, pulse, pilots, noise_power):
        found, misfit = fitted(start, samples, pulse, pilots, least)
        if misfit < least:
            best, least = found, misfit
        if least < 15 * noise_power:  # The mean is 5.5, from 11 real degrees of freedom.
            break
    return best


def _starts(
    guess: Alignment, samples: Samples, pulse: Pulse, pilots: Pilots, noise_power: float
) -> Iterator[Alignment]:
    """Where to start the fit, the likeliest first.

    The preamble is too short to predict phase and timing at the end of a long burst. So the later
    pilots are correlated on a grid of frequency and clock offsets.
    """
    length = len(pilots.preamble.symbols)
    runs = pilots.positions[length:].reshape(-1, RUN)
    pivot = (length - 1) / 2
    times = runs.mean(axis=1) - pivot
    # Six deviations of the preamble's fit, in radians a symbol. For the clock it is less.
    doubt = 6 * math.sqrt(6 * max(noise_power, 0.3) / length**3)
    reach = math.ceil(4 * doubt * times[-1])
    steps = np.arange(-reach, reach + 1)

    quarters = np.arange(-reach, 4 * (RUN - 1) + reach + 1) / 4
    heard, _ = guess.symbols(samples, pulse, (runs[:, :1] + quarters).ravel())
    heard = heard.reshape(len(runs), -1)
    windows = np.lib.stride_tricks.sliding_window_view(heard, 4 * RUN - 3, axis=1)[..., ::4]
    known = pilots.symbols[length:].reshape(-1, RUN).conj()
    by_lag = np.einsum("rlk,rk->rl", windows, known)
    drifts = steps / (4 * times[-1])
    lags = np.rint(4 * np.outer(drifts, times)).astype(int) + reach
    by_drift = by_lag[np.arange(len(runs)), lags]
    scores = (by_drift @ np.exp(-1j * np.outer(times, drifts))).real

    for rank in range(6):
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        yield guess.changed(pivot, 0.0, float(drifts[row]), float(drifts[column]))
        scores[max(0, row - 3) : row + 4, max(0, column - 8) : column + 9] = -np.inf
        if rank == 0:
            yield guess  # It is precise where the noise is much less than expected.


def correction_from(errors: Complexes, symbols: Complexes, slopes: Complexes) -> Complexes:
    """Minus the part of `errors` that small, slowly changing errors of gain and timing explain.

    Each is a cubic in time, so that oscillators may drift a little within a burst.
    """
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(symbols)), 3).T
    effects = np.vstack([slow * symbols, slow * (1j * symbols), slow * slopes])
    rows = np.ascontiguousarray(effects).view(float)
    weights = np.linalg.lstsq(rows @ rows.T, rows @ errors.view(float), rcond=None)[0]
    return np.asarray(-(weights @ rows).view(complex))
