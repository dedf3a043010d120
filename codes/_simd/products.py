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
from .llvm import INT32, address_of, call_llvm, everywhere, greater
from .registers import WIDTH
from .vectors import LANES, primitive

_PARTIAL_SUMS = 4  # a row's total is summed in interleaved parts, so that the additions overlap
_REGISTER = ir.VectorType(ir.FloatType(), WIDTH)


class UnrolledType(types.Dummy):  # type: ignore[misc]
    def __init__(self, terms: Indices, columns: Indices) -> None:
        self.terms: list[list[int]] = terms.tolist()
        self.columns: list[int] = columns.tolist()
        digest = hashlib.sha256(repr([self.terms, self.columns]).encode()).hexdigest()
        super().__init__(name=f"products_{digest[:32]}")


register_model(UnrolledType)(models.OpaqueModel)
unbox(UnrolledType)(lambda kind, value, context: NativeValue(value))


class Unrolled:
    """A table for `unrolled_products`.

    `terms` has each product's column in the result and in the two operands, in the order of work.
    `columns` has the result's columns in the order in which they are added to the total.
    """

    def __init__(self, terms: Indices, columns: Indices) -> None:
        self._numba_type_ = UnrolledType(terms, columns)


class TypedTuple(tuple[object, ...]):
    """A tuple that holds `Unrolled` tables. Numba would be slow to type it at each call."""

    def __init__(self, parts: tuple[object, ...]) -> None:
        self._numba_type_ = typeof(parts)


typeof_impl.register(TypedTuple)(lambda value, context: value._numba_type_)


def _in_one_register(builder: Builder, table: UnrolledType, starts: Values, levels: Values) -> None:
    """`unrolled_products` on the lanes of one register. `starts` point at them in column 0."""

    def address(side: int, column: int) -> Value:
        return builder.gep(starts[side], [INT32(column * LANES // WIDTH)])

    def multiply_add(*args: Value) -> Value:
        return call_llvm(builder, f"fmuladd.v{WIDTH}f32", *args)

    nothing = _REGISTER(-0.0)  # adding this changes nothing, so LLVM drops the addition
    sums, totals = dict.fromkeys(table.columns, nothing), [nothing] * _PARTIAL_SUMS
    for column, *factors in table.terms:
        a, b = (builder.load(address(side, at), align=4) for side, at in enumerate(factors, 1))
        sums[column] = multiply_add(a, b, sums[column])
    for value in sums.values():
        totals = [*totals[1:], builder.fadd(totals[0], value)]
    total = builder.fadd(builder.fadd(*totals[:2]), builder.fadd(*totals[2:]))
    to, least, floor = levels
    scale = builder.fdiv(to, greater(builder, total, least))
    for column, value in sums.items():
        builder.store(multiply_add(value, scale, floor), address(0, column), align=4)


@primitive
def unrolled_products(_: Typing, table: Type, out: Type, a: Type, b: Type, levels: Type) -> Typed:
    """Write each column's sum of products, scaled so that all add up to `to`, plus `floor`.

    `out`, `a` and `b` are each an array and an offset. `levels` is (to, least, floor), and a total
    counts as at least `least`. With AVX2 the two halves of the vectors take turns, since both
    together would not fit the registers.
    """

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> None:
        def start_of(index: int, lane: int) -> Value:
            parts = [builder.extract_value(args[index], part) for part in range(2)]
            first = address_of(context, builder, signature.args[index][0], parts, _REGISTER)
            return builder.gep(first, [INT32(lane // WIDTH)])

        levels = [everywhere(builder, builder.extract_value(args[4], at), WIDTH) for at in range(3)]
        for lane in range(0, LANES, WIDTH):
            _in_one_register(builder, table, [start_of(at, lane) for at in (1, 2, 3)], levels)

    return types.none(table, out, a, b, types.UniTuple(types.float32, 3)), generate
