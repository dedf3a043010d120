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
from ..._compile.jit import bare_kernel, frozen, inline
from ..._simd import vectors as simd
from ..._simd.products import TypedTuple
from ..._simd.vectors import LANES, empty_vectors, load, splat, store
from .._trellis import Trellis
from ._evidence import Evidence, extrinsic_llrs, scale_row, symbol_priors
from ._products import ONE, Table, product_tables, row_of, sum_products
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
        prior_columns = max(chances, 1 << bits)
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
        edges = edges[np.argsort(_butterfly_of(edges, trellis.states), kind="stable")]
        terms = np.array([(kind, *label) for labels, kind in kinds.items() for label in labels])
        self.kinds, self._branches, self._work = len(kinds), trellis.next_state.size, 0
        looped, unrolled = zip(
            product_tables(len(kinds), terms),
            product_tables(trellis.states, edges),
            product_tables(trellis.states, edges[:, [1, 0, 2]]),
            product_tables(len(kinds), edges[:, [2, 0, 1]]),
            product_tables(trellis.outputs, terms[:, [1, 0, 2]]),
            product_tables(prior_columns, terms[:, [2, 0, 1]]),
            strict=True,
        )
        counts = trellis.outputs, chances, bits
        self._looped: _Plan = looped, tuple(map(np.empty, counts))
        self._unrolled: Any = self._looped
        if max(self._branches, trellis.outputs) <= _MOST_UNROLLED_BRANCHES:
            self._unrolled = TypedTuple((unrolled, tuple((0,) * n for n in counts)))

    def plan(self, steps: int) -> _Plan:
        """Compiling for one trellis takes seconds, so it waits until that has had much work."""
        self._work += steps * self._branches
        plan: _Plan = self._unrolled if self._work > _WORTH_COMPILING else self._looped
        return plan


def _butterfly_of(edges: Indices, states: int) -> Indices:
    """A number for each edge, the same for all whose source has the same lowest target."""
    lowest = np.full(states, states, np.int32)
    np.minimum.at(lowest, edges[:, 0], edges[:, 1])
    return lowest[edges[:, 0]]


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
    betas, alphas = (empty_vectors(windows + 1, trellis.states) for _ in range(2))
    betas[:, 0] = alphas[:, 0] = 0  # so that the first sweep changes every row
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
def _copy(source: Floats, source_row: int, target: Floats, row: int) -> None:
    size = source.shape[1] * LANES
    for at in range(0, size, LANES):
        store(target, row * size + at, load(source, source_row * size + at))


@inline
def _save(metrics: Floats, row: int, checkpoints: Floats, number: int) -> bool:
    """Copy a row, and return whether the checkpoint already held it, to within rounding."""
    size, at = metrics.shape[1] * LANES, 0
    while at < size:
        new, old = load(metrics, row * size + at), load(checkpoints, number * size + at)
        if simd.bit_mask(simd.absolute(new - old) > new * splat(_ROUNDING)):
            break
        at += LANES
    _copy(metrics, row, checkpoints, number)
    return bool(at == size)


@bare_kernel
def _fill_window(
    plan: _Plan, given: _Given, window: _Window, betas: Floats, number: int, following: int
) -> int:
    """The weights and backward metrics of a window, from the checkpoint at its end.

    Returns its number of steps. The rows of the window that is `following` are fetched into the
    cache. On the way back, only the latest two rows of metrics are kept.
    """
    tables, (outputs, chances, bits) = plan
    likelihoods, priors, llrs, weights, beta = window
    all_likelihoods, all_priors, stride, lengths, invalid = given
    begin, size = number * _WINDOW, beta.shape[1] * LANES
    count, shortest, valid = min(_WINDOW, stride - begin), lengths[LANES - 1], True
    later, kept = following * _WINDOW, 1 if following < number else -1
    split_steps(all_likelihoods, stride, begin, count, likelihoods, later)
    if len(chances) or len(bits):
        split_steps(all_priors, stride, begin, count, llrs if len(bits) else priors, later)
    _copy(betas, number + 1, beta, count & kept)
    # The steps of a short loop overlap in the CPU, so each stage has its own.
    for row in range(count):
        valid &= scale_row(likelihoods, row, len(outputs))
        if len(chances):
            valid &= scale_row(priors, row, len(chances))
    if len(bits):
        symbol_priors(llrs, priors, count, len(bits))
    for row in range(count):
        sum_products(
            tables[0], row_of(weights, row), row_of(likelihoods, row), row_of(priors, row), ONE
        )
    for row in range(count - 1, -1, -1):
        new, old = row & kept, row + 1 & kept
        sum_products(tables[1], row_of(beta, new), row_of(beta, old), row_of(weights, row), TOTAL)
        if begin + row >= shortest:  # a lane that is past the frame's end keeps its metrics
            inside = splat(begin + row) < load(lengths, 0)
            for at in range(0, size, LANES):
                after, before = load(beta, new * size + at), load(beta, old * size + at)
                store(beta, new * size + at, simd.select(inside, after, before))
    invalid[0] |= not valid
    return count


@bare_kernel
def _sweep_backward(
    plan: _Plan, given: _Given, window: _Window, betas: Floats, first: int, stop: int
) -> bool:
    """Update the backward checkpoints of windows `first` to `stop`. True if it stopped early."""
    for number in range(stop - 1, first - 1, -1):
        _fill_window(plan, given, window, betas, number, number - 1)
        if _save(window[4], 0, betas, number):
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
    tables, (_, chances, bits) = plan
    likelihoods, priors, llrs, weights, beta = window
    (betas, alphas, alpha), (all_outputs, all_inputs, outputs, inputs) = metrics, results
    for number in range(first, stop):
        count = _fill_window(plan, given, window, betas, number, number + 1)
        _copy(alphas, number, alpha, 0)
        for row in range(count):
            old, sums = row_of(alpha, row & 1), row_of(weights, row)
            sum_products(tables[2], row_of(alpha, ~row & 1), old, sums, TOTAL)
            # This step's weights are no longer needed, so the sums of alpha · beta overwrite them.
            sum_products(tables[3], sums, old, row_of(beta, row + 1), TOTAL)
        for row in range(count):
            sums = row_of(weights, row)
            if not len(bits):
                out = row_of(outputs, row)
                sum_products(tables[4], out, sums, row_of(priors, row), ONE)
            if len(chances) or len(bits):
                out = row_of(inputs, row)
                sum_products(tables[5], out, sums, row_of(likelihoods, row), ONE)
        if len(bits):
            extrinsic_llrs(inputs, priors, llrs, count, len(bits))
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
        if _save(alpha, count & 1, alphas, number + 1):
            return True
    return False
