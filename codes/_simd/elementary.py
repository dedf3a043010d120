"""Elementary functions on vectors.

Each also comes in two halves, for a kernel that runs them in separate loops.
"""

from .._compile.jit import inline
from .hints import Type, Typed, Typing
from .llvm import call_llvm, emit
from .vectors import (
    IR_TYPES,
    LANES,
    Vector,
    as_floats,
    as_integers,
    call_on_floats,
    floats,
    integers,
    multiply_add,
    primitive,
    splat,
)

_LOG2_E = 1.4426950408889634
_LN_2 = 0.6931471805599453
_MANTISSA_BITS = 23
_ROUNDER = 1.5 * 2**_MANTISSA_BITS  # adding it leaves the nearest integer in a float's low bits


@primitive
def to_floats(_: Typing, a: Type) -> Typed:
    """The values of integers, as floats."""
    return floats(integers), emit(lambda builder, a: builder.sitofp(a, IR_TYPES[floats]))


@primitive
def unsigned_maximum(_: Typing, a: Type, b: Type) -> Typed:
    """The larger of two integers in each lane, both read as unsigned."""
    build = emit(lambda builder, *args: call_llvm(builder, f"umax.v{LANES}i32", *args))
    return integers(integers, integers), build


@primitive
def with_sign(_: Typing, magnitude: Type, sign: Type) -> Typed:
    """The magnitude of the first float in each lane, with the sign bit of the second."""
    build = emit(lambda builder, *args: call_on_floats(builder, "copysign", *args))
    return floats(floats, floats), build


@inline
def exp(x: Vector) -> Vector:
    """e**x for |x| < 87, to a relative 1e-5, and exactly 1 at 0."""
    rounded, rest = begin_exp(x)
    return finish_exp(rounded, rest)


@inline
def begin_exp(x: Vector) -> tuple[Vector, Vector]:
    """x / ln 2 as the nearest integer, in a float's low bits, and the rest."""
    rounded = multiply_add(x, splat(_LOG2_E), splat(_ROUNDER))
    return rounded, multiply_add(x, splat(_LOG2_E), splat(_ROUNDER) - rounded)


@inline
def finish_exp(rounded: Vector, rest: Vector) -> Vector:
    # A minimax fit of 2**rest on [-1/2, 1/2], with the constant term held at 1.
    series = multiply_add(rest, splat(0.009582853), splat(0.05590643))
    series = multiply_add(rest, series, splat(0.24024099))
    series = multiply_add(rest, series, splat(0.69312419))
    series = multiply_add(rest, series, splat(1.0))
    return as_floats(as_integers(series) + (as_integers(rounded) << splat(_MANTISSA_BITS)))


@inline
def log_ratio(a: Vector, b: Vector) -> Vector:
    """ln(a / b) for positive normal floats under 2**126, to 1e-5, and exactly 0 where a == b.

    Subtracting the bit patterns gives the power of two nearest to the ratio. What is left is
    2 artanh((a - b) / (a + b)) of a small argument, so one division serves ratio and logarithm.
    """
    power, small = begin_log_ratio(a, b)
    return finish_log_ratio(power, small)


@inline
def begin_log_ratio(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The power of two, as the bits of a float's exponent, and the argument of artanh."""
    half = splat(1 << (_MANTISSA_BITS - 1))
    power = (as_integers(a) - as_integers(b) + half) & splat(-1 << _MANTISSA_BITS)
    scaled = as_floats(as_integers(b) + power)
    return as_floats(power), (a - scaled) / (a + scaled)


@inline
def finish_log_ratio(power: Vector, small: Vector) -> Vector:
    square = small * small
    series = multiply_add(square, multiply_add(square, splat(0.41), splat(2 / 3)), splat(2.0))
    whole = to_floats(as_integers(power))
    return multiply_add(whole, splat(_LN_2 / 2**_MANTISSA_BITS), small * series)
