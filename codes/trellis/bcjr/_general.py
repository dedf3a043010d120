"""BCJR on any small trellis, with a sub-block or a whole frame in each lane.

Parallel branches are merged into one edge. Edges that carry the same symbols are of one kind, and
share one weight. Each stage of the algorithm is then `sum_products` with a table of its own.

The work goes window by window, from the caller's rows to the caller's rows, so that all else stays
in the first-level cache. `checkpoints[w]` holds the metrics at the start of window w. A sweep
updates them one by one. It stops at the first that does not change, since none of the later ones
would change either.
"""

from collections.abc import Sized
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..._arrays import Floats, Indices
from ..._compile.bare import bare_kernel
from ..._compile.jit import frozen, inline
from ..._simd import vectors as simd
from ..._simd.products import TypedTuple, Unrolled
from ..._simd.vectors import LANES, aligned_zeros, empty_vectors, load, splat, store
from .._trellis import Trellis
from ._evidence import Evidence, extrinsic_llrs, scale_row, symbol_priors
from ._products import ONE, Table, product_table, sum_products
from ._sequential import TOTAL, Ends, end_row
from ._subblocks import Cut, join_steps, split_steps

_WINDOW = 32
_MOST_UNROLLED_BRANCHES = 128
_STEPS_PER_CALL = 2**17  # Ctrl-C takes effect only between calls
_ROUNDING = 2.0**-19  # metrics that differ by less than this share of their size count as equal
_WORTH_COMPILING = 2**26  # branches times steps, which the loop gets through in about 30 ms

_Plan = tuple[tuple[Table, ...], tuple[Sized, ...]]
"""The tables, and sequences that are as long as there are outputs, priors given as probabilities,
and priors given as LLRs. Numba takes the length of a tuple as a constant, and unrolls its loops."""
_Given = tuple[Floats, Floats, int, Indices, Indices]
"""The rows of likelihoods and of priors, the stride of the lanes, their lengths, and a flag that
is set if a probability is invalid."""
_Window = tuple[Floats, Floats, Floats, Floats, Floats]
"""The likelihoods, priors, prior LLRs, weights and backward metrics of a window."""
_Results = tuple[Floats, Floats, Floats, Floats]
"""The rows of the outputs and of the inputs, and a window of each."""


class _Tables:
    """The tables with which `sum_products` computes the weights, beta, alpha, the sums of
    alpha · beta, the outputs and the inputs."""

    def __init__(self, trellis: Trellis, chances: int, bits: int) -> None:
        prior_columns, counts = max(chances, 1 << bits), (trellis.outputs, chances, bits)
        branches: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for (state, symbol), target in np.ndenumerate(trellis.next_state):
            label = int(trellis.output[state, symbol]), symbol * prior_columns // trellis.inputs
            branches.setdefault((state, int(target)), []).append(label)
        kinds: dict[tuple[tuple[int, int], ...], int] = {}
        edges = np.array(
            [
                (source, target, kinds.setdefault(tuple(sorted(labels)), len(kinds)))
                for (source, target), labels in branches.items()
            ]
        )
        terms = np.array([(kind, *label) for labels, kind in kinds.items() for label in labels])
        self.kinds, self._branches, self._work = len(kinds), trellis.next_state.size, 0
        tables = (
            product_table(len(kinds), terms),
            product_table(trellis.states, edges),
            product_table(trellis.states, edges[:, [1, 0, 2]]),
            product_table(len(kinds), edges[:, [2, 0, 1]]),
            product_table(trellis.outputs, terms[:, [1, 0, 2]]),
            product_table(prior_columns, terms[:, [2, 0, 1]]),
        )
        self._looped: _Plan = tables, tuple(map(np.empty, counts))
        self._unrolled: Any = self._looped
        if max(self._branches, trellis.outputs) <= _MOST_UNROLLED_BRANCHES:
            self._unrolled = TypedTuple(
                (tuple(map(Unrolled, tables)), tuple((0,) * n for n in counts))
            )

    def plan(self, steps: int) -> _Plan:
        """Compiling for one trellis takes seconds, so it waits until that has had much work."""
        self._work += steps * self._branches
        plan: _Plan = self._unrolled if self._work > _WORTH_COMPILING else self._looped
        return plan


_tables = lru_cache(maxsize=16)(_Tables)


