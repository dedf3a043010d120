"""Rows of int16 whose lanes fall into groups, and the rows of int32 and float32 that go with them.

`lane_numbers` fixes the number of lanes and the size of a group, and every other row takes both
from an argument. A kernel is therefore compiled once for each size. Arrays are addressed in rows.

Rows take `+ - *`, and whole numbers also `& | ^ << >>`, which wrap around, and `< == !=`, which
give masks. The second operand may be a scalar. Every operation gives the same bits on every CPU.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from .hints import Builder, Context, Emitter, Signature, Type, Typed, Typing, Value, Values
from .llvm import (
    INT32,
    INT64,
    address_of,
    call_llvm,
    emit,
    everywhere,
    lesser,
    shuffle,
)
from .registers import WIDTH
from .vectors import Vector, primitive

REGISTER_LANES = 2 * WIDTH
"""The number of int16 that fill a machine register: 32 with AVX-512, and otherwise 16."""

_ELEMENTS = {
    types.boolean: ir.IntType(1),
    types.int16: ir.IntType(16),
    types.int32: INT32,
    types.float32: ir.FloatType(),
}


class RowType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Type, width: int, group: int) -> None:
        self.element, self.width, self.group = element, width, group
        super().__init__(name=f"{element}x{width}by{group}")

    def of(self, element: Type) -> "RowType":
        return RowType(element, self.width, self.group)

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(_ELEMENTS[self.element], self.width)


register_model(RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _on_two(build: Emitter) -> Emitter:
    """The code generator for `build(builder, a, b)`, which puts a scalar `b` in every lane."""

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> Value:
        (row, other), (a, b) = signature.args, args
        if other != row:
            b = everywhere(builder, context.cast(builder, b, other, row.element), row.width)
        return build(builder, a, b)

    return generate


def _operator(symbol: object, build: Emitter, compares: bool = False) -> None:
    def result(a: Type, b: Type) -> Type | None:
        if not isinstance(a, RowType) or not (a == b or isinstance(b, types.Number)):
            return None
        return a.of(types.boolean) if compares else a

    type_callable(symbol)(lambda typing: result)
    for other in (RowType, types.Number):
        lower_builtin(symbol, RowType, other)(_on_two(build))


def _is_float(a: Value) -> bool:
    return isinstance(a.type.element, ir.FloatType)


def _arithmetic(name: str) -> Emitter:
    return lambda builder, a, b: getattr(builder, "f" * _is_float(a) + name)(a, b)


def _comparison(sign: str) -> Emitter:
    return lambda builder, a, b: builder.icmp_signed(sign, a, b)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _operator(getattr(operator, _name), _arithmetic(_name))
_operator(operator.lshift, ir.IRBuilder.shl)
_operator(operator.rshift, ir.IRBuilder.ashr)
for _name, _sign in {"lt": "<", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), _comparison(_sign), compares=True)


def _intrinsic(name: str) -> Emitter:
    return lambda builder, a, b: call_llvm(builder, f"{name}.v{a.type.count}{a.type.element}", a, b)


def _least(builder: Builder, a: Value, b: Value) -> Value:
    return (lesser if _is_float(a) else _intrinsic("smin"))(builder, a, b)


def _lane_wise(build: Emitter) -> Callable[..., Vector]:
    return primitive(lambda _, a, b: (a(a, b), _on_two(build)))


least = _lane_wise(_least)
greatest = _lane_wise(_intrinsic("smax"))
saturating_add = _lane_wise(_intrinsic("sadd.sat"))
excess = _lane_wise(_intrinsic("usub.sat"))  # max(a - b, 0), with both read as unsigned
filled = _lane_wise(lambda builder, like, scalar: scalar)  # a row like the first argument


def _conversion(build: Emitter, element: Type) -> Callable[..., Vector]:
    def convert(_: Typing, a: Type) -> Typed:
        return a.of(element)(a), emit(lambda builder, x: build(builder, x, a.of(element).vector))

    return primitive(convert)


widen = _conversion(ir.IRBuilder.zext, types.int32)  # from int16, read as unsigned
narrow = _conversion(ir.IRBuilder.trunc, types.int16)  # from int32
truncate = _conversion(ir.IRBuilder.fptosi, types.int16)  # from floats between 0 and 32767


def _over_groups(combine: Emitter) -> Callable[..., Vector]:
    def reduce(_: Typing, a: Type) -> Typed:
        def build(builder: Builder, value: Value) -> Value:
            for stage in reversed(range(a.group.bit_length() - 1)):
                partners = [lane ^ 1 << stage for lane in range(a.width)]
                value = combine(builder, value, shuffle(builder, value, value, partners))
            return value

        return a(a), emit(build)

    return primitive(reduce)


# Each lane gets the result for its own group.
group_least = _over_groups(_least)
group_greatest = _over_groups(_intrinsic("smax"))


@primitive
def lane_numbers(_: Typing, width: Type, group: Type) -> Typed:
    """The int16 from 0 to `width` - 1. Both arguments are constants, and powers of 2 from 8 up."""
    if not isinstance(width, types.IntegerLiteral) or not isinstance(group, types.IntegerLiteral):
        return None
    row = RowType(types.int16, width.literal_value, group.literal_value)
    return row(width, group), emit(lambda *_: row.vector([*range(row.width)]))


@primitive
def load(_: Typing, array: Type, index: Type, like: Type) -> Typed:
    """Row `index` of a C-contiguous array, with the lanes and groups of `like`."""
    row = like.of(array.dtype)

    def generate(context: Context, builder: Builder, _: Signature, args: Values) -> Value:
        rows = address_of(context, builder, array, (args[0], INT64(0)), row.vector)
        return builder.load(builder.gep(rows, [args[1]]), align=2)

    return row(array, types.intp, like), generate


@primitive
def store(_: Typing, array: Type, index: Type, row: Type) -> Typed:
    def generate(context: Context, builder: Builder, _: Signature, args: Values) -> None:
        rows = address_of(context, builder, array, (args[0], INT64(0)), row.vector)
        builder.store(args[2], builder.gep(rows, [args[1]]), align=2)

    return (types.none(array, types.intp, row), generate) if row.element == array.dtype else None


@primitive
def spread(_: Typing, array: Type, offset: Type, like: Type) -> Typed:
    """The row in which all lanes of group g have the element `offset` + g of the array."""
    row = like.of(array.dtype)
    values = ir.VectorType(row.vector.element, row.width // row.group)

    def generate(context: Context, builder: Builder, _: Signature, args: Values) -> Value:
        found = builder.load(address_of(context, builder, array, args, values), align=2)
        return shuffle(builder, found, found, [lane // row.group for lane in range(row.width)])

    return row(array, types.intp, like), generate


@primitive
def magnitude(_: Typing, a: Type) -> Typed:
    """The absolute value of each lane, which must be above -32768."""
    return a(a), emit(lambda builder, a: _intrinsic("abs")(builder, a, ir.IntType(1)(0)))


@primitive
def select(_: Typing, mask: Type, a: Type, b: Type) -> Typed:
    """`a if mask else b` in each lane."""
    return a(mask, a, a), emit(ir.IRBuilder.select)


@primitive
def any_lane(_: Typing, mask: Type) -> Typed:
    whole = ir.IntType(mask.width)
    build = emit(lambda b, mask: b.icmp_unsigned("!=", b.bitcast(mask, whole), whole(0)))
    return types.boolean(mask), build


@primitive
def lowest_bit(_: Typing, word: Type) -> Typed:
    """The place of the lowest bit that is set in a whole number other than 0."""
    return types.int64(types.int64), emit(lambda b, word: b.cttz(word, ir.IntType(1)(1)))
