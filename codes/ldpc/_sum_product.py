"""The sum-product kernel.

Messages lie in the order of `Layout.variables`, so a vector holds one edge of each of 16 checks.

A check works on each input's sign and on its odds of being wrong, u = exp(-|LLR|). The weights of
an even and an odd number of wrong inputs grow as (even + u odd, odd + u even), and an output is
ln(even / odd) over the other inputs, from a forward and a backward pass. Only positive terms are
added, so float32 stays accurate where the tanh rule would round to 1, beyond an LLR of 17.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._simd import (
    LANES,
    absolute,
    as_floats,
    as_integers,
    bit_mask,
    load,
    maximum,
    multiply_add,
    splat,
    store,
)
from .._simd_math import exp, gather, log_ratio, scatter

Floats = NDArray[np.float32]
Indices = NDArray[np.int32]

SCRATCH_ROWS = 4

_LIMIT = 43.0  # the product of two odds must stay a normal float, or some CPUs crawl
_LEAST_ODDS = float(np.exp(-_LIMIT))
_SIGN = -(1 << 31)
_RESCALE = 32 * LANES  # the weights may double at each edge, so rescale them every 32


@kernel
def update_checks(
    start: NDArray[np.int64],
    variables: Indices,
    messages: Floats,
    posterior: Floats,
    scratch: Floats,
    layered: bool,
) -> None:
    """Renew every message once, and if `layered`, the posterior after each batch."""
    row = len(scratch) // SCRATCH_ROWS  # the first row holds the inputs
    odds, evens_before, odds_before = row, 2 * row, 3 * row
    for batch in range(len(start) - 1):
        first, size = start[batch], start[batch + 1] - start[batch]
        signs = splat(0)
        even, odd = splat(1.0), splat(0.0)
        value = gather(posterior, variables, first) - load(messages, first)
        for at in range(0, size, LANES):
            store(scratch, at, value)
            signs ^= as_integers(value)
            wrong = exp(maximum(-absolute(value), splat(-_LIMIT)))
            # Reading one edge ahead hides the cache misses behind the arithmetic.
            ahead = first + at + LANES
            value = gather(posterior, variables, ahead) - load(messages, ahead)
            store(scratch, odds + at, wrong)
            store(scratch, evens_before + at, even)
            store(scratch, odds_before + at, odd)
            even, odd = multiply_add(wrong, odd, even), multiply_add(wrong, even, odd)
            if at % _RESCALE == _RESCALE - LANES:
                even, odd = splat(1.0), odd / even

        # Starting above zero limits the output, also that of a check with no other input.
        even, odd = splat(1.0), splat(_LEAST_ODDS)
        for at in range(size - LANES, -1, -LANES):
            head_even, head_odd = load(scratch, evens_before + at), load(scratch, odds_before + at)
            # Unfused, so that an input of exactly 0 makes the two sums equal and the output 0.
            magnitude = log_ratio(
                head_even * even + head_odd * odd, head_even * odd + head_odd * even
            )
            wrong, value = load(scratch, odds + at), load(scratch, at)
            even, odd = multiply_add(wrong, odd, even), multiply_add(wrong, even, odd)
            sign = (signs ^ as_integers(value)) & splat(_SIGN)
            message = as_floats(as_integers(magnitude) ^ sign)
            store(messages, first + at, message)
            store(scratch, at, value + message)
            if at % _RESCALE == _RESCALE - LANES:
                even, odd = splat(1.0), odd / even

        if layered:
            for at in range(0, size, LANES):
                scatter(posterior, variables, first + at, scratch, at)


@kernel
def add_messages(variables: Indices, messages: Floats, totals: Floats) -> None:
    for edge in range(len(variables)):
        totals[np.uint32(variables[edge])] += messages[edge]


@kernel
def checks_hold(start: NDArray[np.int64], variables: Indices, posterior: Floats) -> bool:
    for batch in range(len(start) - 1):
        signs = splat(0)
        for edge in range(start[batch], start[batch + 1], LANES):
            signs ^= as_integers(gather(posterior, variables, edge))
        if bit_mask(signs < splat(0)):
            return False
    return True
