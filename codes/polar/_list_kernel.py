"""Successive-cancellation list search of a multilevel polar code, with one path in each lane.

A *row* holds one int16 for each path, in `width` lanes. All that steers the
search is integer arithmetic, so every CPU finds the same words.

- `llr` has the 2**s rows of the current node of stage s, from row 2**s on.
- `bits` has each level's partial sums, 16 positions in a row. They become the codeword in place.
- When a path forks, it takes the lane of the worst path, and no LLR is copied. `origin` says from
  which lane each path came since the current node began. A finished left child keeps its `origin`
  in `origins`, and the rows of its parent are read through that permutation.

The leaves are the largest subtrees that are all frozen or all free. A frozen leaf adds its cost
to each path. A free leaf takes hard decisions, and then forks only on those bits whose flip would
beat the worst path, which gives exactly the best paths of that leaf.

Each path has a 16-bit register. A free leaf adds its `word` to it if the leaf's bits have odd
parity. A frozen leaf is all ones if the register has the bit of its `word`, and else all zeros.
"""

import numpy as np

from .._arrays import Floats, Indices
from .._compile.jit import inline, kernel
from .._simd.shorts import (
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
    unsigned_shift,
    widen,
)
from .._simd.vectors import LANES, bit_mask, load, select, splat, store
from ._levels import Shorts, add_up, begin_level, correction, fill_tables, squared_shortfall

_LANE_BITS = 7  # a key is a path's metric with its lane below it, so no two keys are equal
_MAX_METRIC = 1 << 22
_UNUSED = 1 << 30


@inline
def _left_child(llr: Shorts, span: int) -> None:
    """The LLRs of the sums of both halves. `span` is the child's size times the width."""
    for at in range(span, 2 * span, LANES):
        a, b = load_shorts(llr, at + span), load_shorts(llr, at + 2 * span)
        low, high = least(magnitude(a), magnitude(b)), greatest(magnitude(a), magnitude(b))
        loss = squared_shortfall(high - low) - squared_shortfall(high + low)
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
                cost = correction(magnitude(value))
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
    fill_tables(costs, tables)

    paths, level, position = 1, 0, 0
    moved_in = 0  # bit s says whether any path moved in the finished left child of stage s
    for leaf in range(len(leaves)):
        leaf_stage, free, word = leaves[leaf, 0], leaves[leaf, 1] != 0, leaves[leaf, 2]
        start = 16 * rows * level + position
        if position == 0:
            stage = stages
            begin_level(tables, bits, level, llr, n, spare)
        else:
            stage = lowest_bit(position)
            size = 1 << stage
            if not moved_in >> stage & 1:
                _right_child(llr, bits, start - size, size, origins, stage, 0)
            elif width == LANES:  # a constant argument lets the compiler unroll the helper's loops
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
    add_up(costs, bits, n, totals, spare)
    return paths
