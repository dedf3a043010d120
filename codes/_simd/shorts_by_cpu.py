"""The operations on the rows of `shorts` that need their own code for each kind of CPU.

They still give the same bits on all of them.
"""

from collections.abc import Callable

from llvmlite import ir
from numba.core import cgutils

from .hints import Builder, Context, Emitter, Signature, Type, Typed, Typing, Value, Values
from .llvm import (
    INT32,
    INT64,
    call_llvm,
    concatenate,
    has_feature,
    shuffle,
)
from .vectors import Vector, primitive

_INT16 = ir.IntType(16)
_BYTES = ir.VectorType(ir.IntType(8), 32)


def _pieces(builder: Builder, row: Value, size: int) -> list[Value]:
    return [
        shuffle(builder, row, row, range(at, at + size)) for at in range(0, row.type.count, size)
    ]


def _on_x86(portable: Emitter, avx2: str, avx512: str = "") -> Callable[..., Vector]:
    """An operation on int16 for which LLVM does not find the named instructions by itself."""

    def generate(context: Context, builder: Builder, _: Signature, args: Values) -> Value:
        wide = args[0].type.count >= 32 and has_feature(context, "avx512bw")
        name, lanes = (avx512, 32) if wide else (avx2, 16)
        if not name or not has_feature(context, "avx2"):
            return portable(builder, *args)
        pairs = zip(*(_pieces(builder, each, lanes) for each in args), strict=True)
        return concatenate(builder, *(call_llvm(builder, f"x86.{name}", *pair) for pair in pairs))

    return primitive(lambda _, a, b: (a(a, a), generate))


def _times_sign(builder: Builder, a: Value, b: Value) -> Value:
    zero = a.type(None)
    a = builder.select(builder.icmp_signed("<", b, zero), builder.sub(zero, a), a)
    return builder.select(builder.icmp_signed("==", b, zero), zero, a)


def _rounded_product(builder: Builder, a: Value, b: Value) -> Value:
    wide = ir.VectorType(INT32, a.type.count)
    product = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    return builder.trunc(builder.ashr(builder.add(product, wide(1 << 14)), wide(15)), a.type)


times_sign = _on_x86(_times_sign, "avx2.psign.w")
"""`a` times the sign of `b`, which is -1, 0 or 1."""
rounded_product = _on_x86(_rounded_product, "avx2.pmul.hr.sw", "avx512.pmul.hr.sw.512")
"""`a * b / 2**15`, with halves rounded up."""


def _permute_words(builder: Builder, row: Value, lanes: Value, _: int) -> Value:
    """With AVX-512, one instruction picks from 32 lanes."""
    sources, results = _pieces(builder, row, 32), []
    for wanted in _pieces(builder, lanes, 32):
        found = [call_llvm(builder, "x86.avx512.permvar.hi.512", each, wanted) for each in sources]
        for index in range(1, len(found)):
            is_here = builder.icmp_signed(">=", wanted, wanted.type(32 * index))
            found[0] = builder.select(is_here, found[index], found[0])
        results.append(found[0])
    return concatenate(builder, *results)


def _permute_bytes(builder: Builder, row: Value, lanes: Value, group: int) -> Value:
    """With AVX2, a byte shuffle picks among 8 lanes, and blends pick among its results."""
    results = []
    for index, wanted in enumerate(_pieces(builder, lanes, 16)):
        own = range(16 * index, 16 * index + 16)
        doubled = builder.mul(builder.and_(wanted, wanted.type(7)), wanted.type(0x0202))
        places = builder.bitcast(builder.add(doubled, wanted.type(0x0100)), _BYTES)
        found = []
        for distance in range(0, group, 8):
            source = shuffle(builder, row, row, [lane ^ distance for lane in own])
            picked = call_llvm(builder, "x86.avx2.pshuf.b", builder.bitcast(source, _BYTES), places)
            found.append(builder.bitcast(picked, wanted.type))
        distances = builder.xor(wanted, wanted.type([*own]))
        for bit in range(3, group.bit_length() - 1):
            is_far = builder.icmp_signed(
                "<", builder.shl(distances, wanted.type(15 - bit)), wanted.type(0)
            )
            found = [
                builder.select(is_far, found[at + 1], found[at]) for at in range(0, len(found), 2)
            ]
        results.append(found[0])
    return concatenate(builder, *results)


def _permute_in_memory(builder: Builder, row: Value, lanes: Value, _: int) -> Value:
    source, result = (cgutils.alloca_once_value(builder, each) for each in (row, lanes))
    values, places = (builder.bitcast(each, _INT16.as_pointer()) for each in (source, result))
    with cgutils.for_range(builder, INT64(row.type.count)) as loop:
        place = builder.gep(places, [loop.index])
        builder.store(builder.load(builder.gep(values, [builder.load(place)])), place)
    return builder.load(result)


@primitive
def permuted(_: Typing, row: Type, lanes: Type) -> Typed:
    """`row[lanes]`, for rows of int16. Each lane must ask for one of its own group.

    LLVM has no generic shuffle by variable lanes, so each kind of CPU has its own code.
    """

    def generate(context: Context, builder: Builder, _: Signature, args: Values) -> Value:
        build = _permute_bytes if has_feature(context, "avx2") else _permute_in_memory
        if row.width >= 32 and has_feature(context, "avx512bw"):
            build = _permute_words
        return build(builder, args[0], args[1], row.group)

    return row(row, row), generate
