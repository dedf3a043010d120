"""Successive-cancellation list search of a multilevel polar code, with one path in each lane.

A *row* holds one int16 for each path, in `width` lanes. All that steers the
search is integer arithmetic, so every CPU finds the same words.

- `llr` has the 2**s rows of the current node of stage s, from row 2**s on. A nat is `NAT` units.
- `bits` has each level's partial sums, 16 positions in a row. They become the codeword in place.
- When a path forks, it takes the lane of the worst path, and no LLR is copied. `origin` says from
  which lane each path came since the current node began. A finished left child keeps its `origin`
  in `origins`, and the rows of its parent are read through that permutation.

The leaves are the largest subtrees that are all frozen or all free. A frozen leaf adds its cost
to each path. A free leaf takes hard decisions, and then forks only on those bits whose flip would
beat the worst path, which gives exactly the best paths of that leaf.

Each path has a 16-bit register. A free leaf adds its `word` to it if the leaf's bits have odd
parity. A frozen leaf is all ones if the register has the bit of its `word`, and else all zeros.

The term ln(1 + e**-x) of exact decoding is approximated by max(0, `_KNEE` - x)**2 / 1024.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._compile.jit import inline, kernel
from .._simd.shorts import (
    excess,
    greatest,
    horizontal_max,
    least,
    load_shorts,
    lowest_bit,
    magnitude,
    permuted,
    saturating_add,
    short,
    store_shorts,
    truncate,
    unsigned_shift,
    widen,
)
from .._simd.vectors import LANES, Vector, bit_mask, load, minimum, select, splat, store

Shorts = NDArray[np.int16]

NAT = 80.0
_KNEE = 240
_MAX_COST = 16000.0
_LANE_BITS = 7  # a key is a path's metric with its lane below it, so no two keys are equal
_MAX_METRIC = 1 << 22
_UNUSED = 1 << 30


@inline
def _squared_shortfall(x: Vector) -> Vector:
    shortfall = excess(short(_KNEE), x)
    return shortfall * shortfall


@inline
def _correction(x: Vector) -> Vector:
    return unsigned_shift(_squared_shortfall(x) + short(512), short(10))


@inline
def _fill_tables(costs: Floats, tables: Shorts) -> None:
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
                either = least(zero, one) - _correction(magnitude(one - zero))
                store_shorts(tables, label * n + at, either)
                store_shorts(tables, (half + label) * n + at, one - zero)
            half >>= 1


@inline
def _is_one(bits: Shorts, level: int, position: int, lane: int) -> Vector:
    """A mask of the paths, from `lane` on, whose bit at this level and position is 1."""
    word = load_shorts(bits, (level * bits.shape[1] + (position >> 4)) * bits.shape[2] + lane)
    return word << short(15 - (position & 15)) < short(0)


@inline
def _begin_level(tables: Shorts, bits: Shorts, level: int, llr: Shorts, n: int) -> None:
    """Give each path the LLRs that go with its bits on the lower levels."""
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
    """As `_begin_level`, where a table has too many rows to choose among by masks."""
    width, rows = bits.shape[2], tables[1 << level :]
    for position in range(n):
        for lane in range(0, width, LANES):
            store_shorts(spare, lane, _labels(bits, level, position, lane))
        for lane in range(width):
            llr[(n + position) * width + lane] = rows[np.uint16(spare[lane]), position]


@inline
def _left_child(llr: Shorts, span: int) -> None:
    """The LLRs of the sums of both halves. `span` is the child's size times the width."""
    for at in range(span, 2 * span, LANES):
        a, b = load_shorts(llr, at + span), load_shorts(llr, at + 2 * span)
        low, high = least(magnitude(a), magnitude(b)), greatest(magnitude(a), magnitude(b))
        loss = _squared_shortfall(high - low) - _squared_shortfall(high + low)
        value, sign = low - unsigned_shift(loss + short(512), short(10)), (a ^ b) >> short(15)
        value = greatest(value, least(low, short(1)))  # so that a faint LLR keeps its sign
        store_shorts(llr, at, (value ^ sign) - sign)


@inline
def _right_child(
    llr: Shorts, bits: Shorts, left: int, size: int, origins: Shorts, row: int, vectors: int
) -> None:
    """The LLRs of the second half, given the `size` bits from `left` on.

    The parent is read through `origins[row]`, which spans `vectors`; 0 says that no path moved.
    """
    width = origins.shape[1]
    for lane in range(0, width, LANES):
        came_from = load_shorts(origins, row * width + lane)
        for first in range(0, size, 16):
            word = load_shorts(bits, ((left + first) >> 4) * width + lane) >> short(left & 15)
            for place in range(first, min(size, first + 16)):
                at = (2 * size + place) * width
                if vectors:
                    a = permuted(llr, at, came_from, vectors)
                    b = permuted(llr, at + size * width, came_from, vectors)
                else:
                    a, b = load_shorts(llr, at + lane), load_shorts(llr, at + size * width + lane)
                sign, word = (word << short(15)) >> short(15), word >> short(1)
                value = greatest(saturating_add(b, (a ^ sign) - sign), short(-32767))
                store_shorts(llr, at - size * width + lane, value)


