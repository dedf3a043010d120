"""The sweeps of BCJR over a shift-register trellis, with a sub-block or a frame in each lane."""

from functools import lru_cache, partial
from math import isqrt

import numpy as np

from ..._arrays import Floats, Indices
from ..._simd.registers import WIDTH
from ..._simd.vectors import LANES, empty_vectors
from .._branches import BranchTable
from .._radix4 import subblock_runs
from . import _sequential
from . import _shift_register_kernels as kernels
from ._subblocks import Cut

_WINDOW_PAIRS, _WINDOW_FLOATS = 64, 2**19  # a larger window would leave the cache
_CHECKPOINT_FLOATS = 2**26
_WORK_PER_CALL = 2**26  # state-steps; Ctrl-C takes effect only between calls
_MOST_SWEEPS = 3


def _windows(row: int, steps: int) -> tuple[int, int, list[tuple[int, int]]]:
    """The pairs of steps in a window, the number of windows, and the windows of each call."""
    # A window has as many rows as stay in cache, or more if the checkpoints would be too large. A
    # short sub-block has short windows, since each sweep after the first repeats at least one.
    cached = min(_WINDOW_PAIRS, _WINDOW_FLOATS // row, max(16, steps // 64))
    pairs = max(cached, min(steps // 2 * row // _CHECKPOINT_FLOATS, isqrt(steps // 2)))
    windows, stride = -(-steps // (2 * pairs)), max(1, _WORK_PER_CALL // (2 * pairs * row))
    return pairs, windows, [(at, min(at + stride, windows)) for at in range(0, windows, stride)]


def _rows(row: int, *counts: int) -> list[Floats]:
    """Tables with these numbers of rows, in one allocation.

    glibc keeps freed memory up to twice the size of the largest block, so the next call gets these
    pages back. With separate tables it would fault them all in again, which can double the time.
    """
    block = empty_vectors(sum(counts), row // LANES).reshape(-1, row)
    return np.split(block, np.cumsum(counts[:-1]))


@lru_cache(maxsize=16)
def _backward_order(wiring: BranchTable) -> tuple[Indices, Indices]:
    """The states in the order of a backward row, and the kernels' `places`."""
    states = subblock_runs(wiring)[0].reshape(-1, 2, 4) // WIDTH
    sources, targets = states[:, 0].ravel(), states[:, 1].ravel()
    return targets, (WIDTH * np.argsort(targets)[sources]).astype(np.int32)


def across_lanes(
    wiring: BranchTable, table: Floats, cut: Cut, start: int | None, end: int | None
) -> Floats | None:
    """Each label's sum of alpha · beta, in lanes like the weights in `table`.

    Returns None if the trellis is slow to forget its start, or `_pad` cannot reach a given end.
    """
    if end is not None and not (wiring.label[::2] != wiring.label[1::2]).all():
        return None
    states, end = len(wiring.position), _pad(wiring, table, cut, end)
    row = LANES * states
    pairs, windows, calls = _windows(row, len(table))
    # The last table has room to spare, so that the block outweighs the caller's tables together.
    counts = windows + 1, pairs + 1, windows + 1, 2, -(-4 * table.size // row)
    betas, log, alphas, both, rest = _rows(row, *counts)
    log, both = (each.reshape(-1, WIDTH * states)[: len(each)] for each in (log, both))
    totals = rest.ravel()[: table.size].reshape(table.shape)
    betas[:, :LANES] = alphas[:, :LANES] = 0  # so that the first sweep changes every row
    targets, places = _backward_order(wiring)
    shared = subblock_runs(wiring), (table, betas, log, places)
    backward = partial(kernels.sweep_backward, *shared)
    forward = partial(kernels.sweep_forward, *shared, alphas, both, totals)
    behind, ahead = (rows.reshape(len(rows), -1, LANES) for rows in (alphas, betas[::-1]))
    first, last = (_sequential.end_row(states, known) for known in (start, end))
    for sweep, order, entries, exits, known in (
        (backward, calls[::-1], ahead[0, :, ::-1], ahead[-1, :, ::-1], last[targets]),
        (forward, calls, behind[0], behind[-1], first),
    ):
        if not cut.sweep(sweep, order, entries, exits, known, _MOST_SWEEPS):
            return None
    return totals


def _pad(wiring: BranchTable, weights: Floats, cut: Cut, end: int | None) -> int | None:
    """Set the weights between the end of a frame and that of its lane.

    With a free end they are uniform. Otherwise they allow one path, which starts in state `end`;
    its last state is returned. Traced back from there, no other path has these labels, provided
    that the two branches into each state differ in their labels.
    """
    length = len(weights)
    spare = (weights[step % length, :, step // length] for step in range(cut.steps, LANES * length))
    for row in weights[cut.stride :] if cut.whole_frames else spare:
        row[:] = end is None
        if end is not None:
            row[wiring.label[end]] = 1  # branch number s leads from state s to state s // 2
            end >>= 1
    return end
