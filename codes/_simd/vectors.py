"""Vectors of 16 lanes for use inside kernels.

Every operation is generic LLVM vector IR, so it lowers to whatever the CPU has: one AVX-512
register, two of AVX2, four of SSE2 or NEON. All but `multiply_add` give the same bits on every CPU.

There are three types: `floats` (float32), `integers` (int32) and `mask` (one bit a lane). Floats
take `+ - * /`, negation and the six comparisons; integers take `+ - & | ^ << >>` and comparisons;
masks take `& | ^`. Both operands must be vectors: `splat` a scalar first.

Memory is addressed by a flat element offset into a C-contiguous array, and is not bounds-checked.
"""

import ctypes
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from .._arrays import Array, Floats
from .hints import Builder, Context, Emitter, Signature, Type, Typed, Typing, Value, Values
from .llvm import (
    INT32,
    INT64,
    address_of,
    call_llvm,
    emit,
    everywhere,
    greater,
    is_contiguous,
    lesser,
    shuffle,
)

LANES = 16

Vector = Any
"""How a vector is annotated in a kernel. It has no value outside compiled code."""

primitive: Callable[[Callable[..., Typed]], Callable[..., Vector]] = intrinsic
"""The decorator for an operation that generates its own instructions; see `llvm`."""


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Type) -> None:
        self.element = element
        super().__init__(name=f"{element}x{LANES}")


floats = VectorType(types.float32)
integers = VectorType(types.int32)
mask = VectorType(types.boolean)

IR_TYPES = {
    floats: ir.VectorType(ir.FloatType(), LANES),
    integers: ir.VectorType(INT32, LANES),
    mask: ir.VectorType(ir.IntType(1), LANES),
}
register_model(VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, IR_TYPES[kind])
)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two. Call it from Python."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return _aligned(np.zeros(size + 64, np.uint8), size).view(dtype).reshape(shape)


def empty_vectors(rows: int, columns: int) -> Floats:
    """An uninitialised table of vectors, shaped (rows, columns, 16), aligned in the same way."""
    size = rows * columns * LANES
    return _aligned(np.empty(size + LANES, np.float32), size).reshape(rows, columns, LANES)


def _aligned(raw: Array, size: int) -> Array:
    address = ctypes.addressof(ctypes.c_char.from_buffer(raw.data))  # `raw.ctypes` is slower
    skip = -address % 64 // raw.itemsize
    return raw[skip : skip + size]


def call_on_floats(builder: Builder, name: str, *args: Value) -> Value:
    """Call the lane-wise LLVM intrinsic `llvm.<name>` on floats."""
    return call_llvm(builder, f"{name}.v{LANES}f32", *args)


def memory_access(
    vectors: Mapping[Type, Type], by_rows: bool = False
) -> tuple[Callable[..., Vector], Callable[..., Vector]]:
    """The primitives `load(array, offset)` and `store(array, offset, vector)`.

    `vectors` gives the type of vector that each type of element is read as. The offset counts
    elements or, with `by_rows`, whole vectors.
    """

    def vector_of(array: Type) -> Type | None:
        return next((vectors[each] for each in vectors if is_contiguous(array, each)), None)

    def address(context: Context, builder: Builder, array: Type, args: Values) -> Value:
        vector = context.get_value_type(vector_of(array))
        offset = builder.mul(args[1], INT64(vector.count)) if by_rows else args[1]
        return address_of(context, builder, array, (args[0], offset), vector)

    def load(_: Typing, array: Type, offset: Type) -> Typed:
        def generate(context: Context, builder: Builder, _: Signature, args: Values) -> Value:
            size = array.dtype.bitwidth // 8
            return builder.load(address(context, builder, array, args), align=size)

        kind = vector_of(array)
        return None if kind is None else (kind(array, types.intp), generate)

    def store(_: Typing, array: Type, offset: Type, value: Type) -> Typed:
        def generate(context: Context, builder: Builder, _: Signature, args: Values) -> None:
            size = array.dtype.bitwidth // 8
            builder.store(args[2], address(context, builder, array, args), align=size)

        fits = vector_of(array) == value and array.mutable
        return (types.none(array, types.intp, value), generate) if fits else None

    return primitive(load), primitive(store)


load, store = memory_access({types.float32: floats, types.int32: integers})


@primitive
def splat(_: Typing, value: Type) -> Typed:
    """A scalar in every lane: floats from a float, integers from an integer."""
    kind = integers if isinstance(value, types.Integer) else floats
    return kind(kind.element), emit(lambda builder, scalar: everywhere(builder, scalar, LANES))


