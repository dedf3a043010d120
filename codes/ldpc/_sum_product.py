"""The sum-product kernel.

Messages lie in the order of `Layout.variables`, so a vector holds one edge of each of 16 checks.

A check works on each input's sign and on its odds of being wrong, u = exp(-|LLR|). The weights of
an even and an odd number of wrong inputs grow as (even + u odd, odd + u even), and an output is
ln(even / odd) over the other inputs, from a forward and a backward pass. Only positive terms are
added, so float32 stays accurate where the tanh rule would round to 1, beyond an LLR of 17.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import inline, kernel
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
from .._simd_math import exp, gather, log_ratio

Floats = NDArray[np.float32]
Indices = NDArray[np.int32]

_LIMIT = 43.0  # the product of two odds must stay a normal float, or some CPUs crawl
_LEAST_ODDS = float(np.exp(-_LIMIT))
_SIGN = -(1 << 31)
_RESCALE = 32 * LANES  # the weights may double at each edge, so rescale them every 32


@kernel
def iterate(
    start: NDArray[np.int64],
    variables: Indices,
    messages: Floats,
    channel: Floats,
    extrinsic: Floats,
    posterior: Floats,
    scratch: Floats,
    layered: bool,
    iterations: int,
) -> tuple[int, bool]:
    """Update `messages`, `extrinsic` and `posterior`; give the iterations done and validity."""
    inputs, odds, evens, odd_counts = scratch[0], scratch[1], scratch[2], scratch[3]
    done, valid = 0, False
    while done < iterations and not valid:
        for batch in range(len(start) - 1):
            first, size = start[batch], start[batch + 1] - start[batch]
            for at in range(0, size, LANES):
                belief = gather(posterior, variables, first + at)
                store(inputs, at, belief - load(messages, first + at))
            _update_checks(inputs, odds, evens, odd_counts, messages, first, size)
            if layered:
                for at in range(size):
                    posterior[np.uint32(variables[np.uint64(first + at)])] = inputs[at]
        done += 1
        if not layered:
            _sum_messages(variables, messages, extrinsic)
            for variable in range(len(posterior)):
                posterior[variable] = channel[variable] + extrinsic[variable]
        valid = _is_valid(start, variables, posterior)
    if layered:  # posterior - channel would lose it beside a large or infinite LLR
        _sum_messages(variables, messages, extrinsic)
    return done, valid


@inline
def _update_checks(
    inputs: Floats,
    odds: Floats,
    evens: Floats,
    odd_counts: Floats,
    messages: Floats,
    first: int,
    size: int,
) -> None:
    """Write a batch's new messages, and add them to its `inputs`."""
    signs = splat(0)
    even, odd = splat(1.0), splat(0.0)
    for at in range(0, size, LANES):
        value = load(inputs, at)
        signs ^= as_integers(value)
        wrong = exp(maximum(-absolute(value), splat(-_LIMIT)))
        store(odds, at, wrong)
        store(evens, at, even)
        store(odd_counts, at, odd)
        even, odd = multiply_add(wrong, odd, even), multiply_add(wrong, even, odd)
        if at % _RESCALE == _RESCALE - LANES:
            even, odd = splat(1.0), odd / even

    # Starting above zero limits the output, also that of a check with no other input.
    even, odd = splat(1.0), splat(_LEAST_ODDS)
    for at in range(size - LANES, -1, -LANES):
        even_before, odd_before = load(evens, at), load(odd_counts, at)
        # Unfused, so that an input of exactly 0 makes the two sums equal and the output 0.
        store(evens, at, even_before * even + odd_before * odd)
        store(odd_counts, at, even_before * odd + odd_before * even)
        wrong = load(odds, at)
        even, odd = multiply_add(wrong, odd, even), multiply_add(wrong, even, odd)
        if at % _RESCALE == _RESCALE - LANES:
            even, odd = splat(1.0), odd / even

    for at in range(0, size, LANES):
        value = load(inputs, at)
        magnitude = log_ratio(load(evens, at), load(odd_counts, at))
        message = as_floats(as_integers(magnitude) ^ ((signs ^ as_integers(value)) & splat(_SIGN)))
        store(messages, first + at, message)
        store(inputs, at, value + message)


@inline
def _sum_messages(variables: Indices, messages: Floats, extrinsic: Floats) -> None:
    for variable in range(len(extrinsic)):
        extrinsic[variable] = 0
    for edge in range(len(variables)):
        extrinsic[np.uint32(variables[edge])] += messages[edge]


@inline
def _is_valid(start: NDArray[np.int64], variables: Indices, posterior: Floats) -> bool:
    for batch in range(len(start) - 1):
        signs = splat(0)
        for edge in range(start[batch], start[batch + 1], LANES):
            signs ^= as_integers(gather(posterior, variables, edge))
        if bit_mask(signs < splat(0)):
            return False
    ties = 0
    for variable in range(len(posterior)):
        ties += posterior[variable] == 0
    return ties == 0
