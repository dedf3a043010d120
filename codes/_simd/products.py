"""Sums of products of vectors, written out as straight-line code for one table.

A loop over the table spends most of its time on indices. Here the table is part of the argument's
type, so Numba compiles a kernel for each table, and caches it like any other.
"""

import hashlib

from llvmlite import ir
from numba import typeof, types
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

from .._arrays import Indices
from .hints import Builder, Context, Signature, Type, Typed, Typing, Value, Values
from .llvm import address_of, everywhere, greater
from .vectors import IR_TYPES, LANES, call_on_floats, floats, primitive

PARTIAL_SUMS = 4
"""A row's total is summed in so many interleaved parts, so that the additions can overlap."""

_VECTOR = IR_TYPES[floats]


class UnrolledType(types.Dummy):  # type: ignore[misc]
    def __init__(self, table: Indices) -> None:
        self.table: list[int] = table.tolist()
        super().__init__(name=f"products_{hashlib.sha256(table.tobytes()).hexdigest()[:32]}")


register_model(UnrolledType)(models.OpaqueModel)
unbox(UnrolledType)(lambda kind, value, context: NativeValue(value))


class Unrolled:
    """A table for `unrolled_products`.

    For each column of the result, it has a count and then that many pairs of offsets.
    """

    def __init__(self, table: Indices) -> None:
        self._numba_type_ = UnrolledType(table)


class TypedTuple(tuple[object, ...]):
    """A tuple that holds `Unrolled` tables. Numba would be slow to type it at each call."""

    def __init__(self, parts: tuple[object, ...]) -> None:
        self._numba_type_ = typeof(parts)


typeof_impl.register(TypedTuple)(lambda value, context: value._numba_type_)


@primitive
def unrolled_products(
    _: Typing, table: Type, left: Type, right: Type, out: Type, levels: Type
) -> Typed:
    """Write each column's sum of products, scaled so that all add up to `to`, plus `floor`.

    `left`, `right` and `out` are each an array and an offset. `levels` is (to, least, floor), and a
    total counts as at least `least`.
    """

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> None:
        def start_of(index: int) -> Value:
            parts = [builder.extract_value(args[index], part) for part in range(2)]
            return address_of(context, builder, signature.args[index][0], parts, _VECTOR)

        def address(start: Value, offset: int) -> Value:
            return builder.gep(start, [ir.IntType(32)(offset // LANES)])

        starts = [start_of(index) for index in (1, 2, 3)]
        entries, values, totals = iter(table.table), [], [_VECTOR(-0.0)] * PARTIAL_SUMS
        for count in entries:
            value = _VECTOR(-0.0)  # adding this changes nothing, so LLVM drops the addition
            for _ in range(count):
                a, b = (builder.load(address(at, next(entries)), align=4) for at in starts[:2])
                value = call_on_floats(builder, "fmuladd", a, b, value)
            values.append(value)
            totals = [*totals[1:], builder.fadd(totals[0], value)]
        to, least, floor = (
            everywhere(builder, builder.extract_value(args[4], at), LANES) for at in range(3)
        )
        total = builder.fadd(builder.fadd(*totals[:2]), builder.fadd(*totals[2:]))
        scale = builder.fdiv(to, greater(builder, total, least))
        for column, value in enumerate(values):
            scaled = call_on_floats(builder, "fmuladd", value, scale, floor)
            builder.store(scaled, address(starts[2], column * LANES), align=4)

    return types.none(table, left, right, out, types.UniTuple(types.float32, 3)), generate
