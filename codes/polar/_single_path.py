"""Successive cancellation of a binary polar code without a list, with one frame in each lane.

A short CRC alone would pass too many of its wrong words, so the search also says how sure it is.
Each free leaf leaves a *rival* behind: the path with the leaf's weakest bit flipped. A rival is not
followed, and is taken to lose ln 2 on each later frozen bit, as a random guess at that bit would.
The *lead* is how far the path is ahead of its closest rival, and estimates the log odds that the
word is right. The leaves and registers are those of `_list_kernel`.
"""

import math

import numpy as np

from .._arrays import Floats, Indices
from .._compile.jit import bare_kernel, inline
from .._simd.shorts import (
    REGISTER_LANES,
    filled,
    lane_numbers,
    least,
    load,
    lowest_bit,
    magnitude,
    select,
    store,
    widen,
)
from ._levels import MAX_COST, NAT, Shorts
from ._nodes import decide, join, left_child, right_child

_GUESS = round(NAT * math.log(2))


@inline
def _quantize(given: Floats, units: Shorts) -> None:
    for at in range(len(given)):
        value = np.float32(given[at]) * np.float32(NAT)
        value = value if value < np.float32(MAX_COST) else np.float32(MAX_COST)
        units[at] = np.int32(np.rint(max(value, np.float32(-MAX_COST))))


@bare_kernel
def search(
    given: Floats, leaves: Indices, units: Shorts, llr: Shorts, bits: Shorts, leads: Indices
) -> None:
    """Fill `bits[row, frame]` and `leads[frame]` from the LLRs `given[frame, position]`.

    There is at most one frame for each lane. `units` is scratch for a frame, and `llr` has 2n rows.
    """
    n, lanes = len(units), lane_numbers(REGISTER_LANES, REGISTER_LANES)
    for frame in range(len(given)):
        _quantize(given[frame], units)
        for at in range(n):
            llr[np.uint64(n + at), frame] = units[at]
    registers = zero = filled(lanes, 0)
    lead, position = filled(widen(lanes), 1 << 30), 0
    for leaf in range(len(leaves)):
        free, word = leaves[leaf, 1] != 0, leaves[leaf, 2]
        size = 1 << lowest_bit(position | n)
        if position:
            right_child(llr, bits, position - size, size, lanes, False)
        while size > 1 << leaves[leaf, 0]:
            size >>= 1
            left_child(llr, size, lanes)
        ones = select(registers & word == 0, zero, filled(lanes, -1))
        cost, parity = decide(llr, bits, position, size, free, ones)
        registers, lead = registers ^ (parity & word), lead - cost
        if free:
            for at in range(size, 2 * size):
                lead = least(lead, widen(magnitude(load(llr, at, lanes))))
        else:
            lead = lead + _GUESS * size
        while position & size:
            position -= size
            join(bits, position, size, lanes, False)
            size *= 2
        position += size
    store(leads, 0, lead)
