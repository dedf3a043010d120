"""What BCJR does to each step separately, before and after its recursions.

Every array is in the layout of `_subblocks`, so one column of one step is a vector.
"""

from typing import NamedTuple, NoReturn

import numpy as np

from ..._arrays import Array, Floats
from ..._compile.jit import bare_kernel, frozen, inline, kernel
from ..._simd import vectors as simd
from ..._simd.elementary import log_ratio, unsigned_maximum
from ..._simd.vectors import (
    LANES,
    as_floats,
    as_integers,
    load,
    maximum,
    multiply_add,
    select,
    splat,
    store,
)
from ...modulation.odds import signed_odds
from ._products import ONE
from ._sequential import FLOOR, TOTAL
from ._subblocks import Cut

_MAX_LLR = 41.5  # just under -ln(FLOOR)


class Evidence(NamedTuple):
    """Rows of float32. `priors` has no columns if there are none."""

    likelihoods: Floats
    priors: Floats
    as_llrs: bool = False

    def refuse(self) -> NoReturn:
        """Name the first probability that is negative or not finite."""
        in_likelihoods = not ((self.likelihoods >= 0) & (self.likelihoods < np.inf)).all()
        _refuse(*((self.likelihoods, "likelihoods") if in_likelihoods else (self.priors, "priors")))


def _refuse(rows: Array, name: str) -> NoReturn:
    step, column = np.argwhere(~((rows >= 0) & (rows < np.inf)))[0]
    raise ValueError(
        f"{name}[{step}, {column}] is {rows[step, column]}; expected a finite number that is "
        "not negative. Give probabilities, not their logarithms"
    )


def narrowed(rows: Array, name: str) -> Floats:
    """Probabilities as float32. A whole row of doubles may lie outside the range of that type."""
    if rows.dtype == np.float32:
        return rows
    if not ((rows >= 0) & (rows < np.inf)).all():
        _refuse(rows, name)
    _narrow(frozen(rows, np.float64), values := np.empty(rows.shape, np.float32))
    return values


def scaled(rows: Array, name: str, cut: Cut) -> Floats:
    """Checked probabilities in lanes, with the largest of each row scaled to 1."""
    lanes = cut.to_lanes(narrowed(rows, name))
    if not _scale_rows(lanes):
        _refuse(rows, name)
    return lanes


@kernel
def _narrow(rows: Array, out: Floats) -> None:
    """Divide each row by its largest entry."""
    for step in range(len(rows)):
        largest = 5e-324
        for column in range(rows.shape[1]):
            largest = max(largest, rows[step, column])
        for column in range(rows.shape[1]):
            out[step, column] = rows[step, column] / largest


@inline
def scale_row(lanes: Floats, step: int, columns: int) -> bool:
    """Make a row's largest entry 1, and floor it. False if one is negative or not finite."""
    row, valid = step * columns * LANES, True
    # Read as an unsigned integer, a float that is negative or NaN is larger than any other.
    bits = as_integers(load(lanes, row))
    for column in range(1, columns):
        bits = unsigned_maximum(bits, as_integers(load(lanes, row + column * LANES)))
    largest = as_floats(bits)
    if simd.bit_mask(simd.minimum(simd.maximum(largest, splat(FLOOR)), splat(TOTAL)) != largest):
        valid = _moderate(lanes, row, columns)
        largest = load(lanes, row)
        for at in range(row, row + lanes.shape[1] * LANES, LANES):
            largest = maximum(largest, load(lanes, at))
    scale = splat(ONE) / largest
    for column in range(columns):
        at = row + column * LANES
        store(lanes, at, multiply_add(load(lanes, at), scale, splat(FLOOR)))
    return valid


@bare_kernel
def _moderate(lanes: Floats, row: int, columns: int) -> bool:
    """Scale the tiny and the huge rows by a power of 2, so that they have a normal reciprocal.

    A row of zeros becomes all ones. Returns False if an entry is negative or not finite.
    """
    zero = largest = splat(0.0)
    valid = True
    for at in range(row, row + columns * LANES, LANES):
        value = load(lanes, at)
        largest = maximum(largest, value)
        valid &= simd.bit_mask((value >= zero) & (value < splat(np.inf))) == 0xFFFF
    scale = select(largest > splat(TOTAL), splat(FLOOR), splat(ONE))
    scale = select(largest < splat(FLOOR), splat(TOTAL), scale)
    for at in range(row, row + columns * LANES, LANES):
        store(lanes, at, select(largest == zero, splat(ONE), load(lanes, at) * scale))
    return valid


@kernel
def _scale_rows(lanes: Floats) -> bool:
    valid = True
    for step in range(len(lanes)):
        valid &= scale_row(lanes, step, lanes.shape[1])
    return valid


@kernel
def normalise_rows(lanes: Floats) -> None:
    """Scale each row of positive numbers to sum 1, and floor it."""
    size = lanes.shape[1] * LANES
    for row in range(0, lanes.size, size):
        total = splat(0.0)
        for at in range(row, row + size, LANES):
            total += load(lanes, at)
        scale = splat(ONE) / total
        for at in range(row, row + size, LANES):
            store(lanes, at, maximum(load(lanes, at) * scale, splat(FLOOR)))


@inline
def symbol_priors(llrs: Floats, priors: Floats, steps: int, bits: int) -> None:
    """From the LLRs of a symbol's bits, the highest first, to a weight for each symbol.

    Each LLR is replaced by the odds of the less likely value, with the same sign.
    """
    for at in range(0, steps * bits * LANES, LANES):
        store(llrs, at, signed_odds(load(llrs, at), _MAX_LLR))
    for step in range(steps):
        row = (step << bits) * LANES
        for bit in range(bits):
            odds, one = load(llrs, (step * bits + bit) * LANES), splat(ONE)
            is_one = as_integers(odds) < splat(0)
            of_zero, of_one = select(is_one, -odds, one), select(is_one, one, odds)
            for rest in range(1 << bit):
                at = ((1 << bit) - 1 - rest) * LANES
                weight = load(priors, row + at) if bit else one
                store(priors, row + 2 * at, maximum(weight * of_zero, splat(FLOOR)))
                store(priors, row + 2 * at + LANES, maximum(weight * of_one, splat(FLOOR)))


@inline
def extrinsic_llrs(extrinsic: Floats, priors: Floats, llrs: Floats, steps: int, bits: int) -> None:
    """Put each bit's extrinsic LLR, given the priors of the other bits, in `llrs`.

    `priors` and `llrs` are as `symbol_priors` left them. The symbols in which a bit has its more
    likely value carry just the weight of the other bits, so those weights serve for both values.
    """
    for step in range(steps):
        row = (step << bits) * LANES
        for bit in range(bits):
            at, flip = (step * bits + bit) * LANES, LANES << bits - 1 - bit
            is_one, zero, one = as_integers(load(llrs, at)) < splat(0), splat(0.0), splat(0.0)
            for rest in range(1 << bits - 1):
                low = row + (rest * LANES & -flip) + rest * LANES
                weight = select(is_one, load(priors, low + flip), load(priors, low))
                zero = multiply_add(load(extrinsic, low), weight, zero)
                one = multiply_add(load(extrinsic, low + flip), weight, one)
            store(llrs, at, log_ratio(zero, one))


@kernel
def all_symbol_priors(llrs: Floats, priors: Floats) -> None:
    symbol_priors(llrs, priors, len(llrs), llrs.shape[1])


@kernel
def all_extrinsic_llrs(extrinsic: Floats, priors: Floats, llrs: Floats) -> None:
    extrinsic_llrs(extrinsic, priors, llrs, len(llrs), llrs.shape[1])
