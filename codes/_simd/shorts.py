"""Vectors of 16 lanes of int16, which fill one AVX2 register, and what goes with them.

`shorts` take `+ - * & | ^ << >>`, which wrap around, and `< ==`, which give the `mask` of
`vectors`. `select` and `bit_mask` work as for the other types. Every operation gives the same
bits on every CPU.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .hints import Builder, Context, Signature, Type, Typed, Typing, Value, Values
from .llvm import (
    INT32,
    INT64,
    address_of,
    call_llvm,
    emit,
    everywhere,
    has_feature,
    shuffle,
)
from .vectors import (
    IR_TYPES,
    LANES,
    Vector,
    VectorType,
    _define,
    floats,
    integers,
    mask,
    memory_access,
    primitive,
)

_INT8, _INT16 = ir.IntType(8), ir.IntType(16)
_SHORTS, _BYTES = ir.VectorType(_INT16, LANES), ir.VectorType(_INT8, 2 * LANES)

shorts = VectorType(types.int16)
IR_TYPES[shorts] = _SHORTS

for _symbol, _build in {
    operator.add: ir.IRBuilder.add,
    operator.sub: ir.IRBuilder.sub,
    operator.mul: ir.IRBuilder.mul,
    operator.and_: ir.IRBuilder.and_,
    operator.or_: ir.IRBuilder.or_,
    operator.xor: ir.IRBuilder.xor,
    operator.lshift: ir.IRBuilder.shl,
    operator.rshift: ir.IRBuilder.ashr,
}.items():
    _define(_symbol, shorts, shorts, _build)
_define(operator.lt, shorts, mask, lambda builder, a, b: builder.icmp_signed("<", a, b))
_define(operator.eq, shorts, mask, lambda builder, a, b: builder.icmp_signed("==", a, b))


def _lane_wise(name: str) -> Callable[..., Vector]:
    build = emit(lambda builder, a, b: call_llvm(builder, f"{name}.v16i16", a, b))
    return primitive(lambda _, a, b: (shorts(shorts, shorts), build))


least = _lane_wise("smin")
greatest = _lane_wise("smax")
saturating_add = _lane_wise("sadd.sat")
excess = _lane_wise("usub.sat")
"""`max(a - b, 0)`, with both read as unsigned."""


@primitive
def magnitude(_: Typing, a: Type) -> Typed:
    """The absolute value of each lane, which must be above -32768."""
    wraps = ir.IntType(1)(0)
    return shorts(shorts), emit(lambda b, a: call_llvm(b, "abs.v16i16", a, wraps))


@primitive
def unsigned_shift(_: Typing, a: Type, places: Type) -> Typed:
    """`a >> places`, with zeros shifted in."""
    return shorts(shorts, shorts), emit(ir.IRBuilder.lshr)


load_shorts, store_shorts = memory_access({types.int16: shorts})


@primitive
def short(_: Typing, value: Type) -> Typed:
    """The low 16 bits of an integer, in every lane."""
    return shorts(types.int16), emit(lambda builder, x: everywhere(builder, x, LANES))


@primitive
def widen(_: Typing, a: Type) -> Typed:
    """Shorts, read as unsigned, as integers."""
    return integers(shorts), emit(lambda builder, a: builder.zext(a, IR_TYPES[integers]))


@primitive
def truncate(_: Typing, a: Type) -> Typed:
    """Floats from 0 to 32767, rounded down to shorts."""
    return shorts(floats), emit(lambda builder, a: builder.fptosi(a, _SHORTS))


@primitive
def horizontal_max(_: Typing, a: Type) -> Typed:
    """The greatest lane of integers."""

    def build(builder: Builder, a: Value) -> Value:
        kind, name = ir.FunctionType(INT32, [a.type]), "llvm.vector.reduce.smax.v16i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a])

    return types.int32(integers), emit(build)


@primitive
def lowest_bit(_: Typing, word: Type) -> Typed:
    """The place of the lowest bit that is set in a whole number other than 0."""
    return types.int64(types.int64), emit(lambda b, word: b.cttz(word, ir.IntType(1)(1)))


@primitive
def permuted(_: Typing, array: Type, offset: Type, lanes: Type, vectors: Type) -> Typed:
    """`array[offset + lanes]` of an int16 array, for lanes under 16 * `vectors`, at most 128.

    LLVM has no generic shuffle by variable lanes. With AVX2, each 8 elements of the source take one
    byte shuffle, which gives zeros in the lanes that ask for others. Other CPUs load lane by lane.
    """

    def by_lane(builder: Builder, source: Value, lanes: Value, _: Value) -> Value:
        result = _SHORTS(ir.Undefined)
        for lane in map(INT32, range(LANES)):
            place = builder.zext(builder.extract_element(lanes, lane), INT64)
            value = builder.load(builder.gep(source, [place]))
            result = builder.insert_element(result, value, lane)
        return result

    def by_shuffles(builder: Builder, source: Value, lanes: Value, vectors: Value) -> Value:
        pairs = builder.add(builder.mul(lanes, _SHORTS(0x0202)), _SHORTS(0x0100))
        pieces = builder.bitcast(source, ir.VectorType(_INT8, LANES).as_pointer())
        result = cgutils.alloca_once_value(builder, _BYTES(0))
        wanted = cgutils.alloca_once_value(builder, builder.bitcast(pairs, _BYTES))
        with cgutils.for_range(builder, builder.shl(vectors, INT64(1))) as loop:
            piece = builder.load(builder.gep(pieces, [loop.index]), align=2)
            twice = shuffle(builder, piece, piece, [*range(LANES)] * 2)
            places = builder.load(wanted)
            # Places from 16 up get their top bit set, for which the shuffle gives zero.
            order = call_llvm(builder, "uadd.sat.v32i8", places, _BYTES(0x70))
            found = call_llvm(builder, "x86.avx2.pshuf.b", twice, order)
            builder.store(builder.or_(builder.load(result), found), result)
            builder.store(builder.sub(places, _BYTES(LANES)), wanted)
        return builder.bitcast(builder.load(result), _SHORTS)

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> Value:
        build = by_shuffles if has_feature(context, "avx2") else by_lane
        return build(builder, address_of(context, builder, array, args, _INT16), *args[2:])

    return shorts(array, types.intp, shorts, types.intp), generate
