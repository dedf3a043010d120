"""How reliable each bit channel of a multilevel polar code is, in integer arithmetic.

This is the Gaussian approximation: a bit channel is taken to be the BPSK channel of the same
capacity, and its *reliability* is log2 of that channel's Es/N0, in units of 1/256. The ranking
decides the waveform, so the two functions that it needs are tables, which must never change.
"""

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]

OCTAVE = 256

# The reliability of the sum of two bits of reliability -5, -4.5, ..., 7 octaves, by the reciprocal
# channel approximation. Below the table it falls twice as fast as theirs, and above it keeps pace.
SUM_OF_TWO = (
    -2341, -2104, -1870, -1640, -1415, -1195, -983, -777, -579, -389, -206, -31, 136,
    296, 449, 595, 736, 874, 1008, 1141, 1272, 1402, 1532, 1661, 1790,
)  # fmt: skip

# The reliability of the bit that tells even from odd multiples of d in Gaussian noise of deviation
# σ, for log2(d / σ) = -0.5, -0.25, ..., 4.
EVEN_OR_ODD = (
    -7290, -5155, -3645, -2577, -1819, -1272, -864, -544, -284, -65,
    124, 293, 448, 595, 736, 874, 1008, 1141, 1272,
)  # fmt: skip


def look_up(
    x: Whole, table: tuple[int, ...], first: int, step: int, slopes: tuple[int, int]
) -> Whole:
    """Interpolate a table that starts at `first`, and go on beyond its ends at the two `slopes`."""
    values, last = np.array([*table, table[-1]], np.int64), first + step * (len(table) - 1)
    index, rest = np.divmod(np.clip(x, first, last) - first, step)
    inside: Whole = values[index] + (values[index + 1] - values[index]) * rest // step
    outside: Whole = slopes[0] * np.minimum(x - first, 0) + slopes[1] * np.maximum(x - last, 0)
    return np.asarray(inside + outside)


def level_reliabilities(levels: int, distance: int) -> Whole:
    """Of each bit of a set-partitioned label, given the lower ones. `distance` is log2(d / σ)."""
    return reliabilities(distance + OCTAVE * np.arange(levels, dtype=np.int64))


def reliabilities(distances: Whole) -> Whole:
    """Of the bit that tells even from odd points, for each log2(d / σ)."""
    return look_up(distances, EVEN_OR_ODD, -OCTAVE // 2, OCTAVE // 4, (32, 2))


def polarized(channels: Whole, length: int) -> Whole:
    """For each of the channels given, a row with its `length` bit channels in decoding order."""
    rows = channels[:, None]
    while rows.shape[1] < length:
        worse = look_up(rows, SUM_OF_TWO, -5 * OCTAVE, OCTAVE // 2, (2, 1))
        rows = np.stack([worse, rows + OCTAVE], axis=2).reshape(len(rows), -1)
    return rows


def distances(levels: int, length: int) -> Whole:
    """log2 of the least squared distance between words that first differ in each bit channel."""
    weights = np.zeros(1, np.int64)
    while len(weights) < length:
        weights = np.concatenate([weights, weights + 1])
    return weights + 2 * np.arange(levels, dtype=np.int64)[:, None]
