"""BCJR on a shift register, with a sub-block of the frame in each lane, one window at a time.

Metrics exist only at even steps. `betas[w]` is the backward row at the start of window w, with a
vector for each state. The forward sweep computes the window's other rows again, for as many
sub-blocks as fill a register, and keeps them in `log`. Where only the latest row is needed, two
rows take turns. `weights` has the shape (steps, labels, 16), and so have the sums.

A backward row lists the targets of one butterfly after another, so it is always read in sequence.
`places` says where each butterfly's sources are in such a row.

A sweep stops at the first checkpoint that does not change.
"""

import numpy as np

from ..._arrays import Floats, Indices
from ..._compile.jit import bare_kernel, inline
from ..._simd.butterflies import prefetch
from ..._simd.radix4 import load_four, load_listed, load_weights, store_listed
from ..._simd.registers import WIDTH, any_greater, load, splat, store
from ..._simd.vectors import LANES, Vector
from .._radix4 import Runs
from ._butterfly import add_run_to_labels, backward_pair, backward_weights, forward_pair, scaled
from ._sequential import TOTAL

Work = tuple[Floats, Floats, Floats, Indices]
"""`weights`, `betas`, `log` and `places`."""

_ROUNDING = 2.0**-17  # metrics that differ by less than this share of their size count as equal


@inline
def _load_checkpoint(saved: Floats, window: int, lane: int, row: Floats, at: int) -> Vector:
    """Copy a checkpoint's sub-blocks from `lane` on to `at`, and give their sums."""
    total = splat(0.0)
    for state in range(row.shape[1] // WIDTH):
        value = load(saved, window * saved.shape[1] + state * LANES + lane)
        store(row, at + state * WIDTH, value)
        total += value
    return total


@inline
def _save_checkpoint(row: Floats, at: int, saved: Floats, window: int, lane: int) -> bool:
    """The reverse of `_load_checkpoint`. Returns whether more than the rounding changed."""
    changed = False
    for state in range(row.shape[1] // WIDTH):
        new, place = load(row, at + state * WIDTH), window * saved.shape[1] + state * LANES + lane
        if not changed:
            old, margin = load(saved, place), new * splat(_ROUNDING)
            changed = any_greater(new - old, margin) or any_greater(old - new, margin)
        store(saved, place, new)
    return changed


@bare_kernel
def _backward(runs: Runs, work: Work, window: int, lane: int, kept: np.int64) -> int:
    """Run back through a window, and give its pairs of steps. Row `pair & kept` precedes a pair."""
    _, run_ends, labels, crossed = runs
    weights, betas, log, places = work
    begin, size, width = window * 2 * (len(log) - 1), log.shape[1], weights.shape[1] * LANES
    pairs = min(len(log) - 1, (len(weights) - begin) >> 1)
    total = _load_checkpoint(betas, window + 1, lane, log, (pairs & kept) * size)
    for pair in range(pairs - 1, -1, -1):
        scale, total = splat(TOTAL) / total, splat(0.0)
        now = (begin + 2 * pair) * width
        old, new, at = (pair + 1 & kept) * size, (pair & kept) * size, 0
        for run in range(len(run_ends)):
            w = load_weights(weights, now + lane, labels, run, crossed)
            for ahead in range(2):  # a table of many labels is too large for the cache
                prefetch(weights, now - 2 * width + (2 * run + ahead) * LANES)
            w, stop = backward_weights(w, scale), 4 * run_ends[run]
            while at != stop:
                x = backward_pair(load_four(log, old + at * WIDTH), w)
                store_listed(log, new, places, at, x)
                total += (x[0] + x[1]) + (x[2] + x[3])
                at += 4
    return int(pairs)


@bare_kernel
def sweep_backward(runs: Runs, work: Work, first: int, stop: int) -> bool:
    """Update the backward checkpoints of windows `first` to `stop`. True if it stopped early."""
    _, betas, log, _ = work
    for window in range(stop - 1, first - 1, -1):
        changed = False
        for lane in range(0, LANES, WIDTH):
            _backward(runs, work, window, lane, np.int64(1))  # a literal would be compiled apart
            changed |= _save_checkpoint(log, 0, betas, window, lane)
        if not changed:
            return True
    return False


@bare_kernel
def sweep_forward(
    runs: Runs, work: Work, alphas: Floats, row: Floats, sums: Floats, first: int, stop: int
) -> bool:
    """The same for the forward checkpoints. It also fills `sums`."""
    offsets, run_ends, labels, crossed = runs
    weights, _, log, _ = work
    size, width = row.shape[1], weights.shape[1] * LANES
    for window in range(first, stop):
        changed = False
        for lane in range(0, LANES, WIDTH):
            pairs = _backward(runs, work, window, lane, np.int64(-1))
            total = _load_checkpoint(alphas, window, lane, row, 0)
            for pair in range(pairs):
                scale, total = splat(TOTAL) / total, splat(0.0)
                old, new, begin = (pair & 1) * size, (~pair & 1) * size, 0
                at = 2 * (window * (len(log) - 1) + pair) * width + lane
                for column in range(0, 2 * width, LANES):
                    store(sums, at + column, splat(0.0))
                for run in range(len(run_ends)):
                    end = run_ends[run]
                    metrics, out = (
                        ((row, old), (log, (pair + 1) * size)),
                        ((weights, at), (sums, at)),
                    )
                    add_run_to_labels(offsets, labels, run, begin, end, metrics, out)
                    a, b, c, d = load_weights(weights, at, labels, run, crossed)
                    w = scaled(a, scale), scaled(b, scale), c, d
                    for index in range(begin, end):
                        y = forward_pair(load_listed(row, old, offsets, 8 * index), w)
                        store_listed(row, new, offsets, 8 * index + 4, y)
                        total += (y[0] + y[1]) + (y[2] + y[3])
                    begin = end
            changed |= _save_checkpoint(row, (pairs & 1) * size, alphas, window + 1, lane)
        if not changed:
            return True
    return False
