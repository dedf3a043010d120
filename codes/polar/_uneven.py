"""Noise whose power differs from sample to sample, as the ranking of bit channels models it.

The SINR of a sample, in dB, has the deviation `spread_db`. There are two models.

- By default the SINR is log-normal, and each sample has the α of its own SINR, as on subcarriers
  that the transmitter knows. The noise after the modulo is then P / (1 + SINR).
- With `deep_fades` the SINR has a Weibull distribution, which at 5.6 dB is that of Rayleigh fading.
  One α serves all samples, so the noise is (1 − α)²·P + α²·P / SINR, and has no upper bound.

Each level is ranked as the even channel of the same capacity. The ranking decides the waveform, so
logarithms are integers in the unit of `_ranking`, and nothing here may change.
"""

import bisect
import decimal
import functools
import numbers
from typing import NamedTuple

import numpy as np

from ._ranking import OCTAVE, Whole, look_up

MAX_SPREAD_DB = 8

_BIT = 1 << 24

# The equivocation of the bit that tells even from odd multiples of d in Gaussian noise of deviation
# σ, in units of `_BIT`, for log2(d / σ) = -0.5, -0.375, ..., 3.625.
EQUIVOCATIONS = (
    16777216, 16777215, 16777195, 16777023, 16775964, 16771196, 16754662, 16708691, 16602518,
    16392540, 16027515, 15457400, 14643399, 13567409, 12239775, 10703661, 9033391, 7324949, 5680233,
    4189982, 2920673, 1907879, 1155681, 640741, 320047, 141317, 53926, 17312, 4528, 929, 143, 16, 1,
    0,
)  # fmt: skip
_FIRST_DISTANCE, _LAST_DISTANCE = -OCTAVE // 2, OCTAVE * 29 // 8

# log2(1 + 2**x) for x = -8, -7.5, ..., 8.
ONE_PLUS = (
    1, 2, 3, 4, 6, 8, 11, 16, 22, 31, 44, 60, 82, 112, 150, 198, 256, 326, 406, 496, 594, 700, 812,
    927, 1046, 1168, 1291, 1416, 1542, 1668, 1795, 1922, 2049,
)  # fmt: skip


class Spread(NamedTuple):
    """How uneven the noise is that a code is ranked for."""

    tenths_db: int
    deep_fades: bool


EVEN = Spread(0, False)


def spread_of(spread_db: float, deep_fades: bool) -> Spread:
    if not isinstance(spread_db, numbers.Real) or not 0 <= float(spread_db) <= MAX_SPREAD_DB:
        raise ValueError(f"spread_db is {spread_db!r}; it must be from 0 to {MAX_SPREAD_DB} dB")
    tenths = round(10 * float(spread_db))
    return Spread(tenths, bool(deep_fades)) if tenths else EVEN


@functools.cache
def _standard_sinrs(deep_fades: bool) -> tuple[Whole, Whole]:
    """Logarithms of the SINR, in thousandths of their deviation, and the weight of each."""
    with decimal.localcontext(decimal.Context(prec=16)):  # its exp is the same on every machine
        grid = [decimal.Decimal(step) / 8 for step in range(-128, 49)]
        densities = [(x - x.exp() if deep_fades else -x * x / 2).exp() for x in grid]
        deviation = decimal.Decimal("1.2825") if deep_fades else 1
        logs = [int(1000 * x / deviation) for x in grid]
        weights = [int(_BIT * density) for density in densities]
    return np.array(logs, np.int64), np.array(weights, np.int64)


def sinrs(spread: Spread) -> tuple[Whole, Whole]:
    """log2 of the SINRs that samples have, up to a constant, and the weight of each."""
    logs, weights = _standard_sinrs(spread.deep_fades)
    return logs * spread.tenths_db * OCTAVE // 30103, weights


def mean(values: Whole, weights: Whole) -> Whole:
    return np.asarray((values * weights).sum(axis=-1) // weights.sum())


def deviations(spread: Spread, quality: int) -> tuple[Whole, Whole]:
    """log2 of the noise's deviations over their geometric mean, and the weight of each.

    `quality` is the mean of log2(P / noise). With `deep_fades`, α is that of even noise of this
    quality.
    """
    logs, weights = sinrs(spread)
    sign = 1 if spread.deep_fades else -1

    def one_plus(shift: int) -> Whole:
        return look_up(shift - sign * logs, ONE_PLUS, -8 * OCTAVE, OCTAVE // 2, (0, 1))

    shifts = range(-32 * OCTAVE, 32 * OCTAVE)
    found = bisect.bisect(shifts, quality, key=lambda shift: int(mean(one_plus(shift), weights)))
    return sign * (one_plus(shifts[found]) - quality) // 2, weights


def equivocations(levels: int, distance: int, noise: tuple[Whole, Whole]) -> Whole:
    """Of each bit of a label given the lower ones, in the noise that `deviations` describes."""
    distances = distance + OCTAVE * np.arange(levels, dtype=np.int64)[:, None] - noise[0]
    return mean(look_up(distances, EQUIVOCATIONS, _FIRST_DISTANCE, OCTAVE // 8, (0, 0)), noise[1])


def matching_distance(levels: int, even_distance: int, noise: tuple[Whole, Whole]) -> int:
    """The log2(d / σ) at which a label is as uncertain as in even noise at `even_distance`."""
    even = np.zeros(1, np.int64), np.ones(1, np.int64)
    allowed = int(equivocations(levels, even_distance, even).sum())
    tried = range(-8 * OCTAVE, 8 * OCTAVE)
    return tried[
        bisect.bisect(tried, -allowed, key=lambda d: -sum(equivocations(levels, d, noise)))
    ]


def even_distances(levels: int, distance: int, noise: tuple[Whole, Whole]) -> Whole:
    """For each level, the log2(d / σ) of its own points at which even noise is as bad."""
    distances = np.arange(_FIRST_DISTANCE, _LAST_DISTANCE + 1)
    falling = look_up(distances, EQUIVOCATIONS, _FIRST_DISTANCE, OCTAVE // 8, (0, 0))
    return distances[np.searchsorted(-falling, -equivocations(levels, distance, noise))]
