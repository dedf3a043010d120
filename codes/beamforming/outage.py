"""The SINR that a stream can count on when the channel is not known exactly.

The error in the transmitter's estimate lasts for a whole codeword, so its mean says little of how
often a codeword fails. The transmitter therefore tries its beams on random errors, with the rule
that the receivers will use. A trial gives a signal power S and a noise power N, and an SINR of γ
fails if γ·N − S > 0. That is close to a quadratic form of Gaussian numbers, whose far tail follows
well from its first three moments (Pearson's approximation).

A decoder works in the noise α·z − (1 − α)·x, where x is its own signal. If its gain is wrong, z
holds some of x, and the two parts do not just add their powers. N includes their cross term.
"""

import functools
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles
from .._compile.jit import kernel
from ..keyed import KeyStream
from ._algebra import Complexes, multiply, squared
from .receivers import combine, rest_of
from .signals import Mask

_POOL = 524_287  # a prime, so that trials which wrap around the pool do not repeat
_LEAP = 104_729  # from the place of one draw in the pool to that of the next
_TRIALS, _FEW_TRIALS = 768, 96
_FAR_TAIL = 0.3  # found by simulation: three moments make events below 1 in 200 seem too rare


class Risk(NamedTuple):
    """How a code fails, and how the receivers learn their gain.

    A codeword may fail with this `probability`. In steady noise it does so at an SINR that lies
    `waterfall_db` above the one at which half of the codewords fail. `pilots` is the number of
    pilots that the receivers have, or 0 if they are told all that they need.
    """

    probability: float
    waterfall_db: float
    pilots: int


@functools.cache
def _gaussians() -> Complexes:
    size, angle = KeyStream(0, "downlink trials").uniform(2 * _POOL).reshape(2, -1)
    return np.asarray(np.sqrt(-np.log1p(-size)) * np.exp(2j * np.pi * angle))


@kernel
def _take(pool: Complexes, at: int, rows: Complexes) -> int:
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[i, j], at = pool[at], at + 1 if at + 1 < len(pool) else 0
    return at


@kernel
def _safe_ratio(signals: Doubles, noises: Doubles, deviations: float) -> tuple[float, float]:
    """The ratio of the means, and the share of it that fails so many normal `deviations` out."""
    signal, noise = signals.mean(), noises.mean()
    nn = ns = ss = nnn = nns = nss = sss = 0.0
    for i in range(len(signals)):
        s, n = signals[i] / signal - 1, noises[i] / noise - 1
        nn, ns, ss = nn + n * n, ns + n * s, ss + s * s
        nnn, nns, nss, sss = nnn + n * n * n, nns + n * n * s, nss + n * s * s, sss + s * s * s
    low, high = 0.0, 1.0
    for _ in range(20):
        r = (low + high) / 2
        variance = (r * (r * nn - 2 * ns) + ss) / len(signals) + 1e-30
        third = (r * (r * (r * nnn - 3 * nns) + 3 * nss) - sss) / len(signals)
        skew = min(max(third / (variance * np.sqrt(variance)), -2.0), 2.0)
        # Wilson and Hilferty's quantile of a gamma distribution, with no division by the skew.
        step = deviations / 6 - skew / 36
        bend = max(skew * step, -1.0)
        reach = 2 * (step if bend > -1 else -1 / skew) * (3 + 3 * bend + bend * bend)
        low, high = (r, high) if r - 1 + reach * np.sqrt(variance) < 0 else (low, r)
    return signal / noise, low


@kernel
def _try_errors(
    link: tuple[Complexes, Complexes, Complexes, Mask, Doubles, Doubles],
    size: int,
    trials: int,
    pilots: int,
    pool: Complexes,
    at: int,
    deviations: float,
    found: Doubles,
) -> None:
    nominal, beams, expected, heard, deviation, self_noise = link
    antennas, streams = beams.shape
    errors = np.empty((trials * size, antennas), np.complex128)
    leaks = np.empty((trials * size, streams), np.complex128)
    misses = np.empty_like(leaks)
    _take(pool, _take(pool, at, errors), misses[: len(misses) * (pilots > 0)])
    multiply(errors, beams, leaks)
    arriving, seen = leaks[:size].copy(), leaks[:size].copy()
    work, alone = np.empty((size + 2, size), np.complex128), np.eye(streams, dtype=np.complex128)
    signals, noises = np.empty(trials), np.empty(trials)
    everything, miss = np.ones(streams, np.bool_), 1 / np.sqrt(max(pilots, 1))
    for k in range(streams):
        first, wanted, own, counted = k - k % size, expected[k], alone[k], heard[k]
        if not beams[:, k].any():
            continue
        for trial in range(trials):
            for i in range(size):
                for j in range(streams):
                    leak = leaks[trial * size + i, j] * deviation[first + i]
                    arriving[i, j] = nominal[first + i, j] + leak
                    if pilots:
                        seen[i, j] = arriving[i, j] + misses[trial * size + i, j] * miss
            if pilots:
                gain = combine(seen, own, counted, 1.0, work)
            else:
                gain = combine(arriving, wanted, everything, 1.0, work)
            surplus = -gain
            for i in range(size):
                surplus += work[-1, i] * arriving[i, k]
            signals[trial] = squared(gain)
            noises[trial] = 1 + rest_of(arriving, wanted, everything, gain, work)
            noises[trial] -= 2 * self_noise[k] * (surplus * gain.conjugate()).real
        found[0, k], found[1, k] = _safe_ratio(signals, noises, deviations)


def safe_sinr(
    arriving: Complexes,
    beams: Complexes,
    expected: Complexes,
    heard: Mask,
    self_noise: Doubles,
    error_power: Doubles,
    size: int,
    risk: Risk,
    first: int | None,
) -> Doubles:
    """The steady SINR at which a code fails as often as it will on each stream.

    The arrays are as in `combiners`, and `beams` have their powers in their lengths. The draws are
    numbered from `first` on, and each has trials of its own. Without a number they share a few
    trials, which is enough to tell the better of two choices. `self_noise` is (1 − α) / α.
    """
    found = np.zeros((len(beams), 2, beams.shape[1]))
    deviations = -NormalDist().inv_cdf(risk.probability)
    deviations += _FAR_TAIL * max(deviations - 2.5, 0)
    trials = _FEW_TRIALS if first is None else _TRIALS
    links = arriving, beams.transpose(0, 2, 1), expected, heard, np.sqrt(error_power), self_noise
    for draw, parts in enumerate(zip(*links, strict=True)):
        link: Any = tuple(part.copy() for part in parts)
        at = 0 if first is None else (first + draw) * _LEAP % _POOL
        _try_errors(link, size, trials, risk.pilots, _gaussians(), at, deviations, found[draw])
    typical, share = found.transpose(1, 0, 2)
    # The spread of the SINR and the width of the code's waterfall are independent.
    spread_db = np.hypot(10 * np.log10(np.maximum(share, 1e-30)), risk.waterfall_db)
    return np.asarray(typical * 10 ** ((risk.waterfall_db - spread_db) / 10))
