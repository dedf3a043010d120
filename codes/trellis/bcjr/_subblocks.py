"""Sixteen runs of steps that BCJR takes side by side, one in each lane.

In this layout a table of shape (steps, columns) becomes (steps of a lane, columns, 16). The lanes
hold either 16 frames, or the 16 sub-blocks of one.

A sub-block does not know the metrics at its borders, so it starts from a guess. It is then run
again from where its neighbour ended, for as long as that changes anything. Most trellises soon
forget their start, so this costs a window or two. One that never does takes 16 sweeps, and the
result is still exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Floats
from ..._compile.jit import bare_kernel, frozen, inline
from ..._simd.butterflies import prefetch
from ..._simd.rows import load_columns, store_runs
from ..._simd.vectors import LANES, empty_vectors, store
from ._sequential import TOTAL

_AHEAD = 32  # steps


class Cut(NamedTuple):
    """How the `steps` rows of a table are dealt out. Lane i begins at row i · `stride`."""

    steps: int
    stride: int
    whole_frames: bool = False

    def to_lanes(self, rows: Array) -> Floats:
        """Lanes have an even length. Beyond the end of the table, its last row is repeated."""
        lanes = empty_vectors(self.stride + self.stride % 2, rows.shape[1])
        split_steps(frozen(rows, np.float32), self.stride, 0, len(lanes), lanes, _AHEAD)
        return lanes

    def to_rows(self, lanes: Floats) -> Floats:
        """The reverse of `to_lanes`. Memory follows the last row, as `lookup` reads past it."""
        columns = lanes.shape[1]
        rows = np.empty(self.steps * columns + LANES, np.float32)[:-LANES]
        rows = rows.reshape(self.steps, columns)
        join_steps(lanes, self.stride, 0, self.stride, rows)
        return rows

    def sweep(
        self,
        sweep: Callable[[int, int], bool],
        calls: list[tuple[int, int]],
        entries: Floats,
        exits: Floats,
        known: Floats,
        most: int,
    ) -> bool:
        """Sweep until each sub-block starts with the metrics with which the one before it ends.

        `known` is the metrics at the start of a frame. Returns False if `most` sweeps do not
        confirm the agreement. After 16 sweeps it always holds.
        """
        entries[:] = known[:, None] if self.whole_frames else TOTAL / len(entries)
        entries[:, 0] = known
        for _ in range(most):
            if any(sweep(first, stop) for first, stop in calls) or self.whole_frames:
                return True
            entries[:, 1:] = exits[:, :-1]
        return False


def subblocks(steps: int) -> Cut:
    return Cut(steps, -(-steps // (2 * LANES)) * 2)


@inline
def _complete_steps(rows: Floats, stride: int, begin: int, count: int) -> int:
    """How many of these steps even the last lane has, rounded down to a multiple of 4."""
    return min(count, max(0, len(rows) - (LANES - 1) * stride - begin)) & -4


@inline
def _fetch(rows: Floats, first: int, at: int, stride: int) -> None:
    """Called at every fourth float, it fetches each lane's cache lines in turn.

    The CPU does not follow 16 streams by itself.
    """
    for lane in range(4):
        prefetch(rows, first + (at & -16) + ((at & 12) + lane) * stride)


@bare_kernel
def split_steps(
    rows: Floats, stride: int, begin: int, count: int, lanes: Floats, later: int
) -> None:
    """Copy `count` steps of each lane, from `begin` on, to the start of `lanes`.

    As many steps from `later` on are fetched into the cache.
    """
    columns, whole = lanes.shape[1], _complete_steps(rows, stride, begin, count)
    for at in range(0, whole * columns, 4):
        _fetch(rows, later * columns, at, stride * columns)
        values = load_columns(rows, begin * columns + at, stride * columns)
        for column in range(4):
            store(lanes, (at + column) * LANES, values[column])
    for step in range(whole, count):
        for lane in range(LANES):
            row = np.uint64(min(lane * stride + begin + step, len(rows) - 1))
            for column in range(columns):
                lanes[step, column, lane] = rows[row, column]


@bare_kernel
def join_steps(lanes: Floats, stride: int, begin: int, count: int, rows: Floats) -> None:
    """The reverse of `split_steps`."""
    columns, whole = lanes.shape[1], _complete_steps(rows, stride, begin, count)
    store_runs(rows, begin * columns, stride * columns, lanes, whole * columns)
    for step in range(whole, count):
        for lane in range(LANES):
            row = lane * stride + begin + step
            if row < len(rows):
                for column in range(columns):
                    rows[np.uint64(row), column] = lanes[step, column, lane]
