"""Sums of products of two rows of vectors, from which the general kernel makes every stage."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import ArrayLike

from ..._arrays import Floats, Indices
from ..._compile.jit import inline, kernel
from ..._simd.hints import Type
from ..._simd.products import Unrolled, UnrolledType, unrolled_products
from ..._simd.vectors import (
    LANES,
    empty_vectors,
    load,
    maximum,
    multiply_add,
    splat,
    store,
)
from ._butterfly import Place
from ._sequential import FLOOR

ONE = np.float32(1)

Table = Indices | Unrolled
"""Both forms give the same result, to the last bit."""


def product_tables(columns: int, products: ArrayLike) -> tuple[Indices, Unrolled]:
    """Both forms of the table, from each product's column in the result, in `a` and in `b`.

    For each column of the result, the first has an offset, a count and that many pairs of offsets.
    The second takes the products in their order, which should keep few vectors in use at a time.
    """
    terms, last = np.array(products, np.int32).reshape(-1, 3), np.full(columns, -1)
    np.maximum.at(last, terms[:, 0], np.arange(len(terms)))
    order = np.argsort(last, kind="stable").astype(np.int32)
    counts = np.bincount(terms[:, 0], minlength=columns)[order]
    offsets = LANES * terms[np.argsort(last[terms[:, 0]], kind="stable"), 1:].ravel()
    heads = np.column_stack([LANES * order, counts]).ravel()
    looped = np.insert(offsets, np.repeat(2 * (np.cumsum(counts) - counts), 2), heads)
    return looped, Unrolled(terms, order)


@inline
def row_of(table: Floats, row: int) -> Place:
    return table, row * table.shape[1] * LANES


@inline
def sum_products(table: Table, out: Place, a: Place, b: Place, to: np.float32) -> None:
    """Add products of a row of `a` and one of `b` into a row of `out`, scaled to sum `to`."""
    _products(table, out, a, b, (to, to * FLOOR * FLOOR, FLOOR))


def _products(table: Any, out: Place, a: Place, b: Place, levels: tuple[np.float32, ...]) -> None:
    """`unrolled_products`, as a loop over the table."""
    (sums, first), (to, least, floor) = out, levels
    entry = 0
    t0 = t1 = t2 = t3 = splat(-0.0)
    while entry < len(table):
        value, at = splat(-0.0), first + table[np.uint64(entry)]
        entry, last = entry + 2, entry + 2 + 2 * table[np.uint64(entry + 1)]
        while entry < last:
            one, other = a[1] + table[np.uint64(entry)], b[1] + table[np.uint64(entry + 1)]
            value = multiply_add(load(a[0], one), load(b[0], other), value)
            entry += 2
        store(sums, at, value)
        t0, t1, t2, t3 = t1, t2, t3, t0 + value
    scale = splat(to) / maximum((t0 + t1) + (t2 + t3), splat(least))
    for column in range(sums.shape[1]):
        at = first + column * LANES
        store(sums, at, multiply_add(load(sums, at), scale, splat(floor)))


@overload(_products, jit_options={"forceinline": True, "error_model": "numpy"}, strict=False)  # type: ignore[untyped-decorator]
def _either(table: Type, out: Type, a: Type, b: Type, levels: Type) -> Callable[..., None]:
    if isinstance(table, UnrolledType):
        return lambda table, out, a, b, levels: unrolled_products(table, out, a, b, levels)
    return _products


def combined(table: Indices, a: Floats, b: Floats, columns: int) -> Floats:
    """`sum_products` at every step, with each row scaled to sum 1."""
    _combine(table, a, b, out := empty_vectors(len(a), columns))
    return out


@kernel
def _combine(table: Indices, a: Floats, b: Floats, out: Floats) -> None:
    for row in range(len(out)):
        sum_products(table, row_of(out, row), row_of(a, row), row_of(b, row), ONE)