def _define(symbol: object, operand: Type, result: Type, build: Emitter) -> None:
    type_callable(symbol)(lambda typing: lambda a, b: result if a == b == operand else None)

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> Value:
        return _BUILDERS[symbol, signature.args[0]](builder, *args)

    if not any(known is symbol for known, _ in _BUILDERS):  # Numba dispatches on the class alone
        lower_builtin(symbol, VectorType, VectorType)(generate)
    _BUILDERS[symbol, operand] = build


def _define_operators() -> None:
    bitwise = {"and": "and_", "or": "or_", "xor": "xor"}
    for kind, instructions in (
        (floats, {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}),
        (integers, {"add": "add", "sub": "sub", "lshift": "shl", "rshift": "ashr", **bitwise}),
        (mask, bitwise),
    ):
        for name, instruction in instructions.items():
            for variant in (f"__{name}__", f"__i{name}__"):
                _define(getattr(operator, variant), kind, kind, getattr(ir.IRBuilder, instruction))

    def comparison(instruction: str, sign: str) -> Emitter:
        return lambda builder, a, b: getattr(builder, instruction)(sign, a, b)

    signs = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
    for name, sign in signs.items():
        on_floats = "fcmp_unordered" if name == "ne" else "fcmp_ordered"
        _define(getattr(operator, name), floats, mask, comparison(on_floats, sign))
        _define(getattr(operator, name), integers, mask, comparison("icmp_signed", sign))

    type_callable(operator.neg)(lambda typing: lambda a: floats if a == floats else None)
    lower_builtin(operator.neg, VectorType)(emit(ir.IRBuilder.fneg))


_BUILDERS: dict[tuple[object, Type], Emitter] = {}
_define_operators()


@primitive
def minimum(_: Typing, a: Type, b: Type) -> Typed:
    """`a if a < b else b` in each lane."""
    return floats(floats, floats), emit(lesser)


@primitive
def maximum(_: Typing, a: Type, b: Type) -> Typed:
    """`a if a > b else b` in each lane."""
    return floats(floats, floats), emit(greater)


@primitive
def absolute(_: Typing, a: Type) -> Typed:
    """Each lane with its sign bit cleared."""
    return floats(floats), emit(lambda builder, a: call_on_floats(builder, "fabs", a))


@primitive
def multiply_add(_: Typing, a: Type, b: Type, c: Type) -> Typed:
    """`a * b + c`, fused where the CPU can, so its last bit differs between CPUs."""
    return floats(floats, floats, floats), emit(
        lambda builder, *args: call_on_floats(builder, "fmuladd", *args)
    )


@primitive
def select(_: Typing, condition: Type, a: Type, b: Type) -> Typed:
    """`a if condition else b` in each lane."""
    return a(mask, a, a), emit(ir.IRBuilder.select)


@primitive
def bit_mask(_: Typing, condition: Type) -> Typed:
    """A mask as a uint16, with lane i in bit i."""
    return types.uint16(mask), emit(lambda builder, bits: builder.bitcast(bits, ir.IntType(LANES)))


@primitive
def as_integers(_: Typing, a: Type) -> Typed:
    """The bits of floats, read as integers."""
    return integers(floats), emit(lambda builder, a: builder.bitcast(a, IR_TYPES[integers]))


@primitive
def as_floats(_: Typing, a: Type) -> Typed:
    """The bits of integers, read as floats."""
    return floats(integers), emit(lambda builder, a: builder.bitcast(a, IR_TYPES[floats]))


def _two_shuffles(kind: Type, order: list[int]) -> Typed:
    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> Value:
        first, second = args
        halves = [shuffle(builder, first, second, order[at : at + LANES]) for at in (0, LANES)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(kind, 2)(kind, kind), generate


@primitive
def interleave(_: Typing, even: Type, odd: Type) -> Typed:
    """The 32 values `even[0], odd[0], even[1], ...` as two vectors."""
    return _two_shuffles(even, [at // 2 + at % 2 * LANES for at in range(2 * LANES)])


@primitive
def deinterleave(_: Typing, low: Type, high: Type) -> Typed:
    """The even-numbered and the odd-numbered of 32 values; it undoes `interleave`."""
    return _two_shuffles(low, [*range(0, 2 * LANES, 2), *range(1, 2 * LANES, 2)])


def _fold(combine: Emitter) -> Typed:
    def build(builder: Builder, value: Value) -> Value:
        while (half := value.type.count // 2) > 0:
            low = shuffle(builder, value, value, range(half))
            value = combine(builder, low, shuffle(builder, value, value, range(half, 2 * half)))
        return builder.extract_element(value, INT32(0))

    return types.float32(floats), emit(build)


@primitive
def horizontal_sum(_: Typing, a: Type) -> Typed:
    """The sum of the lanes, adding the upper half to the lower until one is left."""
    return _fold(ir.IRBuilder.fadd)


@primitive
def horizontal_min(_: Typing, a: Type) -> Typed:
    """The least lane."""
    return _fold(lesser)
