"""Conversions between likelihoods, their logarithms and hard decisions.

Arrays are flat, with q floats for each symbol, and padded to whole vectors. A span is one vector
if q is at most 16, and otherwise the q/16 vectors of one symbol.
"""

import numpy as np

from ..._arrays import Array, Floats
from ..._compile.jit import inline, kernel
from ..._simd.elementary import exp, log_ratio
from ..._simd.rows import least_in_rows, sum_in_rows
from ..._simd.vectors import LANES, Vector, load, maximum, select, splat, store
from ...algebra.field import Elements

LEAST_LOG = -60.0  # of a likelihood or a result, relative to the best of its symbol
_LEAST_RATIO = float(np.exp(LEAST_LOG))


@inline
def _best(values: Floats, first: int, q: int) -> Vector:
    best = load(values, first)
    for at in range(first + LANES, first + q, LANES):
        best = maximum(best, load(values, at))
    return -least_in_rows(-best, q)


@kernel
def start_posterior(
    channel: Floats, extrinsic: Floats, posterior: Floats, q: int, limit: float
) -> None:
    """Turn the likelihoods in `channel` into logarithms, and start the posterior from them.

    The logarithms below 3/4 of `-limit` are compressed, in order, so that none is below `-limit`.
    """
    knee = -0.75 * limit
    slope = (limit + knee) / (knee - LEAST_LOG)
    span = max(q, LANES)
    for first in range(0, len(channel), span):
        best = _best(channel, first, q)
        for at in range(first, first + span, LANES):
            ratio = select(best > splat(0.0), load(channel, at) / best, splat(1.0))
            logarithm = log_ratio(maximum(ratio, splat(_LEAST_RATIO)), splat(1.0))
            logarithm = maximum(logarithm, (logarithm - splat(knee)) * splat(slope) + splat(knee))
            store(channel, at, logarithm)
            store(posterior, at, logarithm + load(extrinsic, at))


@kernel
def compute_extrinsic(
    channel: Floats, extrinsic: Floats, posterior: Floats, q: int, probabilities: Floats
) -> None:
    """Store the posterior less the channel in `extrinsic`, and as `probabilities`."""
    span = max(q, LANES)
    for at in range(0, len(channel), LANES):
        store(extrinsic, at, load(posterior, at) - load(channel, at))
    for first in range(0, len(channel), span):
        best, total = _best(extrinsic, first, q), splat(0.0)
        for at in range(first, first + span, LANES):
            logarithm = load(extrinsic, at) - best
            weight = exp(maximum(logarithm, splat(LEAST_LOG)))
            store(extrinsic, at, logarithm)
            store(probabilities, at, weight)
            total += weight
        total = sum_in_rows(total, q)
        for at in range(first, first + span, LANES):
            store(probabilities, at, load(probabilities, at) / total)


@inline
def _likeliest(posterior: Floats, symbol: int, q: int) -> tuple[int, bool]:
    """The first value of greatest posterior, and whether another has it too."""
    first = np.uint64(symbol * q)
    best, chosen, count = posterior[first], 0, 0
    for value in range(1, q):
        belief = posterior[first + np.uint64(value)]
        best = belief if belief > best else best  # `max` would branch, to treat NaN
    for value in range(q - 1, -1, -1):
        is_best = posterior[first + np.uint64(value)] == best
        chosen, count = chosen + (value - chosen) * is_best, count + is_best
    return chosen, count > 1


@kernel
def decide(posterior: Floats, q: int, symbols: Elements) -> bool:
    """Set the likeliest symbols, and return whether any was chosen by a tie."""
    tied = False
    for symbol in range(len(symbols)):
        symbols[symbol], tie = _likeliest(posterior, symbol, q)
        tied |= tie
    return tied


@kernel
def failing_check(checks: tuple[Array, ...], posterior: Floats, check: int) -> int:
    """A check that the likeliest symbols fail, or -1. The search starts at `check` and wraps."""
    start, columns, coefficients, product = checks
    for _ in range(len(start) - 1):
        total = 0
        for edge in range(start[check], start[check + 1]):
            symbol, _ = _likeliest(posterior, columns[edge], len(product))
            total ^= product[coefficients[edge], symbol]
        if total:
            return check
        check = check + 1 if check + 2 < len(start) else 0
    return -1
