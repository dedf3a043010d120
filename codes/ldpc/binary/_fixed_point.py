"""Normalised min-sum in 8 or 16 bits, on 32 frames side by side.

LLRs, messages and posteriors are whole numbers of steps, and sums saturate. A check stores only the
part of each message that the posterior had room for, so that it later takes back no more than it
gave. A frame on its own goes through `_min_sum`, which does the same arithmetic in floats.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Floats
from ..._compile.jit import bare_kernel, inline
from ..._simd import narrow
from ..._simd.butterflies import prefetch
from ..._simd.indexed import AHEAD
from ..._simd.narrow import NARROW_LANES, load_row, row_like, store_row
from ..._simd.vectors import LANES, Vector
from ._min_sum import Arrays, Grid

_LEAST_STEPS = 8  # that a frame's largest LLR must have


class FixedPoint(NamedTuple):
    """A format for LLRs. No message exceeds `limit` steps before it is scaled."""

    dtype: type[np.signedinteger]
    step: float
    limit: int

    @property
    def grid(self) -> Grid:
        return self.step, self.step * 2 ** (8 * np.dtype(self.dtype).itemsize - 1)

    def suits(self, largest: Floats, scale: float) -> Array:
        """Whether each frame's largest LLR is resolved, and one message can still outweigh it."""
        most = int(scale * self.limit) - 1
        return (_LEAST_STEPS * self.step <= largest) & (largest <= most * self.step)

    def rounded(self, llr: Floats, frames: Array) -> Floats:
        """The LLRs, rounded to whole steps in the frames that are marked."""
        shift = (frames * (1.5 * 2**23 * self.step)).astype(np.float32)[..., None]
        result: Floats = llr + shift  # a float32 of this size has no digits below the step
        result -= shift
        return result


FORMATS = {
    "int16": FixedPoint(np.int16, 1 / 64, 2**14 - 1),
    "int8": FixedPoint(np.int8, 1 / 4, 2**7 - 1),
}


@bare_kernel
def update_in_fixed_point(arrays: Arrays, limit: int, scale: int) -> None:
    """One layered iteration, on arrays with a row of 32 integers. `scale` is in 256ths."""
    start, keep = arrays[0], load_row(arrays[3], 0)
    for check in range(len(start) - 1):
        first, degree = start[check] // LANES, (start[check + 1] - start[check]) // LANES
        # With a constant degree, LLVM unrolls the loops. These are the usual ones up to rate 1/2.
        if degree == 5:
            _update_check(arrays, first, 5, keep, limit, scale)
        elif degree == 6:
            _update_check(arrays, first, 6, keep, limit, scale)
        elif degree == 7:
            _update_check(arrays, first, 7, keep, limit, scale)
        elif degree == 8:
            _update_check(arrays, first, 8, keep, limit, scale)
        else:
            _update_check(arrays, first, degree, keep, limit, scale)


@inline
def _update_check(
    arrays: Arrays, first: int, degree: int, keep: Vector, limit: int, scale: int
) -> None:
    _, variables, messages, _, posterior, scratch = arrays
    signs = row_like(posterior, 0)
    least = second = row_like(posterior, limit)
    for slot in range(degree):
        prefetch(posterior, NARROW_LANES * variables[np.uint64(first + slot + AHEAD)])
        total = load_row(posterior, variables[np.uint64(first + slot)])
        value = narrow.saturating_subtract(total, load_row(messages, first + slot) & keep)
        store_row(scratch, slot, value)
        signs = signs ^ value
        size = narrow.magnitude(value)
        second = narrow.smaller(second, narrow.larger(least, size))
        least = narrow.smaller(least, size)
    usual = narrow.times_fraction(least, scale)
    # `larger` changes nothing, but without it LLVM scales each message in the loop below.
    to_least = narrow.larger(narrow.times_fraction(second, scale), usual)
    for slot in range(degree):
        value = load_row(scratch, slot)
        others = narrow.where_equal(narrow.magnitude(value), least, to_least, usual)
        total = narrow.saturating_add(value, narrow.negated_where(signs ^ value, others))
        store_row(messages, first + slot, total - value)
        store_row(posterior, variables[np.uint64(first + slot)], total)
