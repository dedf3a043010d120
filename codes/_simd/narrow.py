"""Vectors of 32 lanes of int8 or int16, for decoders that work in fixed point.

An array of either type is read as rows of 32, and one of int32 as rows of 16 `integers`. Each
function takes vectors of one type, whichever it is. They also take `- & ^`, which wrap around.
Every operation gives the same bits on every CPU.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from .hints import Builder, Type, Typed, Typing, Value
from .llvm import INT64, call_llvm, emit, everywhere
from .vectors import IR_TYPES, Vector, VectorType, _define, integers, memory_access, primitive

NARROW_LANES = 32


class NarrowType(VectorType):
    def __init__(self, element: Type) -> None:
        super().__init__(element)
        self.name = f"{element}x{NARROW_LANES}"


register_model(NarrowType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, IR_TYPES[kind])
)
_ROWS: dict[Type, VectorType] = {types.int32: integers}
for _element in (types.int8, types.int16):
    _kind = _ROWS[_element] = NarrowType(_element)
    IR_TYPES[_kind] = ir.VectorType(ir.IntType(_element.bitwidth), NARROW_LANES)
    for _name in ("sub", "and_", "xor"):
        _define(getattr(operator, _name), _kind, _kind, getattr(ir.IRBuilder, _name))

load_row, store_row = memory_access(_ROWS, by_rows=True)


@primitive
def row_like(_: Typing, array: Type, value: Type) -> Typed:
    """A row for `array`, with a whole number in every lane."""
    kind = _ROWS[array.dtype]
    build = emit(lambda builder, _, scalar: everywhere(builder, scalar, IR_TYPES[kind].count))
    return kind(array, array.dtype), build


def _call(builder: Builder, name: str, a: Value, b: Value) -> Value:
    return call_llvm(builder, f"{name}.v{a.type.count}{a.type.element}", a, b)


def _lane_wise(name: str) -> Callable[..., Vector]:
    build = emit(lambda builder, a, b: _call(builder, name, a, b))
    return primitive(lambda _, a, b: (a(a, a), build))


saturating_add = _lane_wise("sadd.sat")
saturating_subtract = _lane_wise("ssub.sat")
smaller = _lane_wise("umin")
larger = _lane_wise("umax")


@primitive
def magnitude(_: Typing, a: Type) -> Typed:
    """The absolute value. It is unsigned, which is how `smaller` and `larger` read their lanes."""
    return a(a), emit(lambda builder, a: _call(builder, "abs", a, ir.IntType(1)(0)))


@primitive
def negated_where(_: Typing, signs: Type, a: Type) -> Typed:
    """`-a if signs < 0 else a` in each lane."""

    def build(builder: Builder, signs: Value, a: Value) -> Value:
        negative = builder.icmp_signed("<", signs, signs.type(None))
        return builder.select(negative, builder.sub(a.type(None), a), a)

    return a(a, a), emit(build)


@primitive
def where_equal(_: Typing, a: Type, b: Type, equal: Type, other: Type) -> Typed:
    """`equal if a == b else other` in each lane."""
    return a(a, a, a, a), emit(
        lambda builder, a, b, *choices: builder.select(builder.icmp_signed("==", a, b), *choices)
    )


@primitive
def times_fraction(_: Typing, a: Type, numerator: Type) -> Typed:
    """`a * numerator / 256`, with halves rounded up, for 0 ≤ a < 2**14 and a numerator to 256."""
    words, wide = (ir.VectorType(ir.IntType(bits), NARROW_LANES) for bits in (16, 32))

    def of_bytes(builder: Builder, a: Value, numerator: Value) -> Value:
        # The low and the high bytes of each word go apart, which needs no shuffles.
        pairs = ir.VectorType(ir.IntType(16), NARROW_LANES // 2)
        both, factor = builder.bitcast(a, pairs), everywhere(builder, numerator, pairs.count)
        low, high = (
            builder.add(builder.mul(half, factor), pairs(128))
            for half in (builder.and_(both, pairs(255)), builder.lshr(both, pairs(8)))
        )
        both = builder.or_(builder.lshr(low, pairs(8)), builder.and_(high, pairs(-256)))
        return builder.bitcast(both, a.type)

    def of_words(builder: Builder, a: Value, numerator: Value) -> Value:
        # The high half of a product of words is one instruction. Here it is twice the result.
        factor = builder.shl(everywhere(builder, numerator, NARROW_LANES), words(7))
        factors = (builder.zext(each, wide) for each in (builder.shl(a, words(2)), factor))
        twice = builder.trunc(builder.lshr(builder.mul(*factors), wide(16)), words)
        return builder.lshr(builder.add(twice, words(1)), words(1))

    return a(a, types.int16), emit(of_bytes if a.element == types.int8 else of_words)


def _lanes_where(relation: str) -> Callable[..., Vector]:
    def build(builder: Builder, a: Value) -> Value:
        holds = builder.icmp_signed(relation, a, a.type(None))
        return builder.zext(builder.bitcast(holds, ir.IntType(a.type.count)), INT64)

    return primitive(lambda _, a: (types.int64(a), emit(build)))


# Each gives a whole number with lane i in bit i.
negative_lanes = _lanes_where("<")
zero_lanes = _lanes_where("==")