@inline
def _follow(rows: Shorts, first: int, count: int, origin: Shorts, spare: Shorts) -> None:
    """Permute `count` rows from `first` on, so that they follow the paths."""
    width = len(origin)
    for at in range(first * width, (first + count) * width, width):
        for lane in range(0, width, LANES):
            store_shorts(spare, lane, permuted(rows, at, load_shorts(origin, lane), width >> 4))
        for lane in range(0, width, LANES):
            store_shorts(rows, at + lane, load_shorts(spare, lane))


@inline
def _decide(
    llr: Shorts,
    bits: Shorts,
    start: int,
    size: int,
    free: bool,
    word: int,
    registers: Shorts,
    metrics: Indices,
) -> None:
    """Give each path its likeliest bits for a leaf, and add their cost to its metric."""
    width = len(registers)
    for lane in range(0, width, LANES):
        metric, register = load(metrics, lane), load_shorts(registers, lane)
        ones = select((register & short(word)) == short(0), short(0), short(-1))
        parity = short(0)
        for first in range(0, size, 16):
            at = ((start + first) >> 4) * width + lane
            packed = load_shorts(bits, at) if start & 15 else short(0)
            bit = short(1 << (start & 15))
            for place in range(first, min(size, first + 16)):
                value = load_shorts(llr, (size + place) * width + lane)
                cost = _correction(magnitude(value))
                if free:
                    ones = value >> short(15)
                    parity = parity ^ ones
                else:
                    cost = cost + greatest(ones - (value ^ ones), short(0))
                metric += widen(cost)
                packed, bit = packed | (ones & bit), bit + bit
            store_shorts(bits, at, packed)
        store_shorts(registers, lane, register ^ (parity & short(word)))
        store(metrics, lane, metric)


@inline
def _make_keys(metrics: Indices, keys: Indices, lanes: Shorts, paths: int) -> None:
    """Count the metrics from the best one, and make their keys. Unused lanes get the key -1."""
    best = splat(-_UNUSED)
    for lane in range(0, len(keys), LANES):
        negated = splat(0) - load(metrics, lane)
        used = widen(load_shorts(lanes, lane)) < splat(paths)
        best = select(used & (negated > best), negated, best)
    best = splat(horizontal_max(best))
    for lane in range(0, len(keys), LANES):
        metric, own = load(metrics, lane) + best, widen(load_shorts(lanes, lane))
        metric = select(metric < splat(_MAX_METRIC), metric, splat(_MAX_METRIC))
        store(keys, lane, select(own < splat(paths), metric << splat(_LANE_BITS) | own, splat(-1)))


@inline
def _worst(keys: Indices, paths: int, list_size: int) -> int:
    """The key that a new path must beat. Its low bits are the lane that the path then takes."""
    if paths < list_size:
        return _UNUSED | paths
    worst = load(keys, 0)
    for lane in range(LANES, len(keys), LANES):
        worst = select(load(keys, lane) > worst, load(keys, lane), worst)
    return int(horizontal_max(worst))


@inline
def _of_pair(costs: Floats, label: int, position: int, odd: Vector) -> Vector:
    return select(odd, splat(costs[label + 1, position]), splat(costs[label, position]))


@inline
def _add_up(costs: Floats, bits: Shorts, levels: int, n: int, totals: Floats) -> None:
    """The cost of each path's word, without the rounding and approximation of the search."""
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


