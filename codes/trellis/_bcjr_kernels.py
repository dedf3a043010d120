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
from .._simd import LANES, horizontal_sum, load, multiply_add, splat, store
from .._simd_trellis import load_pairs, lookup, prefetch, store_pairs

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


@kernel
def backward_butterflies(
    groups: Indices,
    run_ends: Indices,
    near: Indices,
    far: Indices | None,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    row_mask: int,
) -> None:
    """Sixteen butterflies at a time, in the order of `Butterflies`.

    A step scales its weights by the sum of the metrics that it reads, which saves a pass over them.
    """
    states = beta.shape[1]
    half = states >> 1
    floor, total = splat(FLOOR), splat(_ZERO)
    old = ((stop - begin) & row_mask) * states
    for at in range(old, old + states, LANES):
        total += load(beta, at)

    for step in range(stop - 1, begin - 1, -1):
        scale, total = splat(TOTAL / horizontal_sum(total)), splat(_ZERO)
        new = ((step - begin) & row_mask) * states
        group = 0
        for run in range(len(run_ends)):
            even_near = odd_far = scale * lookup(weights, step, near, 2 * LANES * run)
            odd_near = even_far = scale * lookup(weights, step, near, 2 * LANES * run + LANES)
            if far is not None:
                even_far = scale * lookup(weights, step, far, 2 * LANES * run)
                odd_far = scale * lookup(weights, step, far, 2 * LANES * run + LANES)
            end = run_ends[run]
            while group < end:
                target = groups[np.uint64(group)]
                at_near, at_far = load(beta, old + target), load(beta, old + (target ^ half))
                even = multiply_add(at_near, even_near, multiply_add(at_far, even_far, floor))
                odd = multiply_add(at_near, odd_near, multiply_add(at_far, odd_far, floor))
                total += even + odd
                pair = new + 2 * (target & half - 1)
                store_pairs(beta, pair, even, odd)
                if row_mask < 0:  # the runs' order defeats the hardware's own prefetching
                    prefetch(beta, pair - states)
                    prefetch(beta, pair - states + LANES)
                group += 1
        old = new


@kernel
def forward_butterflies(
    groups: Indices,
    run_ends: Indices,
    near: Indices,
    far: Indices | None,
    products: Floats,
    product_labels: Indices,
    selectors: Floats,
    weights: Floats,
    begin: int,
    stop: int,
    beta: Floats,
    alpha: Floats,
    sums: Floats,
) -> None:
    """The mirror of `backward_butterflies`, which also adds up alpha · beta for each label.

    Along a run each lane keeps its label, so these products collect in registers, and only the
    runs' totals are sorted by label. `products` takes the totals, laid out as `near` and then
    `far`, and `product_labels` is their labels. For up to four labels, row l of `selectors` is 1
    where the label is l, and a matrix product does the sorting.
    """
    states, labels = alpha.shape[1], weights.shape[1]
    half = states >> 1
    floor, zero = splat(FLOOR), splat(_ZERO)
    total = zero
    old = (begin & 1) * states
    for at in range(old, old + states, LANES):
        total += load(alpha, at)

    for step in range(begin, stop):
        scale, total = splat(TOTAL / horizontal_sum(total)), zero
        new, ahead = states - old, (step + 1 - begin) * states
        group = 0
        for run in range(len(run_ends)):
            at = 2 * LANES * run
            even_near = odd_far = scale * lookup(weights, step, near, at)
            odd_near = even_far = scale * lookup(weights, step, near, at + LANES)
            if far is not None:
                even_far = scale * lookup(weights, step, far, at)
                odd_far = scale * lookup(weights, step, far, at + LANES)
            sum_even_near = sum_odd_near = sum_even_far = sum_odd_far = zero
            end = run_ends[run]
            while group < end:
                target = groups[np.uint64(group)]
                opposite = target ^ half
                even, odd = load_pairs(alpha, old + 2 * (target & half - 1))
                at_near = multiply_add(even, even_near, multiply_add(odd, odd_near, floor))
                store(alpha, new + target, at_near)
                at_far = multiply_add(even, even_far, multiply_add(odd, odd_far, floor))
                store(alpha, new + opposite, at_far)
                total += at_near + at_far

                at_near, at_far = load(beta, ahead + target), load(beta, ahead + opposite)
                sum_even_near = multiply_add(even, at_near, sum_even_near)
                sum_odd_near = multiply_add(odd, at_near, sum_odd_near)
                if far is None:
                    sum_odd_near = multiply_add(even, at_far, sum_odd_near)
                    sum_even_near = multiply_add(odd, at_far, sum_even_near)
                else:
                    sum_even_far = multiply_add(even, at_far, sum_even_far)
                    sum_odd_far = multiply_add(odd, at_far, sum_odd_far)
                prefetch(beta, ahead + states + target)
                prefetch(beta, ahead + states + opposite)
                group += 1
            store(products, at, sum_even_near)
            store(products, at + LANES, sum_odd_near)
            if far is not None:
                store(products, near.size + at, sum_even_far)
                store(products, near.size + at + LANES, sum_odd_far)
        old = new

        size = len(products)
        if labels <= 4:
            first = second = third = fourth = zero
            for vector in range(size >> 4):
                at = LANES * vector
                product = load(products, at)
                first = multiply_add(product, load(selectors, at), first)
                second = multiply_add(product, load(selectors, size + at), second)
                third = multiply_add(product, load(selectors, 2 * size + at), third)
                fourth = multiply_add(product, load(selectors, 3 * size + at), fourth)
            sums[step, 0] = horizontal_sum(first)
            if labels > 1:
                sums[step, 1] = horizontal_sum(second)
            if labels > 2:
                sums[step, 2] = horizontal_sum(third)
            if labels > 3:
                sums[step, 3] = horizontal_sum(fourth)
        else:
            for at in range(size):
                sums[step, np.uint32(product_labels[at])] += products[at]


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
                behind, own = alpha[old, np.uint32(source[branch])], np.uint32(label[branch])
                metric += behind * weights[step, own]
                row[own] += behind * ahead
            alpha[1 - old, state] = metric
            total += metric
        _rescale(alpha, 1 - old, total)
        for column in range(len(row)):
            products += row[column]
        for column in range(len(row)):
            sums[step, column] = row[column] / products * 2.0**120
            row[column] = 0
