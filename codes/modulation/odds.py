"""An LLR as the odds that its sign is wrong, exp(-|LLR|), with that sign.

Unlike tanh, odds stay accurate for large LLRs. The results are right to 1e-5.
"""

from functools import partial

from .._arrays import Floats
from .._compile.jit import inline, kernel
from .._simd.elementary import exp, log_ratio, with_sign
from .._simd.flat import in_vectors, vector_at
from .._simd.vectors import LANES, Vector, absolute, load, maximum, splat, store


@inline
def signed_odds(llr: Vector, limit: float) -> Vector:
    return with_sign(exp(maximum(-absolute(llr), splat(-limit))), llr)


def odds_of(llrs: Floats, limit: float) -> Floats:
    """An LLR counts as at most `limit`."""
    return in_vectors(partial(_odds, limit), llrs.ravel()).reshape(llrs.shape)


@kernel
def _odds(limit: float, llrs: Floats, out: Floats) -> None:
    for first in range(0, len(out), LANES):
        at = vector_at(first, out)
        store(out, at, signed_odds(load(llrs, at), limit))


def either(a: Floats, b: Floats) -> Floats:
    """The odds of the sum of two bits. Its sign is wrong if exactly one of theirs is."""
    return in_vectors(_either, a, b)


@kernel
def _either(a: Floats, b: Floats, out: Floats) -> None:
    for first in range(0, len(out), LANES):
        at = vector_at(first, out)
        x, y = load(a, at), load(b, at)
        wrong = (absolute(x) + absolute(y)) / (splat(1.0) + absolute(x * y))
        store(out, at, with_sign(wrong, x * y))


def llrs_of(odds: Floats) -> Floats:
    return in_vectors(_llrs, odds)


@kernel
def _llrs(odds: Floats, out: Floats) -> None:
    for first in range(0, len(out), LANES):
        at = vector_at(first, out)
        value = load(odds, at)
        store(out, at, with_sign(log_ratio(splat(1.0), absolute(value)), value))
