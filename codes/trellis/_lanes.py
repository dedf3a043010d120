"""Exact BCJR on a small trellis, with the frame cut into sixteen stretches that run side by side.

A stretch does not know the metrics at its borders, so it starts from a guess. It is then run again
from where its neighbour ended, as far as that makes any difference. A trellis soon forgets its
start, so this costs a window or two; one that never does takes sixteen sweeps, and is still exact.

Parallel branches are merged into one edge. Edges that carry the same symbols are of one kind, and
have one weight.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from .._jit import frozen
from .._simd import LANES, aligned_zeros
from . import _lane_kernels as kernels
from ._bcjr_kernels import FLOOR, TOTAL
from ._layout import layout_of
from ._trellis import Trellis, checked_state

Floats = NDArray[np.float32]
Indices = NDArray[np.int32]

_MAX_BRANCHES, _MAX_OUTPUTS = 2**13, 1024  # so that a window stays in cache
_STEPS_PER_CALL = 2**15  # it keeps Ctrl-C prompt


@dataclass(frozen=True)
class _Tables:
    """What `_sum_products` adds up to get each quantity."""

    kinds: int
    weights: Indices
    beta: Indices
    alpha: Indices
    sums: Indices
    outputs: Indices
    inputs: Indices


def suit(trellis: Trellis, steps: int) -> bool:
    """Whether these kernels are the fastest. A stretch must be long enough to forget its start."""
    most_states, least_steps = (128, 8192) if layout_of(trellis).butterflies else (512, 512)
    return (
        steps >= least_steps
        and trellis.states <= most_states
        and trellis.next_state.size <= _MAX_BRANCHES
        and trellis.outputs <= _MAX_OUTPUTS
    )


def dealt(rows: NDArray[np.floating]) -> Floats:
    """(steps, columns) as (steps of a stretch, columns, 16)."""
    lanes = empty(-(-len(rows) // LANES), rows.shape[1])
    kernels.deal(frozen(rows, np.float32), lanes)
    return lanes


def collected(lanes: Floats, steps: int) -> Floats:
    """The reverse of `dealt`."""
    rows = np.empty((steps, lanes.shape[1]), np.float32)
    kernels.collect(lanes, rows)
    return rows


def extrinsics(
    trellis: Trellis,
    likelihoods: Floats,
    priors: Floats,
    steps: int,
    ends: tuple[int | None, int | None],
    *,
    of_outputs: bool,
    of_inputs: bool,
) -> tuple[Floats, Floats]:
    """The extrinsics of outputs and inputs, in lanes like the scaled evidence; empty if unwanted.

    Where `priors` has fewer columns than there are inputs, neighbouring inputs share one.
    """
    start, end = _end_row(trellis, ends[0], "start"), _end_row(trellis, ends[1], "end")
    tables, length = _tables(trellis, priors.shape[1]), len(likelihoods)
    outputs = empty(length * of_outputs, trellis.outputs)
    inputs = empty(length * of_inputs, priors.shape[1])
    lengths = (steps - length * np.arange(LANES)).clip(0, length).astype(np.int32)
    windows, stride = -(-length // kernels.WINDOW), _STEPS_PER_CALL // (LANES * kernels.WINDOW)
    calls = [(first, min(first + stride, windows)) for first in range(0, windows, stride)]

    betas, alphas = (aligned_zeros((windows + 1, trellis.states, LANES)) for _ in range(2))
    shared = tables.weights, tables.beta, likelihoods, priors, lengths, betas
    scratch = empty(kernels.WINDOW, tables.kinds), empty(kernels.WINDOW + 1, trellis.states)
    backward = partial(kernels.sweep_backward, *shared, *scratch)
    forward = partial(
        kernels.sweep_forward,
        *shared,
        *scratch,
        *(tables.alpha, tables.sums, tables.outputs, tables.inputs),
        *(alphas, empty(2, trellis.states), outputs, inputs),
    )
    settle(backward, calls[::-1], betas[-1, :, ::-1], betas[0, :, ::-1], end)
    settle(forward, calls, alphas[0], alphas[-1], start)
    return outputs, inputs


def settle(
    sweep: Callable[[int, int], bool],
    calls: list[tuple[int, int]],
    entries: Floats,
    exits: Floats,
    known: Floats,
    most: int = LANES,
) -> bool:
    """Sweep until every lane enters with the metrics with which the lane before it leaves.

    False if `most` sweeps do not show that. Sixteen always bring it about.
    """
    entries[:] = TOTAL / len(entries)
    entries[:, 0] = known
    for _ in range(most):
        if any(sweep(first, stop) for first, stop in calls):
            return True
        entries[:, 1:] = exits[:, :-1]
    return False


def _end_row(trellis: Trellis, state: int | None, name: str) -> Floats:
    if state is None:
        return np.full(trellis.states, TOTAL / trellis.states, np.float32)
    row = np.full(trellis.states, FLOOR, np.float32)
    row[checked_state(trellis, state, name)] = TOTAL
    return row


def empty(rows: int, columns: int) -> Floats:
    """An unset array of lanes that starts on a cache line."""
    raw = np.empty((rows * columns + 1) * LANES, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    return raw[skip : skip + rows * columns * LANES].reshape(rows, columns, LANES)


@lru_cache(maxsize=16)
def _tables(trellis: Trellis, prior_columns: int) -> _Tables:
    branches: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for (state, symbol), target in np.ndenumerate(trellis.next_state):
        label = int(trellis.output[state, symbol]), symbol * prior_columns // trellis.inputs
        branches.setdefault((state, int(target)), []).append(label)
    kinds: dict[tuple[tuple[int, int], ...], int] = {}
    edges = [
        (source, target, kinds.setdefault(tuple(sorted(labels)), len(kinds)))
        for (source, target), labels in branches.items()
    ]
    terms = [(kind, output, prior) for labels, kind in kinds.items() for output, prior in labels]
    return _Tables(
        kinds=len(kinds),
        weights=_table(len(kinds), terms),
        beta=_table(trellis.states, edges),
        alpha=_table(trellis.states, ((target, source, kind) for source, target, kind in edges)),
        sums=_table(len(kinds), ((kind, source, target) for source, target, kind in edges)),
        outputs=_table(trellis.outputs, ((output, kind, prior) for kind, output, prior in terms)),
        inputs=_table(prior_columns, ((prior, kind, output) for kind, output, prior in terms)),
    )


def _table(columns: int, products: Iterable[tuple[int, int, int]]) -> Indices:
    """From each product's column in the result and in its two factors."""
    offsets: list[list[int]] = [[] for _ in range(columns)]
    for column, left, right in products:
        offsets[column] += [LANES * left, LANES * right]
    return np.array([entry for pairs in offsets for entry in (len(pairs) // 2, *pairs)], np.int32)
