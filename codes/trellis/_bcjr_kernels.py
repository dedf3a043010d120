"""The forward and backward recursions, in the probability domain, over one window of steps.

The backward metrics before step t are in row `(t - begin) & row_mask` of `beta`: a mask of -1
keeps the whole window, and 1 only the latest two rows. The forward metrics are in row t % 2 of
`alpha`.

Denormals are slow and overflow is fatal, so the exponent range of float32 is shared out. Weights
lie between FLOOR and 1. Metrics are scaled to a sum of about TOTAL, and have FLOOR added. Every
product of two therefore lies between 2⁻¹²¹ and 2¹²².
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._jit import inline, kernel
from .._simd import (
    LANES,
    deinterleave,
    horizontal_sum,
    interleave,
    load,
    lookup,
    multiply_add,
    select,
    splat,
    store,
)

Floats = NDArray[np.float32]
Indices = NDArray[np.int32]

FLOOR = np.float32(2.0**-60)
TOTAL = np.float32(2.0**60)
_ZERO = np.float32(0)


@kernel
def normalise_rows(values: NDArray[Any], rows: Floats) -> int:
    """Scale each row to sum 1, and floor it. Returns the flat index of an invalid value, or -1."""
    steps, columns = values.shape
    for step in range(steps):
        total = 0.0
        for column in range(columns):
            if not 0 <= values[step, column] < np.inf:
                return int(step * columns + column)
            total += values[step, column] * 2.0**-24  # the largest doubles must not overflow
        for column in range(columns):
            share = values[step, column] * 2.0**-24 / total if total else 1 / columns
            rows[step, column] = share if share > FLOOR else FLOOR
    return -1


@kernel
def marginalise(
    sums: Floats, symbol_of: Indices, evidence: Floats, other_of: Indices, rows: Floats
) -> None:
    """From labels to one of their two symbols, weighing each by the evidence on its other."""
    row = np.zeros(rows.shape[1])
    for step in range(len(rows)):
        total = 0.0
        for label in range(len(symbol_of)):
            term = np.float64(sums[step, label]) * evidence[step, other_of[label]]
            row[symbol_of[label]] += term
            total += term
        for symbol in range(len(row)):
            share = row[symbol] / total
            rows[step, symbol] = share if share > FLOOR else FLOOR
            row[symbol] = 0


@inline
def _fill_table(patterns: Indices, weights: Floats, step: int, table: Floats) -> None:
    labels = weights.shape[1]
    if labels <= 8:
        for at in range(0, patterns.size, LANES):
            store(table, at, lookup(weights, step * labels, load(patterns, at)))
    else:
        for pattern in range(len(patterns)):
            for lane in range(LANES):
                table[pattern, lane] = weights[step, np.uint32(patterns[pattern, lane])]


@kernel
def backward_butterflies(
    patterns: Indices,
    runs: Indices,
    groups: Indices,
    table: Floats,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    row_mask: int,
) -> None:
    """Sixteen butterflies at a time; `table` takes the step's weight for each entry of `patterns`.

    A step scales its weights by the sum of the metrics that it reads, which saves a pass over them.
    """
    states = beta.shape[1]
    floor, total = splat(FLOOR), splat(_ZERO)
    old = ((stop - begin) & row_mask) * states
    for at in range(old, old + states, LANES):
        total += load(beta, at)

    for step in range(stop - 1, begin - 1, -1):
        _fill_table(patterns, weights, step, table)
        scale, total = splat(TOTAL / horizontal_sum(total)), splat(_ZERO)
        new = ((step - begin) & row_mask) * states
        first = np.uint32(0)
        for run in range(len(runs)):
            even_low, odd_low = load(table, runs[run, 0]) * scale, load(table, runs[run, 1]) * scale
            even_high = load(table, runs[run, 2]) * scale
            odd_high = load(table, runs[run, 3]) * scale
            last = np.uint32(runs[run, 4])
            for group in range(first, last):
                at = groups[group]
                low, high = load(beta, old + at), load(beta, old + at + states // 2)
                even = multiply_add(low, even_low, multiply_add(high, even_high, floor))
                odd = multiply_add(low, odd_low, multiply_add(high, odd_high, floor))
                total += even + odd
                lower, upper = interleave(even, odd)
                store(beta, new + 2 * at, lower)
                store(beta, new + 2 * at + LANES, upper)
            first = last
        old = new


@kernel
def forward_butterflies(
    patterns: Indices,
    runs: Indices,
    groups: Indices,
    table: Floats,
    partial_sums: Floats,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    alpha: Floats,
    sums: Floats,
) -> None:
    """The mirror of `backward_butterflies`, which also adds up alpha · beta for each label.

    The products collect in registers along a run, then in `partial_sums`, laid out as `patterns`.
    Only that small table is sorted by label.
    """
    states, labels = alpha.shape[1], weights.shape[1]
    half = states // 2
    floor, zero = splat(FLOOR), splat(_ZERO)
    total = zero
    old = (begin & 1) * states
    for at in range(old, old + states, LANES):
        total += load(alpha, at)

    for step in range(begin, stop):
        _fill_table(patterns, weights, step, table)
        scale, total = splat(TOTAL / horizontal_sum(total)), zero
        for at in range(0, patterns.size, LANES):
            store(table, at, load(table, at) * scale)
            store(partial_sums, at, zero)
        new, ahead = states - old, (step + 1 - begin) * states
        first = np.uint32(0)
        for run in range(len(runs)):
            even_low, odd_low = runs[run, 0], runs[run, 1]
            even_high, odd_high = runs[run, 2], runs[run, 3]
            sum_even_low = sum_odd_low = sum_even_high = sum_odd_high = zero
            last = np.uint32(runs[run, 4])
            for group in range(first, last):
                at = groups[group]
                pair = old + 2 * at
                even, odd = deinterleave(load(alpha, pair), load(alpha, pair + LANES))
                low = multiply_add(odd, load(table, odd_low), floor)
                low = multiply_add(even, load(table, even_low), low)
                store(alpha, new + at, low)
                high = multiply_add(odd, load(table, odd_high), floor)
                high = multiply_add(even, load(table, even_high), high)
                store(alpha, new + at + half, high)
                total += low + high
                low, high = load(beta, ahead + at), load(beta, ahead + at + half)
                sum_even_low = multiply_add(even, low, sum_even_low)
                sum_odd_low = multiply_add(odd, low, sum_odd_low)
                sum_even_high = multiply_add(even, high, sum_even_high)
                sum_odd_high = multiply_add(odd, high, sum_odd_high)
            first = last
            store(partial_sums, even_low, load(partial_sums, even_low) + sum_even_low)
            store(partial_sums, odd_low, load(partial_sums, odd_low) + sum_odd_low)
            store(partial_sums, even_high, load(partial_sums, even_high) + sum_even_high)
            store(partial_sums, odd_high, load(partial_sums, odd_high) + sum_odd_high)
        old = new

        if labels <= 4:
            for label in range(labels):
                chosen = zero
                for at in range(0, patterns.size, LANES):
                    matches = load(patterns, at) == splat(label)
                    chosen += select(matches, load(partial_sums, at), zero)
                sums[step, label] = horizontal_sum(chosen)
        else:
            for pattern in range(len(patterns)):
                for lane in range(LANES):
                    sums[step, np.uint32(patterns[pattern, lane])] += partial_sums[pattern, lane]


@inline
def _rescale(metrics: Floats, row: int, total: float) -> None:
    scale = np.float64(TOTAL) / total
    for state in range(metrics.shape[1]):
        metrics[row, state] = metrics[row, state] * scale + FLOOR


@kernel
def backward_branches(
    first: Indices,
    source: Indices,
    label: Indices,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    row_mask: int,
) -> None:
    """One branch at a time, for any trellis."""
    states = beta.shape[1]
    for step in range(stop - 1, begin - 1, -1):
        old, new = (step + 1 - begin) & row_mask, (step - begin) & row_mask
        for state in range(states):
            beta[new, state] = 0
        total = 0.0
        for state in range(states):
            for branch in range(np.uint32(first[state]), np.uint32(first[state + 1])):
                term = beta[old, state] * weights[step, np.uint32(label[branch])]
                beta[new, np.uint32(source[branch])] += term
                total += term
        _rescale(beta, new, total)


@kernel
def forward_branches(
    first: Indices,
    source: Indices,
    label: Indices,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    alpha: Floats,
    sums: Floats,
) -> None:
    """One branch at a time, for any trellis; it also adds up alpha · beta for each label."""
    # Doubles, since many parallel branches with one label could overflow float32.
    row = np.zeros(sums.shape[1])
    for step in range(begin, stop):
        old = step & 1
        total = products = 0.0
        for state in range(alpha.shape[1]):
            ahead, metric = np.float64(beta[step + 1 - begin, state]), 0.0
            for branch in range(np.uint32(first[state]), np.uint32(first[state + 1])):
                behind, column = alpha[old, np.uint32(source[branch])], np.uint32(label[branch])
                metric += behind * weights[step, column]
                row[column] += behind * ahead
            alpha[1 - old, state] = metric
            total += metric
        _rescale(alpha, 1 - old, total)
        for column in range(len(row)):
            products += row[column]
        for column in range(len(row)):
            sums[step, column] = row[column] / products * 2.0**120
            row[column] = 0
