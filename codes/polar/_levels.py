"""Between the costs of labels and the LLRs of one level, for each path of the list search.

The layout is that of `_list_kernel`. Up to three levels, each lane picks its row of a table by
masks. Above that there are too many rows, and each lane looks its own up.

A nat is `NAT` units. The term ln(1 + e**-x) of exact decoding is approximated by
max(0, `_KNEE` - x)**2 / 1024.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array, Floats
from .._compile.jit import inline
from .._simd.shorts import (
    REGISTER_LANES,
    excess,
    filled,
    lane_numbers,
    least,
    load,
    magnitude,
    select,
    spread,
    store,
    truncate,
)
from .._simd.shorts_by_cpu import rounded_product
from .._simd.vectors import Vector

Shorts = NDArray[np.int16]

NAT = 80.0
_KNEE = 240
MAX_COST = 16000.0
_FEW_LEVELS = 3


@inline
def correction(x: Vector) -> Vector:
    shortfall = excess(filled(x, _KNEE), x)
    return rounded_product(shortfall << 5, shortfall)


@inline
def correction_between(x: Vector, y: Vector) -> Vector:
    """The correction of `x` less that of `y`, rounded once. `y` is unsigned, and at least `x`."""
    a, b = excess(filled(x, _KNEE), x), excess(filled(x, _KNEE), y)
    return rounded_product(a - b << 5, a + b)


@inline
def fill_tables(costs: Floats, tables: Shorts) -> None:
    """`tables[2**level + v]` gets the LLRs of that level, if the lower bits spell v."""
    lanes, size = lane_numbers(REGISTER_LANES, REGISTER_LANES), len(costs)
    rows = costs.shape[1] * costs.shape[2] // REGISTER_LANES
    for at in range(rows):
        lowest = load(costs, at, lanes)
        for label in range(1, size):
            lowest = least(lowest, load(costs, label * rows + at, lanes))
        for label in range(size):
            cost = (load(costs, label * rows + at, lanes) - lowest) * NAT + 0.5
            store(tables, label * rows + at, truncate(least(cost, MAX_COST)))
        half = size >> 1
        while half:
            for label in range(half):
                zero = load(tables, label * rows + at, lanes)
                one = load(tables, (half + label) * rows + at, lanes)
                either = least(zero, one) - correction(magnitude(one - zero))
                store(tables, label * rows + at, either)
                store(tables, (half + label) * rows + at, one - zero)
            half >>= 1


@inline
def _is_one(bits: Shorts, level: int, position: int, lanes: Vector) -> Vector:
    """A mask of the paths whose bit at this level and position is 1."""
    return load(bits, level * bits.shape[1] + (position >> 4), lanes) & 1 << (position & 15) != 0


@inline
def _picked(
    table: Array, first: int, bits: Shorts, levels: int, position: int, lanes: Vector
) -> Vector:
    """`table[first + v, position, frame]` for each path, whose lowest `levels` bits spell v."""
    step = table.shape[1] * table.shape[2]
    at = first * step + position * table.shape[2]
    if levels == 0:
        return spread(table, at, lanes)
    odd = _is_one(bits, 0, position, lanes)
    low = _of_pair(table, at, step, odd)
    if levels == 1:
        return low
    second = _is_one(bits, 1, position, lanes)
    low = select(second, _of_pair(table, at + 2 * step, step, odd), low)
    if levels == 2:
        return low
    high = _of_pair(table, at + 4 * step, step, odd)
    high = select(second, _of_pair(table, at + 6 * step, step, odd), high)
    return select(_is_one(bits, 2, position, lanes), high, low)


@inline
def _of_pair(table: Array, at: int, step: int, odd: Vector) -> Vector:
    return select(odd, spread(table, at + step, odd), spread(table, at, odd))


@inline
def _labels(bits: Shorts, levels: int, position: int, lanes: Vector) -> Vector:
    """What the lowest `levels` bits of each path spell at this position."""
    labels = filled(lanes, 0)
    for level in range(levels):
        labels = select(_is_one(bits, level, position, lanes), labels | 1 << level, labels)
    return labels


@inline
def begin_level(
    tables: Shorts, bits: Shorts, level: int, llr: Shorts, n: int, lanes: Vector, group: int
) -> None:
    """Give each path the LLRs that go with its bits on the lower levels."""
    if level <= _FEW_LEVELS:
        for position in range(n):
            store(llr, n + position, _picked(tables, 1 << level, bits, level, position, lanes))
        return
    for position in range(n):
        store(llr, n + position, _labels(bits, level, position, lanes) + (1 << level))
        for lane in range(llr.shape[1]):
            entry = np.uint16(llr[n + position, lane])
            llr[n + position, lane] = tables[entry, position, lane // group]


@inline
def add_up(
    costs: Floats, bits: Shorts, n: int, totals: Floats, spare: Shorts, lanes: Vector, group: int
) -> None:
    """The cost of each path's word, without the rounding and approximation of the search."""
    total = filled(load(totals, 0, lanes), 0)
    if len(bits) <= _FEW_LEVELS:
        for position in range(n):
            total = total + _picked(costs, 0, bits, len(bits), position, lanes)
    else:
        for position in range(n):
            store(spare, 0, _labels(bits, len(bits), position, lanes))
            for lane in range(len(totals)):
                totals[lane] = costs[np.uint16(spare[0, lane]), position, lane // group]
            total = total + load(totals, 0, lanes)
    store(totals, 0, total)
