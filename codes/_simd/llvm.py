"""Helpers for writing a primitive: an operation that emits LLVM instructions into a kernel.

A primitive is called while a kernel compiles, with the Numba `Type` of each argument. It returns
its signature and a function that generates its instructions, or None to refuse those types.
"""

from collections.abc import Iterable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .hints import Builder, Context, Emitter, Type, Value, Values

INT32, INT64 = ir.IntType(32), ir.IntType(64)


def emit(build: Emitter) -> Emitter:
    """Numba's code generator for an operation that needs only `build(builder, *args)`."""
    return lambda context, builder, signature, args: build(builder, *args)


def has_feature(context: Context, feature: str) -> bool:
    """Whether the CPU that is being compiled for has a feature, such as "avx2"."""
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def is_contiguous(array: Type, dtype: Type) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == dtype


def address_of(
    context: Context, builder: Builder, kind: Type, args: Values, pointee: ir.Type
) -> Value:
    """A pointer to `pointee` at the array and offset with which `args` begin."""
    data = context.make_array(kind)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), pointee.as_pointer())


def call_llvm(builder: Builder, name: str, *args: Value) -> Value:
    """Call `llvm.<name>`, whose result has the type of its first argument."""
    kind = ir.FunctionType(args[0].type, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


def shuffle(builder: Builder, first: Value, second: Value, lanes: Iterable[int]) -> Value:
    """The given lanes of two vectors. Those of `second` are numbered after those of `first`."""
    order = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))


def everywhere(builder: Builder, scalar: Value, lanes: int) -> Value:
    """A vector with the scalar in each of so many lanes."""
    empty = ir.VectorType(scalar.type, lanes)(ir.Undefined)
    single = builder.insert_element(empty, scalar, INT32(0))
    return shuffle(builder, single, single, [0] * lanes)


def concatenate(builder: Builder, *parts: Value) -> Value:
    """One vector from 1, 2, 4, ... vectors of equal length."""
    if (half := len(parts) // 2) == 0:
        return parts[0]
    low, high = concatenate(builder, *parts[:half]), concatenate(builder, *parts[half:])
    return shuffle(builder, low, high, range(2 * low.type.count))


def lesser(builder: Builder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def greater(builder: Builder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)
