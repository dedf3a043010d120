"""Between the costs of labels and the LLRs of one level, for each path of the list search.

The layout is that of `_list_kernel`. Up to three levels, each lane picks its row of a table by
masks. Above that there are too many rows, and each lane looks its own up.

A nat is `NAT` units. The term ln(1 + e**-x) of exact decoding is approximated by
max(0, `_KNEE` - x)**2 / 1024.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .._compile.jit import inline
from .._simd.shorts import (
    excess,
    least,
    load_shorts,
    magnitude,
    short,
    store_shorts,
    truncate,
    unsigned_shift,
)
from .._simd.vectors import LANES, Vector, load, minimum, select, splat, store

Shorts = NDArray[np.int16]

NAT = 80.0
_KNEE = 240
_MAX_COST = 16000.0


@inline
def squared_shortfall(x: Vector) -> Vector:
    shortfall = excess(short(_KNEE), x)
    return shortfall * shortfall


@inline
def correction(x: Vector) -> Vector:
    return unsigned_shift(squared_shortfall(x) + short(512), short(10))


@inline
def fill_tables(costs: Floats, tables: Shorts) -> None:
    """Row 2**level + v of `tables` gets the LLRs of that level, if the lower bits spell v."""
    size, n = costs.shape
    for at in range(0, n, LANES):
        lowest = load(costs, at)
        for label in range(1, size):
            lowest = minimum(lowest, load(costs, label * n + at))
        for label in range(size):
            cost = (load(costs, label * n + at) - lowest) * splat(NAT) + splat(0.5)
            store_shorts(tables, label * n + at, truncate(minimum(cost, splat(_MAX_COST))))
        half = size >> 1
        while half:
            for label in range(half):
                zero = load_shorts(tables, label * n + at)
                one = load_shorts(tables, (half + label) * n + at)
                either = least(zero, one) - correction(magnitude(one - zero))
                store_shorts(tables, label * n + at, either)
                store_shorts(tables, (half + label) * n + at, one - zero)
            half >>= 1


@inline
def _is_one(bits: Shorts, level: int, position: int, lane: int) -> Vector:
    """A mask of the paths, from `lane` on, whose bit at this level and position is 1."""
    word = load_shorts(bits, (level * bits.shape[1] + (position >> 4)) * bits.shape[2] + lane)
    return word << short(15 - (position & 15)) < short(0)


@inline
def _begin_low_level(tables: Shorts, bits: Shorts, level: int, llr: Shorts, n: int) -> None:
    width, first = bits.shape[2], 1 << level
    for lane in range(0, width, LANES):
        for position in range(n):
            value = short(tables[first, position])
            if level > 0:
                odd = _is_one(bits, 0, position, lane)
                value = select(odd, short(tables[first + 1, position]), value)
                if level > 1:
                    upper = select(odd, short(tables[7, position]), short(tables[6, position]))
                    value = select(_is_one(bits, 1, position, lane), upper, value)
            store_shorts(llr, (n + position) * width + lane, value)


@inline
def _labels(bits: Shorts, levels: int, position: int, lane: int) -> Vector:
    """What the lowest `levels` bits of each path spell at this position, from `lane` on."""
    labels = short(0)
    for level in range(levels):
        labels = select(_is_one(bits, level, position, lane), labels | short(1 << level), labels)
    return labels


@inline
def _begin_high_level(
    tables: Shorts, bits: Shorts, level: int, llr: Shorts, n: int, spare: Shorts
) -> None:
    width, rows = bits.shape[2], tables[1 << level :]
    for position in range(n):
        for lane in range(0, width, LANES):
            store_shorts(spare, lane, _labels(bits, level, position, lane))
        for lane in range(width):
            llr[(n + position) * width + lane] = rows[np.uint16(spare[lane]), position]


@inline
def begin_level(
    tables: Shorts, bits: Shorts, level: int, llr: Shorts, n: int, spare: Shorts
) -> None:
    """Give each path the LLRs that go with its bits on the lower levels."""
    # Here and below, a constant argument lets the compiler unroll the helper's loops.
    if level == 0:
        _begin_low_level(tables, bits, 0, llr, n)
    elif level == 1:
        _begin_low_level(tables, bits, 1, llr, n)
    elif level == 2:
        _begin_low_level(tables, bits, 2, llr, n)
    else:
        _begin_high_level(tables, bits, level, llr, n, spare)


@inline
def _of_pair(costs: Floats, label: int, position: int, odd: Vector) -> Vector:
    return select(odd, splat(costs[label + 1, position]), splat(costs[label, position]))


@inline
def _add_up_few_levels(costs: Floats, bits: Shorts, levels: int, n: int, totals: Floats) -> None:
    for lane in range(0, bits.shape[2], LANES):
        total = splat(0.0)
        for position in range(n):
            odd = _is_one(bits, 0, position, lane)
            cost = _of_pair(costs, 0, position, odd)
            if levels > 1:
                second = _is_one(bits, 1, position, lane)
                cost = select(second, _of_pair(costs, 2, position, odd), cost)
                if levels > 2:
                    low, high = _of_pair(costs, 4, position, odd), _of_pair(costs, 6, position, odd)
                    cost = select(_is_one(bits, 2, position, lane), select(second, high, low), cost)
            total += cost
        store(totals, lane, total)


@inline
def _add_up_many_levels(costs: Floats, bits: Shorts, n: int, totals: Floats, spare: Shorts) -> None:
    totals[:] = 0
    for position in range(n):
        for lane in range(0, len(totals), LANES):
            store_shorts(spare, lane, _labels(bits, len(bits), position, lane))
        for lane in range(len(totals)):
            totals[lane] += costs[np.uint16(spare[lane]), position]


@inline
def add_up(costs: Floats, bits: Shorts, n: int, totals: Floats, spare: Shorts) -> None:
    """The cost of each path's word, without the rounding and approximation of the search."""
    if len(bits) == 1:
        _add_up_few_levels(costs, bits, 1, n, totals)
    elif len(bits) == 2:
        _add_up_few_levels(costs, bits, 2, n, totals)
    elif len(bits) == 3:
        _add_up_few_levels(costs, bits, 3, n, totals)
    else:
        _add_up_many_levels(costs, bits, n, totals, spare)
