"""A band-limited signal between its samples.

The filter is a sinc under a Kaiser window. The kernel reads it from a table with a row for each
fraction of a sample, and interpolates linearly between two rows. For frequencies up to 0.43 of the
sample rate, the error is more than 90 dB below the signal.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array, Doubles
from .._compile.jit import frozen, kernel

Complexes = NDArray[np.complex128]

REACH = 24
"""How many samples the filter reaches to either side."""
_KAISER_BETA, _ROWS = 10.0, 512


def windowed_sinc(t: Array) -> Doubles:
    """The weight of a sample that lies `t` samples from the wanted instant."""
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (t / REACH) ** 2)))
    weights = np.sinc(t) * window / np.i0(_KAISER_BETA) * (abs(t) < REACH)
    return np.where(t == np.round(t), t == 0, weights)


@functools.cache
def _table() -> Doubles:
    return windowed_sinc(np.arange(1 - REACH, REACH + 1) - np.arange(_ROWS + 1)[:, None] / _ROWS)


def interpolated(samples: Complexes, whole: NDArray[np.int64], fraction: Doubles) -> Complexes:
    """The signal at the instants `whole + fraction`, which ascend and lie `REACH` from each end."""
    if len(whole) and not REACH - 1 <= whole[0] <= whole[-1] < len(samples) - REACH:
        raise ValueError(f"every instant needs {REACH} samples on either side")
    return _gather(
        frozen(samples, np.complex128), frozen(whole, np.int64), frozen(fraction, float), _table()
    )


@kernel
def _gather(
    samples: Complexes, whole: NDArray[np.int64], fraction: Doubles, table: Doubles
) -> Complexes:
    values = np.empty(len(whole), np.complex128)
    for n in range(len(whole)):
        row = min(int(fraction[n] * _ROWS), _ROWS - 1)
        share = fraction[n] * _ROWS - row
        near, below, above = samples[whole[n] + 1 - REACH :], table[row], table[row + 1]
        real = imaginary = 0.0
        for k in range(2 * REACH):
            weight = below[k] + share * (above[k] - below[k])
            real += weight * near[k].real
            imaginary += weight * near[k].imag
        values[n] = complex(real, imaginary)
    return values