@kernel
def search(
    costs: Floats, n: int, leaves: Indices, list_size: int, bits: Shorts, totals: Floats
) -> int:
    """Fill `bits` and `totals` with the paths that survive, and return their number.

    `costs[label, position]` is in nats, with rows padded to 16. Each row of `leaves` has a stage,
    whether the leaf is free, and its word. `bits` has the shape (levels, n / 16, width), with
    a width of 16, 32, 64 or 128.
    """
    _, rows, width = bits.shape
    stages = lowest_bit(n)
    tables, llr = np.empty(costs.shape, np.int16), np.empty(2 * n * width, np.int16)
    lanes, origins = np.arange(width).astype(np.int16), np.empty((stages + 1, width), np.int16)
    origin, registers, spare = lanes.copy(), np.zeros(width, np.int16), np.empty(width, np.int16)
    metrics, keys = np.zeros(width, np.int32), np.empty(width, np.int32)
    offers, takers = np.empty(width, np.int32), np.empty(width >> 4, np.int64)
    words = bits.reshape(-1)
    _fill_tables(costs, tables)

    paths, level, position = 1, 0, 0
    moved_in = 0  # bit s says whether any path moved in the finished left child of stage s
    for leaf in range(len(leaves)):
        leaf_stage, free, word = leaves[leaf, 0], leaves[leaf, 1] != 0, leaves[leaf, 2]
        start = 16 * rows * level + position
        if position == 0:
            stage = stages
            # Here and below, a constant argument lets the compiler unroll the helper's loops.
            if level == 0:
                _begin_level(tables, bits, 0, llr, n)
            elif level == 1:
                _begin_level(tables, bits, 1, llr, n)
            elif level == 2:
                _begin_level(tables, bits, 2, llr, n)
            else:
                _begin_high_level(tables, bits, level, llr, n, spare)
        else:
            stage = lowest_bit(position)
            size = 1 << stage
            if not moved_in >> stage & 1:
                _right_child(llr, bits, start - size, size, origins, stage, 0)
            elif width == LANES:
                _right_child(llr, bits, start - size, size, origins, stage, 1)
            elif width == 2 * LANES:
                _right_child(llr, bits, start - size, size, origins, stage, 2)
            elif width == 4 * LANES:
                _right_child(llr, bits, start - size, size, origins, stage, 4)
            else:
                _right_child(llr, bits, start - size, size, origins, stage, 8)
        while stage > leaf_stage:
            stage -= 1
            _left_child(llr, width << stage)
        size = 1 << stage
        _decide(llr, bits, start, size, free, word, registers, metrics)
        _make_keys(metrics, keys, lanes, paths)

        moved = False
        for lane in range(0, width, LANES):
            store_shorts(origin, lane, load_shorts(lanes, lane))
        worst = _worst(keys, paths, list_size)
        for place in range(size if free else 0):
            # All offers are made before any is taken, as a new path must not flip this bit back.
            at, any_taker = (size + place) * width, 0
            for lane in range(0, width, LANES):
                if moved:
                    value = permuted(llr, at, load_shorts(origin, lane), width >> 4)
                else:
                    value = load_shorts(llr, at + lane)
                key = load(keys, lane)
                offer = (key >> splat(_LANE_BITS)) + widen(magnitude(value))
                store(offers, lane, offer)
                better = bit_mask((offer < splat(worst >> _LANE_BITS)) & (key >= splat(0)))
                takers[np.uint64(lane >> 4)] = better
                any_taker |= better
            if not any_taker:
                continue
            moved = True
            first, last = (start >> 4) * width, ((start + size - 1) >> 4) * width
            flipped = ((start + place) >> 4) * width
            for vector in range(width >> 4):
                waiting = takers[vector]
                while waiting:
                    parent = np.uint64(LANES * vector + lowest_bit(waiting))
                    waiting &= waiting - 1
                    if offers[parent] >= worst >> _LANE_BITS:
                        continue
                    child = np.uint64(worst & (1 << _LANE_BITS) - 1)
                    keys[child] = offers[parent] << _LANE_BITS | np.int32(child)
                    origin[child], registers[child] = origin[parent], registers[parent] ^ word
                    row = first
                    while row <= last:
                        words[np.uint64(row) + child] = words[np.uint64(row) + parent]
                        row += width
                    words[np.uint64(flipped) + child] ^= 1 << ((start + place) & 15)
                    paths = min(paths + 1, list_size)
                    worst = _worst(keys, paths, list_size)
        for lane in range(0, width, LANES):
            store(metrics, lane, load(keys, lane) >> splat(_LANE_BITS))

        # Climb while this is a right child, adding its bits to those of its left sibling.
        while position & size:
            position, start = position - size, start - size
            first, count = start >> 4, size >> 4
            if count == 0:  # a fork copies the whole row, so the sibling is in the right lanes
                siblings = short(((1 << size) - 1) << (start & 15))
                for at in range(first * width, (first + 1) * width, LANES):
                    packed = load_shorts(bits, at)
                    store_shorts(bits, at, packed ^ ((packed >> short(size)) & siblings))
            elif moved:
                _follow(words, first, count, origin, spare)
            for at in range(first * width, (first + count) * width, LANES):
                right = load_shorts(bits, at + count * width)
                store_shorts(bits, at, load_shorts(bits, at) ^ right)
            if moved_in >> stage & 1:
                moved = True
                for lane in range(0, width, LANES):
                    since = load_shorts(origin, lane)
                    store_shorts(origin, lane, permuted(origins, stage * width, since, width >> 4))
            stage, size = stage + 1, 2 * size
        for lane in range(0, width, LANES):
            store_shorts(origins, stage * width + lane, load_shorts(origin, lane))
        moved_in = moved_in & ~(1 << stage) | moved << stage
        position += size
        if position == n:
            _follow(words, 0, level * rows, origin, spare)
            level, position = level + 1, 0
    if level == 1:
        _add_up(costs, bits, 1, n, totals)
    elif level == 2:
        _add_up(costs, bits, 2, n, totals)
    elif level == 3:
        _add_up(costs, bits, 3, n, totals)
    else:
        _add_up_many_levels(costs, bits, n, totals, spare)
    return paths
