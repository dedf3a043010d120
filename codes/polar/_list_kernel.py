"""Successive-cancellation list search of a multilevel polar code, with one path in each lane.

A *row* holds one int16 for each path. The paths of a frame are a *group* of 8 to 128 lanes. If a
machine register has room for several groups, as many frames are searched side by side. No value
passes between groups, and all that steers the search is integer arithmetic, so a frame gives the
same words on every CPU and beside any other frames.

The rows are laid out as `_nodes` describes. When a path forks, it takes the lane of the worst path,
and no LLR is copied. `origin` says from which lane each path came since the current node began. A
finished left child keeps its `origin` in `origins`, and its parent is read through that.

The leaves are the largest subtrees that are all frozen or all free. A frozen leaf adds its cost
to each path. A free leaf takes hard decisions, and then forks only on those bits whose flip would
beat the worst path, which gives exactly the best paths of that leaf.

Each path has a 16-bit register. A free leaf adds its `word` to it if the leaf's bits have odd
parity. A frozen leaf is all ones if the register has the bit of its `word`, and else all zeros.
"""

import functools
from collections.abc import Callable

from .._arrays import Floats, Indices
from .._compile.jit import bare_kernel, inline
from .._simd.shorts import (
    REGISTER_LANES,
    any_lane,
    filled,
    group_greatest,
    group_least,
    lane_numbers,
    least,
    load,
    lowest_bit,
    magnitude,
    narrow,
    select,
    store,
    widen,
)
from .._simd.shorts_by_cpu import permuted
from .._simd.vectors import Vector
from ._levels import Shorts, add_up, begin_level, fill_tables
from ._nodes import decide, follow, join, left_child, right_child

LEAST_GROUP = 8

# A key is a path's metric with its lane below it, so no two keys are equal. A lane that waits for
# its first path has a key from _VACANT up, and a lane beyond the end of the list has the key -1.
_LANE_BITS = 7
_METRIC_BITS = 23
_MAX_METRIC = 1 << 22
_NO_OFFER = (1 << _METRIC_BITS) - 1
_VACANT = _NO_OFFER << _LANE_BITS
_SIGN = -1 << 31


@inline
def _has_path(keys: Vector) -> Vector:
    return keys + _SIGN < _VACANT + _SIGN  # compared as unsigned


@inline
def _charged(keys: Vector, costs: Vector, own: Vector) -> Vector:
    """The keys with `costs` added to their metrics, which then count from the best one."""
    metrics = select(_has_path(keys), (keys >> _LANE_BITS) + costs, filled(keys, _VACANT))
    metrics = least(metrics - group_least(metrics), _MAX_METRIC)
    return select(_has_path(keys), metrics << _LANE_BITS | own, keys)


@inline
def _fork(keys: Vector, worst: Vector, offers: Vector, own: Vector) -> tuple[Vector, ...]:
    """In order of their lanes, each offer of a metric that beats the worst path takes its lane.

    All groups take a turn at once. The results are the new `keys` and `worst`, and the lane from
    which each path comes. A path that loses its lane has no offer left, as it was the worst.
    """
    none = filled(keys, (1 << 31) - 1)
    taken = own << _METRIC_BITS
    waiting = select(offers < worst >> _LANE_BITS, taken | offers, none)
    while True:
        first = group_least(waiting)
        offer, limit = first & _NO_OFFER, worst >> _LANE_BITS
        child = (keys == worst) & (offer < limit)
        keys, taken = select(child, offer << _LANE_BITS | own, keys), select(child, first, taken)
        # Offers are dropped by the old `worst`, so that the next turn need not wait for the new.
        waiting = select((waiting != first) & (offers < limit), waiting, none)
        worst = group_greatest(keys)
        if not any_lane(waiting != none):
            return keys, worst, narrow(taken >> _METRIC_BITS)


@functools.cache
def searcher(group: int) -> Callable[..., None]:
    """The kernel for lists of up to `group` paths."""
    width = max(group, REGISTER_LANES)

    @bare_kernel
    def search(
        costs: Floats,
        leaves: Indices,
        list_size: int,
        tables: Shorts,
        llr: Shorts,
        origins: Shorts,
        bits: Shorts,
        totals: Floats,
    ) -> None:
        """Put the paths that survive in `bits[level, row, lane]`, all 0 at first, and `totals`.

        `costs[label, position, frame]` is in nats, with the positions padded to a whole register.
        Each row of `leaves` has a stage, whether the leaf is free, and its word. The rest is
        scratch: `tables` is shaped like `costs`, `llr` has 2n rows, and `origins` has 1 + log2(n).
        """
        n, rows, lanes = len(llr) >> 1, bits.shape[1], lane_numbers(width, group)
        own, zero = widen(lanes), filled(lanes, 0)
        keys = select(
            own & group - 1 < list_size, own ^ _VACANT + (1 << _LANE_BITS) - 1, filled(own, -1)
        )
        keys, registers = select(own & group - 1 == 0, own, keys), zero
        fill_tables(costs, tables)

        level, position, forked = 0, 0, False
        moved_in = 0  # bit s says whether any path moved in the finished left child of stage s
        for leaf in range(len(leaves)):
            leaf_stage, free, word = leaves[leaf, 0], leaves[leaf, 1] != 0, leaves[leaf, 2]
            start, stage = 16 * rows * level + position, lowest_bit(position | n)
            size = 1 << stage
            if position == 0:
                begin_level(tables, bits, level, llr, n, lanes, group)
            elif moved_in >> stage & 1:
                right_child(llr, bits, start - size, size, load(origins, stage, lanes), True)
            else:
                right_child(llr, bits, start - size, size, lanes, False)
            forked |= free  # until then there is one path, so the cost of a leaf does not matter
            while stage > leaf_stage:
                stage, size = stage - 1, size >> 1
                if forked or stage > leaf_stage:
                    left_child(llr, size, lanes)
            if forked:
                ones = select(registers & word == 0, zero, filled(lanes, -1))
                cost, parity = decide(llr, bits, start, size, free, ones)
                keys, registers = _charged(keys, cost, own), registers ^ (parity & word)

            origin, moved, worst = lanes, False, group_greatest(keys)
            for place in range(size if free else 0):
                value = load(llr, size + place, lanes)
                if moved:
                    value = permuted(value, origin)
                offers = (keys >> _LANE_BITS) + widen(magnitude(value))
                offers = select(_has_path(keys), offers, filled(keys, _VACANT))
                if any_lane(offers < worst >> _LANE_BITS):
                    keys, worst, parents = _fork(keys, worst, offers, own)
                    flips = select(parents == lanes, zero, filled(lanes, -1))
                    origin, moved = permuted(origin, parents) if moved else parents, True
                    registers = permuted(registers, parents) ^ (flips & word)
                    follow(bits, start >> 4, (size + 15) >> 4, parents)
                    row, bit = (start + place) >> 4, 1 << ((start + place) & 15)
                    store(bits, row, load(bits, row, lanes) ^ (flips & bit))

            while position & size:  # climb while this is a right child
                position, start = position - size, start - size
                join(bits, start, size, origin, moved)
                if moved_in >> stage & 1:
                    origin, moved = permuted(load(origins, stage, lanes), origin), True
                stage, size = stage + 1, 2 * size
            store(origins, stage, origin)
            moved_in = moved_in & ~(1 << stage) | moved << stage
            position += size
            if position == n:
                follow(bits, 0, level * rows, origin)
                level, position = level + 1, 0
        add_up(costs, bits, n, totals, llr, lanes, group)

    return search
