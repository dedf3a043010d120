"""Sums of products of two rows of vectors, from which the general kernel makes every stage."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba.extending import overload

from ..._arrays import Array, Floats, Indices
from ..._compile.jit import inline, kernel
from ..._simd.hints import Type
from ..._simd.products import Unrolled, UnrolledType, unrolled_products
from ..._simd.vectors import LANES, empty_vectors, load, maximum, multiply_add, splat, store
from ._butterfly import Place
from ._sequential import FLOOR

ONE = np.float32(1)

Table = Indices | Unrolled
"""Both forms give the same result, to the last bit."""


def product_table(columns: int, products: Iterable[Iterable[int]] | Array) -> Indices:
    """The table for `sum_products`, from each product's column in the result, in `a` and in `b`.

    For each column of the result, it has a count and then that many pairs of offsets.
    """
    terms = np.array(products, np.int32).reshape(-1, 3)
    counts = np.bincount(terms[:, 0], minlength=columns)
    offsets = LANES * terms[np.argsort(terms[:, 0], kind="stable"), 1:].ravel()
    return np.insert(offsets, 2 * (np.cumsum(counts) - counts), counts)


@inline
def sum_products(
    table: Table,
    a: Floats,
    a_row: int,
    b: Floats,
    b_row: int,
    out: Floats,
    row: int,
    to: np.float32,
) -> None:
    """Add products of a row of `a` and one of `b` into a row of `out`, scaled to sum `to`."""
    left, right = (a, a_row * a.shape[1] * LANES), (b, b_row * b.shape[1] * LANES)
    _products(
        table, left, right, (out, row * out.shape[1] * LANES), (to, to * FLOOR * FLOOR, FLOOR)
    )


def _products(
    table: Any, left: Place, right: Place, out: Place, levels: tuple[np.float32, ...]
) -> None:
    """`unrolled_products`, as a loop over the table."""
    (a, a_at), (b, b_at), (sums, first), (to, least, floor) = left, right, out, levels
    entry = 0
    t0 = t1 = t2 = t3 = splat(-0.0)
    for column in range(sums.shape[1]):
        value = splat(-0.0)
        last = entry + 2 * table[np.uint64(entry)]
        while entry < last:
            one, other = table[np.uint64(entry + 1)], table[np.uint64(entry + 2)]
            value = multiply_add(load(a, a_at + one), load(b, b_at + other), value)
            entry += 2
        entry += 1
        store(sums, first + column * LANES, value)
        t0, t1, t2, t3 = t1, t2, t3, t0 + value
    scale = splat(to) / maximum((t0 + t1) + (t2 + t3), splat(least))
    for column in range(sums.shape[1]):
        at = first + column * LANES
        store(sums, at, multiply_add(load(sums, at), scale, splat(floor)))


@overload(_products, jit_options={"forceinline": True, "error_model": "numpy"}, strict=False)  # type: ignore[untyped-decorator]
def _either(table: Type, left: Type, right: Type, out: Type, levels: Type) -> Callable[..., None]:
    if isinstance(table, UnrolledType):
        return lambda table, left, right, out, levels: unrolled_products(
            table, left, right, out, levels
        )
    return _products


def combined(table: Indices, a: Floats, b: Floats, columns: int) -> Floats:
    """`sum_products` at every step, with each row scaled to sum 1."""
    _combine(table, a, b, out := empty_vectors(len(a), columns))
    return out


@kernel
def _combine(table: Indices, a: Floats, b: Floats, out: Floats) -> None:
    for row in range(len(out)):
        sum_products(table, a, row, b, row, out, row, ONE)
