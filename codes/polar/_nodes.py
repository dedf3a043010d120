"""The steps of successive cancellation at one node of the tree, on rows with a path in each lane.

- `llr` has the 2**s rows of the current node of stage s, from row 2**s on.
- `bits` has each level's partial sums, 16 positions in a row. They become the codeword in place.
- `origin` says from which lane each path came, and `moved` whether any came from another's.
"""

from .._compile.jit import inline
from .._simd.shorts import filled, greatest, least, load, magnitude, saturating_add, store, widen
from .._simd.shorts_by_cpu import permuted, times_sign
from .._simd.vectors import Vector
from ._levels import Shorts, correction, correction_between


@inline
def left_child(llr: Shorts, size: int, lanes: Vector) -> None:
    """The LLRs of the sums of both halves."""
    for at in range(size, 2 * size):
        a, b = load(llr, at + size, lanes), load(llr, at + 2 * size, lanes)
        low, high = least(magnitude(a), magnitude(b)), greatest(magnitude(a), magnitude(b))
        value = low - correction_between(high - low, high + low)
        value = greatest(value, 1)  # so that a faint LLR keeps its sign
        store(llr, at, times_sign(times_sign(value, a), b))


@inline
def right_child(
    llr: Shorts, bits: Shorts, left: int, size: int, origin: Vector, moved: bool
) -> None:
    """The LLRs of the second half, given the `size` bits from `left` on."""
    for first in range(0, size, 16):
        word = load(bits, (left + first) >> 4, origin) >> (left & 15)
        for at in range(size + first, size + min(size, first + 16)):
            a, b = load(llr, at + size, origin), load(llr, at + 2 * size, origin)
            if moved:
                a, b = permuted(a, origin), permuted(b, origin)
            a, word = times_sign(a, word << 15 | 1), word >> 1
            store(llr, at, greatest(saturating_add(b, a), -32767))


@inline
def follow(bits: Shorts, first: int, count: int, origin: Vector) -> None:
    """Permute `count` rows from `first` on, so that they follow the paths."""
    for row in range(first, first + count):
        store(bits, row, permuted(load(bits, row, origin), origin))


@inline
def decide(
    llr: Shorts, bits: Shorts, start: int, size: int, free: bool, ones: Vector
) -> tuple[Vector, Vector]:
    """Give each path its likeliest bits for a free leaf, or else `ones`.

    The results are the cost of those bits and, for a free leaf, their parity in every bit.
    """
    parity = zero = filled(ones, 0)
    total = widen(zero)
    for first in range(0, size, 16):
        row, bit = (start + first) >> 4, filled(ones, 1 << (start & 15))
        packed = load(bits, row, ones) if start & 15 else zero
        for at in range(size + first, size + min(size, first + 16)):
            value = load(llr, at, ones)
            cost = correction(magnitude(value))
            if free:
                ones = value >> 15
                parity = parity ^ ones
            else:
                cost = cost + greatest(ones - (value ^ ones), 0)
            total = total + widen(cost)
            packed, bit = packed | (ones & bit), bit + bit
        store(bits, row, packed)
    return total, parity


@inline
def join(bits: Shorts, start: int, size: int, origin: Vector, moved: bool) -> None:
    """Add the `size` bits of a right child to those of its left sibling, from `start` on."""
    first, count = start >> 4, size >> 4
    if count == 0:  # a fork copies the whole row, so the sibling is in the right lanes
        packed = load(bits, first, origin)
        store(bits, first, packed ^ (packed >> size & (1 << size) - 1 << (start & 15)))
    elif moved:
        follow(bits, first, count, origin)
    for row in range(first, first + count):
        store(bits, row, load(bits, row, origin) ^ load(bits, row + count, origin))
