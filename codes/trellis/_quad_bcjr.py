"""The sweeps of BCJR over a shift-register trellis."""

from functools import partial
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from .._simd import LANES
from . import _lanes
from . import _quad_kernels as kernels
from ._layout import Layout
from ._quads import quads_of

Floats = NDArray[np.float32]

_WINDOW_PAIRS = 32  # more rows than this leave the second-level cache
_CHECKPOINT_FLOATS = 2**25
_WORK_PER_CALL = 2**26  # state-steps; it keeps Ctrl-C prompt
_MOST_STATES_IN_STRETCHES = 2048
_LEAST_STRETCH = 64  # constraint lengths, about twice what a good code needs to forget its start


def body_length(layout: Layout, steps: int) -> int:
    """How many of a frame's first steps these kernels take: all but a few, or none."""
    if not layout.shifts or len(layout.position) < 4 * LANES:
        return 0
    return steps - steps % (2 * LANES if _suits_stretches(layout, steps) else 2)


def label_sums(layout: Layout, weights: Floats, start: Floats, end: Floats) -> Floats:
    """Replace each weight by its label's sum of alpha · beta. Returns the last forward metrics."""
    if _suits_stretches(layout, len(weights)):
        last = _across_stretches(layout, weights, start, end)
        if last is not None:
            return last
    return _across_states(layout, weights, start, end)


def _suits_stretches(layout: Layout, steps: int) -> bool:
    states = len(layout.position)
    least = LANES * _LEAST_STRETCH * states.bit_length()
    return states <= _MOST_STATES_IN_STRETCHES and steps >= least


def _window_pairs(row: int, pairs: int) -> int:
    """As many rows as stay in cache, or more where the checkpoints would otherwise be large."""
    return max(_WINDOW_PAIRS, min(pairs * row // _CHECKPOINT_FLOATS, isqrt(pairs)))


def _scratch(row: int, steps: int) -> tuple[Floats, Floats, list[tuple[int, int]]]:
    """Room for the backward checkpoints and for one window, and the windows of each call."""
    pairs = _window_pairs(row, steps // 2)
    windows, stride = -(-steps // (2 * pairs)), max(1, _WORK_PER_CALL // (2 * pairs * row))
    calls = [(first, min(first + stride, windows)) for first in range(0, windows, stride)]
    return _rows(windows + 1, row), _rows(pairs + 1, row), calls


def _rows(count: int, row: int) -> Floats:
    return _lanes.empty(count, row // LANES).reshape(count, row)


def _across_states(layout: Layout, weights: Floats, start: Floats, end: Floats) -> Floats:
    quads, states = quads_of(layout, True), len(start)
    assert quads.patterns is not None
    betas, beta, calls = _scratch(states, len(weights))
    table, totals = (_lanes.empty(2 * len(beta), len(quads.patterns)) for _ in range(2))
    shared = *quads.tables, table, weights, betas, beta
    alphas, alpha = _rows(1, states), _rows(2, states)
    alphas[0], betas[-1] = start, end
    for first, stop in reversed(calls):
        kernels.sweep_backward(*shared, max(first, 1), stop)
    for first, stop in calls:
        kernels.sweep_forward(*shared, alphas, alpha, totals, first, stop)
    return alphas[0]


def _across_stretches(layout: Layout, weights: Floats, start: Floats, end: Floats) -> Floats | None:
    """None if the trellis does not forget its start within a stretch."""
    row, table = LANES * len(start), _lanes.dealt(weights)
    betas, beta, calls = _scratch(row, len(table))
    alphas, totals = _rows(len(betas), row), _lanes.empty(*table.shape[:2])
    betas[:, :LANES] = alphas[:, :LANES] = 0  # so that the first sweep changes every row
    shared = *quads_of(layout, False).tables, table, table, betas, beta
    backward = partial(kernels.sweep_backward, *shared)
    forward = partial(kernels.sweep_forward, *shared, alphas, _rows(2, row), totals)
    behind, ahead = (rows.reshape(len(rows), -1, LANES) for rows in (alphas, betas[::-1]))
    if not (
        _lanes.settle(backward, calls[::-1], ahead[0, :, ::-1], ahead[-1, :, ::-1], end, 2)
        and _lanes.settle(forward, calls, behind[0], behind[-1], start, 2)
    ):
        return None
    _lanes.kernels.collect(totals, weights)
    return behind[-1, :, -1]
