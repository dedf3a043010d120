"""BCJR on a shift register, with a sub-block of the frame in each lane, one window at a time.

Metrics exist only at even steps. `betas[w]` is the backward row at the start of window w, with a
vector for each state. The forward sweep computes the window's other rows again, for as many
sub-blocks as fill a register, and keeps them in `log` in the order in which it needs them. The two
rows of `row` take turns. `weights` has the shape (steps, labels, 16), and so have the sums.

A sweep stops at the first checkpoint that does not change.
"""

from ..._arrays import Floats
from ..._compile.bare import bare_kernel
from ..._compile.jit import inline
from ..._simd.radix4 import load_listed, load_weights, store_listed
from ..._simd.registers import WIDTH, any_greater, load, splat, store
from ..._simd.vectors import LANES, Vector
from .._radix4 import Runs
from ._butterfly import add_run_to_labels, backward_pair, backward_weights, forward_pair, scaled
from ._sequential import TOTAL

Work = tuple[Floats, Floats, Floats, Floats]
"""`weights`, `betas`, `row` and `log`."""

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
def _backward(runs: Runs, work: Work, window: int, lane: int, keep: bool) -> int:
    """Run back through a window into the first of the two rows. Returns its pairs of steps."""
    offsets, run_ends, labels, crossed = runs
    weights, betas, row, log = work
    begin, size, width = window * 2 * len(log), row.shape[1], weights.shape[1] * LANES
    pairs = min(len(log), (len(weights) - begin) >> 1)
    total = _load_checkpoint(betas, window + 1, lane, row, (pairs & 1) * size)
    for pair in range(pairs - 1, -1, -1):
        scale, total = splat(TOTAL) / total, splat(0.0)
        old, new, first = (~pair & 1) * size, (pair & 1) * size, 0
        for run in range(len(run_ends)):
            w = load_weights(weights, (begin + 2 * pair) * width + lane, labels, run, crossed)
            w = backward_weights(w, scale)
            for index in range(first, run_ends[run]):
                y = load_listed(row, old, offsets, 8 * index + 4)
                if keep:
                    for target in range(4):
                        store(log, pair * size + (4 * index + target) * WIDTH, y[target])
                x = backward_pair(y, w)
                store_listed(row, new, offsets, 8 * index, x)
                total += (x[0] + x[1]) + (x[2] + x[3])
            first = run_ends[run]
    return int(pairs)


@bare_kernel
def sweep_backward(runs: Runs, work: Work, first: int, stop: int) -> bool:
    """Update the backward checkpoints of windows `first` to `stop`. True if it stopped early."""
    _, betas, row, _ = work
    for window in range(stop - 1, first - 1, -1):
        changed = False
        for lane in range(0, LANES, WIDTH):
            _backward(runs, work, window, lane, window < 0)  # a literal would be compiled apart
            changed |= _save_checkpoint(row, 0, betas, window, lane)
        if not changed:
            return True
    return False


@bare_kernel
def sweep_forward(
    runs: Runs, work: Work, alphas: Floats, sums: Floats, first: int, stop: int
) -> bool:
    """The same for the forward checkpoints. It also fills `sums`."""
    offsets, run_ends, labels, crossed = runs
    weights, _, row, log = work
    size, width = row.shape[1], weights.shape[1] * LANES
    for window in range(first, stop):
        changed = False
        for lane in range(0, LANES, WIDTH):
            pairs = _backward(runs, work, window, lane, window >= 0)
            total = _load_checkpoint(alphas, window, lane, row, 0)
            for pair in range(pairs):
                scale, total = splat(TOTAL) / total, splat(0.0)
                old, new, begin = (pair & 1) * size, (~pair & 1) * size, 0
                at = 2 * (window * len(log) + pair) * width + lane
                for column in range(0, 2 * width, LANES):
                    store(sums, at + column, splat(0.0))
                for run in range(len(run_ends)):
                    end = run_ends[run]
                    metrics, out = ((row, old), (log, pair * size)), ((weights, at), (sums, at))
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
