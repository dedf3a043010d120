"""Vectors of floats that fill one machine register: 16 lanes with AVX-512, and otherwise 8.

With AVX2 one of the `vectors` takes two of only 16 registers. A loop that holds many values is then
faster if it runs twice, on 8 lanes each time. Registers take `+ - * /`, and the functions here
behave as those of the same name in `vectors` and `butterflies`.
"""

import operator

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .._arrays import Array
from .hints import Builder, Context, Signature, Type, Typed, Typing, Value, Values
from .llvm import (
    INT32,
    address_of,
    call_llvm,
    concatenate,
    emit,
    everywhere,
    has_feature,
    is_contiguous,
    shuffle,
)
from .vectors import LANES, memory_access, primitive


def _width() -> int:
    """It follows the features that Numba compiles for, which are part of a cached kernel's name."""
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten() if config.ENABLE_AVX else ""
    return LANES if "+avx512f" in features.split(",") else LANES // 2


WIDTH = _width()


class RegisterType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"register{WIDTH}")


register = RegisterType()
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(INT32, WIDTH)
register_model(RegisterType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))

for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        type_callable(_symbol)(lambda typing: lambda a, b: a if a == b == register else None)
        lower_builtin(_symbol, register, register)(emit(getattr(ir.IRBuilder, _instruction)))

load, store = memory_access({types.float32: register})


@primitive
def splat(_: Typing, value: Type) -> Typed:
    return register(types.float32), emit(lambda builder, x: everywhere(builder, x, WIDTH))


@primitive
def multiply_add(_: Typing, a: Type, b: Type, c: Type) -> Typed:
    return register(register, register, register), emit(
        lambda builder, *args: call_llvm(builder, f"fmuladd.v{WIDTH}f32", *args)
    )


@primitive
def any_greater(_: Typing, a: Type, b: Type) -> Typed:
    """Whether `a > b` in any lane."""

    def build(builder: Builder, a: Value, b: Value) -> Value:
        bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(register, register), emit(build)


@primitive
def sum_of_lanes(_: Typing, a: Type) -> Typed:
    """The sum of all lanes, in each lane."""

    def build(builder: Builder, value: Value) -> Value:
        for bit in range(WIDTH.bit_length() - 1):
            other = shuffle(builder, value, value, [lane ^ 1 << bit for lane in range(WIDTH)])
            value = builder.fadd(value, other)
        return value

    return register(register), emit(build)


@primitive
def transpose(_: Typing, array: Type, at: Type, stride: Type, to: Type, to_stride: Type) -> Typed:
    """Transpose the square of floats whose rows start at `at`, and write its rows from `to` on."""

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> None:
        def address(first: Value, step: Value, row: int) -> Value:
            offset = builder.add(first, builder.mul(step, step.type(row)))
            return address_of(context, builder, array, (args[0], offset), _FLOATS)

        rows = [builder.load(address(args[1], args[2], row), align=4) for row in range(WIDTH)]
        for bit in (1 << power for power in range(WIDTH.bit_length() - 1)):
            # Exchange this bit of the row's number with the same bit of the lane's.
            low = [lane - bit + WIDTH if lane & bit else lane for lane in range(WIDTH)]
            high = [lane + bit for lane in low]
            rows = [
                shuffle(builder, rows[row & ~bit], rows[row | bit], high if row & bit else low)
                for row in range(WIDTH)
            ]
        for row, value in enumerate(rows):
            builder.store(value, address(args[3], args[4], row), align=4)

    valid = is_contiguous(array, types.float32) and array.mutable
    return (types.none(array, *[types.intp] * 4), generate) if valid else None


@primitive
def least(_: Typing, a: Type, b: Type) -> Typed:
    """The lesser of two metrics in each lane. They are not negative; see `compare_select`."""

    def build(builder: Builder, *args: Value) -> Value:
        bits = (builder.bitcast(each, _INTEGERS) for each in args)
        return builder.bitcast(call_llvm(builder, f"smin.v{WIDTH}i32", *bits), _FLOATS)

    return register(register, register), emit(build)


def flag_position(row: Array, lane: Array) -> Array:
    """The bit that `store_flags` writes for this lane of this one of its four pairs."""
    packed = 4 * row + lane % 4 + lane // 4 * 16
    return np.asarray(row * WIDTH + lane if WIDTH == LANES else packed)


@primitive
def store_flags(_: Typing, octets: Type, offset: Type, a: Type, b: Type) -> Typed:
    """For four pairs of registers of metrics, write a bit for each lane in which `b` is less.

    The bits are in the order in which AVX2 packs them fastest; see `flag_position`.
    """

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> None:
        def write(flags: Value, index: int) -> None:
            bits = builder.bitcast(flags, ir.IntType(flags.type.count))
            address = address_of(context, builder, octets, args, bits.type)
            builder.store(bits, builder.gep(address, [INT32(index)]), align=1)

        def pack(name: str, bits: int, *halves: Value) -> Value:
            result = ir.VectorType(ir.IntType(bits), 256 // bits)
            kind = ir.FunctionType(result, [half.type for half in halves])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.avx2.{name}")
            return builder.call(function, halves)

        a, b = (
            [builder.bitcast(builder.extract_value(four, at), _INTEGERS) for at in range(4)]
            for four in args[2:]
        )
        less = [builder.icmp_signed("<", *pair) for pair in zip(b, a, strict=True)]
        if WIDTH == LANES:
            for at, flags in enumerate(less):
                write(flags, at)
        elif has_feature(context, "avx2"):
            wide = [builder.sext(flags, _INTEGERS) for flags in less]
            signs = pack(
                "packsswb", 8, *(pack("packssdw", 16, *wide[at : at + 2]) for at in (0, 2))
            )
            write(builder.icmp_signed("<", signs, signs.type(None)), 0)
        else:
            flags, order = concatenate(builder, *less), flag_position(*np.divmod(np.arange(32), 8))
            write(shuffle(builder, flags, flags, np.argsort(order).tolist()), 0)

    valid, four = is_contiguous(octets, types.uint8) and octets.mutable, types.UniTuple(register, 4)
    return (types.none(octets, types.intp, four, four), generate) if valid else None