def extrinsics(trellis: Trellis, evidence: Evidence, cut: Cut, ends: Ends) -> tuple[Floats, Floats]:
    """What `_bcjr._extrinsics` gives."""
    steps, columns = evidence.priors.shape
    bits = columns * evidence.as_llrs
    tables = _tables(trellis, columns - bits, bits)
    plan = tables.plan(steps)
    outputs = np.empty((steps, 0 if bits else trellis.outputs), np.float32)
    inputs = np.empty(evidence.priors.shape, np.float32)
    windows, stride = -(-cut.stride // _WINDOW), _STEPS_PER_CALL // (LANES * _WINDOW)
    calls = [(first, min(first + stride, windows)) for first in range(0, windows, stride)]

    lengths = (steps - cut.stride * np.arange(LANES)).clip(0, cut.stride).astype(np.int32)
    rows, priors = (frozen(each, np.float32) for each in evidence[:2])
    given = rows, priors, cut.stride, lengths, (invalid := np.zeros(1, np.int32))
    table, symbols = partial(empty_vectors, _WINDOW), max(columns, 1 << bits)
    beta = empty_vectors(_WINDOW + 1, trellis.states)
    window = table(trellis.outputs), table(symbols), table(bits), table(tables.kinds), beta
    window[1][:] = 1
    results = outputs, inputs, table(trellis.outputs), table(symbols)
    betas, alphas = (aligned_zeros((windows + 1, trellis.states, LANES)) for _ in range(2))
    start, end = (end_row(trellis.states, each) for each in ends)

    backward = partial(_sweep_backward, plan, given, window, betas)
    cut.sweep(backward, calls[::-1], betas[-1, :, ::-1], betas[0, :, ::-1], end, LANES)
    if invalid[0]:
        evidence.refuse()
    alpha = empty_vectors(2, trellis.states)
    forward = partial(_sweep_forward, plan, given, window, (betas, alphas, alpha), results)
    cut.sweep(forward, calls, alphas[0], alphas[-1], start, LANES)
    return outputs, inputs


@inline
def _copy(source: Floats, source_row: int, target: Floats, row: int) -> bool:
    """Copy a row, and return whether the target already held it, to within rounding."""
    size = source.shape[1] * LANES
    changed = 0
    for at in range(0, size, LANES):
        new, old = load(source, source_row * size + at), load(target, row * size + at)
        changed |= simd.bit_mask(simd.absolute(new - old) > new * splat(_ROUNDING))
        store(target, row * size + at, new)
    return changed == 0


@bare_kernel
def _fill_window(plan: _Plan, given: _Given, window: _Window, betas: Floats, number: int) -> int:
    """The weights and backward metrics of a window, from the checkpoint at its end.

    Returns its number of steps.
    """
    (tables, (outputs, chances, bits)), (likelihoods, priors, llrs, weights, beta) = plan, window
    all_likelihoods, all_priors, stride, lengths, invalid = given
    begin, size = number * _WINDOW, beta.shape[1] * LANES
    count, shortest, valid = min(_WINDOW, stride - begin), lengths[LANES - 1], True
    split_steps(all_likelihoods, stride, begin, count, likelihoods)
    if len(chances) or len(bits):
        split_steps(all_priors, stride, begin, count, llrs if len(bits) else priors)
    _copy(betas, number + 1, beta, count)
    # Each step of beta waits for the one before it. The weights, two steps ahead, fill that time.
    for ahead in range(count - 1, -3, -1):
        if ahead >= 0:
            valid &= scale_row(likelihoods, ahead, len(outputs))
            if len(chances):
                valid &= scale_row(priors, ahead, len(chances))
            if len(bits):
                symbol_priors(llrs, priors, ahead, len(bits))
        if 0 <= ahead + 1 < count:
            sum_products(
                tables[0], likelihoods, ahead + 1, priors, ahead + 1, weights, ahead + 1, ONE
            )
        row = ahead + 2
        if row < count:
            sum_products(tables[1], beta, row + 1, weights, row, beta, row, TOTAL)
            if begin + row >= shortest:  # a lane that is past the frame's end keeps its metrics
                inside = splat(begin + row) < load(lengths, 0)
                for at in range(row * size, (row + 1) * size, LANES):
                    store(beta, at, simd.select(inside, load(beta, at), load(beta, at + size)))
    invalid[0] |= not valid
    return count


@bare_kernel
def _sweep_backward(
    plan: _Plan, given: _Given, window: _Window, betas: Floats, first: int, stop: int
) -> bool:
    """Update the backward checkpoints of windows `first` to `stop`. True if it stopped early."""
    for number in range(stop - 1, first - 1, -1):
        _fill_window(plan, given, window, betas, number)
        if _copy(window[4], 0, betas, number):
            return True
    return False


@bare_kernel
def _sweep_forward(
    plan: _Plan,
    given: _Given,
    window: _Window,
    metrics: tuple[Floats, Floats, Floats],
    results: _Results,
    first: int,
    stop: int,
) -> bool:
    """The same for the forward checkpoints. It also writes the results."""
    (tables, (_, chances, bits)), (likelihoods, priors, llrs, weights, beta) = plan, window
    (betas, alphas, alpha), (all_outputs, all_inputs, outputs, inputs) = metrics, results
    for number in range(first, stop):
        count = _fill_window(plan, given, window, betas, number)
        _copy(alphas, number, alpha, 0)
        for row in range(count):
            sum_products(tables[2], alpha, row & 1, weights, row, alpha, ~row & 1, TOTAL)
            # This step's weights are no longer needed, so the sums of alpha · beta overwrite them.
            sum_products(tables[3], alpha, row & 1, beta, row + 1, weights, row, TOTAL)
        for row in range(count):
            if not len(bits):
                sum_products(tables[4], weights, row, priors, row, outputs, row, ONE)
            if len(chances) or len(bits):
                sum_products(tables[5], weights, row, likelihoods, row, inputs, row, ONE)
        for row in range(count if len(bits) else 0):
            extrinsic_llrs(inputs, priors, llrs, row, len(bits))
        stride, begin = given[2], number * _WINDOW
        join_steps(
            llrs if len(bits) else outputs,
            stride,
            begin,
            count,
            all_inputs if len(bits) else all_outputs,
        )
        if len(chances):
            join_steps(inputs, stride, begin, count, all_inputs)
        if _copy(alpha, count & 1, alphas, number + 1):
            return True
    return False
