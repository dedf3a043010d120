"""The check nodes of layered belief propagation over GF(q), by the Walsh-Hadamard transform.

A check says that the terms h·c of its edges sum to 0. So each term is the XOR of the others, and
its distribution is the inverse transform of the product of their transforms. The transform
subtracts nearly equal numbers, so a probability below 1e-6 is rounding error, and is raised to that
value. Messages and posteriors are logarithms, which do not underflow at any degree.

Checks are taken in the binary decoder's batches of 16. The q values of an edge lie side by side. A
span is the one vector that holds 16/q edges or, above q = 16, the q/16 vectors of one edge.
Multiplying by the coefficients h permutes the values within a span.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Floats, Indices
from ..._compile.jit import frozen, inline, kernel
from ..._simd.butterflies import lookup, prefetch
from ..._simd.elementary import begin_log_ratio, exp, finish_log_ratio
from ..._simd.indexed import AHEAD
from ..._simd.symbols import first_value, greatest, load_symbols, permute, store_symbols, walsh
from ..._simd.vectors import LANES, Vector, aligned_zeros, load, maximum, splat, store
from ...algebra.field import field
from ..binary._batches import batch_edges
from ..binary._rows import Rows

SCRATCH_ROWS = 3
LEAST_PROBABILITY = 1e-6

_LEAST_EXPONENT = -30.0
_FLUSH = 2.0**-20  # adding and subtracting it turns a tiny product into 0 before it is a denormal

_Bits = tuple[int, ...]  # see `_simd/symbols.py`


class WalshPlan(NamedTuple):
    start: Array
    """The first edge of each batch."""
    rows: Indices
    """The offset in the posterior of each edge or, above q = 16, of each vector."""
    choices: Indices
    """The offset in `orders` of each vector."""
    orders: Indices
    """Two permutations for each set of coefficients in a span: from values to terms, and back."""
    q: int

    def update(self, messages: Floats, posterior: Floats, scratch: Floats) -> None:
        bits = (0,) * (self.q.bit_length() - 1)
        _update_checks(self[:4], messages, posterior, scratch, bits, bits[:4])


def walsh_plan(matrix: Rows, q: int) -> WalshPlan:
    (start, edges), gf, span = batch_edges(matrix), field(q), max(q, LANES)
    vectors = np.arange(0, span, LANES, dtype=np.int32)
    rows = q * np.append(matrix.indices, np.int32(matrix.shape[1]))[edges]
    digits = q ** np.arange(span // q, dtype=np.int32)
    choices = np.append(matrix.data, np.uint8(1))[edges].reshape(-1, len(digits)) @ digits
    coefficients = np.arange(q ** len(digits))[:, None] // digits % q
    tables = [gf.product[h] for h in (gf.inverse[coefficients], coefficients)]
    orders = aligned_zeros((len(coefficients), 2, len(digits), q), np.int32)
    orders[:] = np.stack(tables, axis=1) + np.arange(0, span, q)[:, None]
    arrays = rows[:, None] + vectors, 2 * span * choices[:, None] + vectors, orders
    rows, choices, orders = (frozen(each.ravel(), np.int32) for each in arrays)
    return WalshPlan(start, rows, choices, orders, q)


@inline
def _transform_across(values: Floats, first: int, span: int) -> None:
    """The stages of the transform that combine different vectors of a span."""
    half = LANES
    while 4 * half <= span:  # two stages at a time halve the loads and stores
        for group in range(first, first + span, 4 * half):
            for at in range(group, group + half, LANES):
                a, b = load(values, at), load(values, at + half)
                c, d = load(values, at + 2 * half), load(values, at + 3 * half)
                a, b, c, d = a + b, a - b, c + d, c - d
                store(values, at, a + c)
                store(values, at + half, b + d)
                store(values, at + 2 * half, a - c)
                store(values, at + 3 * half, b - d)
        half *= 4
    for at in range(first, first + span - half, LANES):  # one stage is left, or none
        a, b = load(values, at), load(values, at + half)
        store(values, at, a + b)
        store(values, at + half, a - b)


@inline
def _permuted(
    spans: Floats, at: int, orders: Indices, order: int, field_bits: _Bits, bits: _Bits
) -> Vector:
    """The vector at offset `at`, once its span is permuted."""
    if len(field_bits) <= 4:
        return permute(load(spans, at), orders, order, bits)
    return lookup(spans, at >> len(field_bits), orders, order)


@kernel
def _update_checks(
    plan: tuple[Array, ...],
    messages: Floats,
    posterior: Floats,
    scratch: Floats,
    field_bits: _Bits,
    bits: _Bits,
) -> None:
    """Update every message once, and the posterior after each batch.

    Numba compiles it for each length of `field_bits`, so q is a constant and short loops unroll.
    `bits` has an entry for each bit that varies within a vector.
    """
    start, rows, choices, orders = plan
    shift, q = len(bits), 1 << len(field_bits)
    span = max(q, LANES)
    width, flush, spans = LANES * q, splat(_FLUSH), scratch.reshape(-1, span)
    spectra = len(scratch) // SCRATCH_ROWS  # the first row of `scratch` holds the inputs
    others = 2 * spectra
    for batch in range(len(start) - 1):
        first, size = start[batch] * q, (start[batch + 1] - start[batch]) * q
        ahead = min(size, AHEAD * width) >> shift  # the next batch, or the padding of `rows`
        for begin in range(0, size, span):
            best = splat(-np.inf)
            for at in range(begin, begin + span, LANES):
                value = load_symbols(posterior, rows, (first + at) >> shift, bits)
                value -= load(messages, first + at)
                store(scratch, at, value)
                best = maximum(value, best)
            best = greatest(best, bits)
            for at in range(begin, begin + span, LANES):
                exponent = maximum(load(scratch, at) - best, splat(_LEAST_EXPONENT))
                store(scratch, others + at, exponent)
        # The steps of a short loop overlap in the CPU, and those of a long one do not.
        for at in range(others, others + size, LANES):
            store(scratch, at, exp(load(scratch, at)))
        for at in range(0, size, LANES):
            order = choices[np.uint64((first + at) >> 4)]
            weight = _permuted(spans, others + at, orders, order, field_bits, bits)
            store(scratch, spectra + at, walsh(weight, bits))
        for begin in range(spectra, spectra + size, span):
            _transform_across(scratch, begin, span)
            scale = splat(1.0) / first_value(load(scratch, begin), bits)
            for at in range(begin, begin + span, LANES):
                store(scratch, at, load(scratch, at) * scale)

        for checks in range(0, width, LANES):
            product, at = splat(1.0), checks
            while at < size:
                store(scratch, others + at, product)
                product = product * load(scratch, spectra + at) + flush - flush
                at += width
            product = splat(1.0)
            while at > checks:
                at -= width
                store(scratch, others + at, walsh(load(scratch, others + at) * product, bits))
                product = product * load(scratch, spectra + at) + flush - flush

        for begin in range(others, others + size, span):
            _transform_across(scratch, begin, span)
        for at in range(0, size, LANES):
            order = choices[np.uint64((first + at) >> 4)] + span
            weight = _permuted(spans, others + at, orders, order, field_bits, bits)
            weight = maximum(weight, splat(LEAST_PROBABILITY * q))
            power, small = begin_log_ratio(weight, splat(1.0))
            store(messages, first + at, power)
            store(scratch, spectra + at, small)
            for symbol in range(LANES >> shift):
                prefetch(posterior, rows[np.uint64(((first + at) >> shift) + ahead + symbol)])
        for at in range(0, size, LANES):
            message = finish_log_ratio(load(messages, first + at), load(scratch, spectra + at))
            store(messages, first + at, message)
            store_symbols(posterior, rows, (first + at) >> shift, bits, load(scratch, at) + message)
