"""Vectors over a table with short rows: reducing rows that share a vector, and transposing."""

from llvmlite import ir
from numba import types

from .._arrays import Floats
from .._compile.jit import inline
from .hints import Builder, Context, Emitter, Signature, Type, Typed, Typing, Value, Values
from .llvm import address_of, concatenate, emit, lesser, shuffle
from .vectors import IR_TYPES, LANES, floats, primitive, store

_FOUR = ir.VectorType(ir.FloatType(), 4)


def _in_rows(combine: Emitter) -> Typed:
    def build(builder: Builder, value: Value, columns: Value) -> Value:
        for span in (1, 2, 4, 8):
            other = shuffle(builder, value, value, [lane ^ span for lane in range(LANES)])
            is_wider = builder.icmp_signed(">", columns, columns.type(span))
            before = builder.block
            with builder.if_then(is_wider):
                combined, inside = combine(builder, value, other), builder.block
            merged = builder.phi(value.type)
            merged.add_incoming(value, before)
            merged.add_incoming(combined, inside)
            value = merged
        return value

    return floats(floats, types.intp), emit(build)


@primitive
def sum_in_rows(_: Typing, a: Type, columns: Type) -> Typed:
    """In each lane the sum of its row, where a row is 1, 2, 4, 8 or all 16 lanes."""
    return _in_rows(ir.IRBuilder.fadd)


@primitive
def least_in_rows(_: Typing, a: Type, columns: Type) -> Typed:
    """In each lane the least of its row, where a row is 1, 2, 4, 8 or all 16 lanes."""
    return _in_rows(lesser)


def _transposed(builder: Builder, vectors: Values) -> Values:
    """Four vectors, with each 4 × 4 block of them transposed."""

    def mixed(a: Value, b: Value, lanes: tuple[int, ...]) -> Value:
        return shuffle(builder, a, b, [at + lane for at in range(0, LANES, 4) for lane in lanes])

    a, b, c, d = vectors
    halves = [(mixed(a, b, at), mixed(c, d, at)) for at in ((0, 16, 1, 17), (2, 18, 3, 19))]
    return [mixed(*pair, at) for pair in halves for at in ((0, 1, 16, 17), (2, 3, 18, 19))]


def _pieces(context: Context, builder: Builder, kind: Type, args: Values) -> Values:
    """The address of the four floats that belong to each lane."""
    array, offset, stride = args[:3]
    offsets = (builder.add(offset, builder.mul(stride, stride.type(at))) for at in range(LANES))
    return [address_of(context, builder, kind, (array, at), _FOUR) for at in offsets]


@primitive
def load_columns(_: Typing, array: Type, offset: Type, stride: Type) -> Typed:
    """Four vectors; lane i of the c-th is the float32 at `offset + i * stride + c`."""

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> Value:
        pieces = [builder.load(at, align=4) for at in _pieces(context, builder, array, args)]
        vectors = _transposed(builder, [concatenate(builder, *pieces[at::4]) for at in range(4)])
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(floats, 4)(array, types.intp, types.intp), generate


@primitive
def store_columns(
    _: Typing, array: Type, offset: Type, stride: Type, source: Type, at: Type
) -> Typed:
    """The reverse of `load_columns`, for the four vectors in `source` from `at` on."""

    def generate(context: Context, builder: Builder, signature: Signature, args: Values) -> None:
        first = address_of(context, builder, source, args[3:], IR_TYPES[floats])
        addresses = (builder.gep(first, [ir.IntType(32)(index)]) for index in range(4))
        vectors = _transposed(builder, [builder.load(each, align=4) for each in addresses])
        for lane, address in enumerate(_pieces(context, builder, array, args)):
            vector, block = vectors[lane % 4], lane - lane % 4
            builder.store(shuffle(builder, vector, vector, range(block, block + 4)), address, 4)

    return types.none(array, types.intp, types.intp, source, types.intp), generate


@inline
def to_lanes(rows: Floats, first: int, lanes: Floats) -> None:
    """Transpose 64 rows from `first` on. Each lane gets four consecutive rows, entry by entry."""
    columns = rows.shape[1]
    for at in range(0, 4 * columns, 4):
        values = load_columns(rows, first * columns + at, 4 * columns)
        for column in range(4):
            store(lanes, (at + column) * LANES, values[column])


@inline
def store_runs(array: Floats, offset: int, stride: int, lanes: Floats, count: int) -> None:
    """`store_columns` for the first `count` vectors of `lanes`, which is a multiple of 4.

    It writes whole vectors where it can, since lanes that lie far apart may evict each other.
    """
    for at in range(0, count & -LANES, LANES):
        for lane in range(0, LANES, 4):
            runs = load_columns(lanes, at * LANES + lane, LANES)
            for other in range(4):
                store(array, offset + at + (lane + other) * stride, runs[other])
    for at in range(count & -LANES, count, 4):
        store_columns(array, offset + at, stride, lanes, at * LANES)


@inline
def from_lanes(lanes: Floats, rows: Floats, first: int) -> None:
    """The reverse of `to_lanes`."""
    store_runs(rows, first * rows.shape[1], 4 * rows.shape[1], lanes, 4 * rows.shape[1])
