"""The search for preambles in a recording.

The matched filter's output, at one sample a symbol, is correlated with the preamble at every start
and frequency offset. Only the share of a window's energy that is explained counts, and the window's
mean is left out, so neither the gain nor a DC offset nor a click elsewhere matters. Where one path
explains a fifth, ten taps are fitted. Few chance peaks pass that, and they then fail the header.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # which loads each subpackage on first use
from numpy.lib.stride_tricks import sliding_window_view

from .preamble import PREAMBLE, SYMBOLS
from .pulse import Complexes, Pulse, Samples

_FREQUENCIES = np.arange(-11, 12) / 100  # cycles a symbol; between two, 8% of the energy is missed
_LAGS = range(-3, 7)  # of the taps, in symbols after the strongest path
_BY_ONE_PATH, _BY_ALL_TAPS = 0.2, 0.66
_APART = 10  # symbols within which only the highest peak counts


class Candidate(NamedTuple):
    """A place where the taps explain the `share` of the energy, at an offset in cycles a symbol."""

    start: float
    frequency: float
    share: float


@functools.cache
def _bases() -> Complexes:
    """For each frequency, the conjugate of an orthonormal basis whose first column is one path."""
    padded = np.pad(PREAMBLE, SYMBOLS)
    shifts = np.array([np.roll(padded, lag)[SYMBOLS:-SYMBOLS] for lag in sorted(_LAGS, key=abs)])
    turned = np.exp(2j * np.pi * _FREQUENCIES[:, None] * np.arange(SYMBOLS))[..., None] * shifts.T
    return np.asarray(np.linalg.qr(turned - turned.mean(axis=1, keepdims=True)).Q.conj())


def candidates(samples: Samples, pulse: Pulse, first: float, count: int) -> Iterator[Candidate]:
    """Where a preamble may start, among `count` symbol instants from the sample `first` on."""
    instants = first + pulse.samples_per_symbol * np.arange(-_APART, count + _APART + SYMBOLS - 1)
    heard = pulse.matched(samples, instants)
    ones = np.ones(SYMBOLS)
    total = np.convolve(heard.real**2 + heard.imag**2, ones, "valid")
    energy = total - np.abs(np.convolve(heard, ones, "valid")) ** 2 / SYMBOLS
    energy = np.where(energy > 1e-9 * total, energy, np.inf)  # A constant holds no preamble.
    windows = np.ascontiguousarray(sliding_window_view(heard, SYMBOLS))
    products = np.ascontiguousarray(_bases()[..., 0]) @ windows.T
    scores = products.real**2 + products.imag**2
    shares = scores.max(axis=0) / energy
    peaks = (shares > _BY_ONE_PATH) & (shares == scipy.ndimage.maximum_filter1d(shares, 2 * _APART))
    for place in _APART + np.flatnonzero(peaks[_APART:-_APART]):
        fits = np.sum(np.abs(windows[place] @ _bases()) ** 2, axis=1) / energy[place]
        best = scores[:, place].argmax()
        near = slice(max(0, best - 1), best + 2)
        # A narrow signal is easier to fit by chance, so the taps must beat its own past.
        level = windows[place] - windows[place].mean()
        by_past = abs(np.vdot(level[:-1], level[1:]) / energy[place]) ** 2
        if (share := float(fits[near].max())) > max(_BY_ALL_TAPS, 0.45 + 0.55 * by_past):
            frequency = _FREQUENCIES[near][fits[near].argmax()]
            yield Candidate(float(instants[place]), float(frequency), share)
