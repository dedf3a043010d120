"""Blocks that rearrange items of any kind and leave their values alone."""

import functools
import itertools
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from ...codes import KeyStream
from ...codes.interleaving import permuted
from ...runtime import AnyKind, Array, Block, Context, Input, Output, Port, setting

Sizes = Annotated[tuple[PositiveInt, ...], Field(min_length=1, max_length=64)]
_NARROW = 4


def _rows(x: Array, size: int) -> Array:
    return x.reshape(-1, size, *x.shape[1:])


def _items(rows: Array) -> Array:
    return rows.reshape(-1, *rows.shape[2:])


def _copy(source: Array, target: Array) -> None:
    """Copy rows. NumPy has a fixed cost for each row, so narrow rows are copied by columns."""
    if source.ndim == 2 and source.shape[1] <= _NARROW:
        for column in range(source.shape[1]):
            target[:, column] = source[:, column]
    else:
        target[...] = source


def _packed(rows: Array) -> Array:
    if rows.flags.c_contiguous:
        return _items(rows)
    packed = np.empty(rows.shape, rows.dtype)
    _copy(rows, packed)
    return _items(packed)


def _spans(sizes: tuple[int, ...]) -> list[slice]:
    return [slice(*edges) for edges in itertools.pairwise(itertools.accumulate(sizes, initial=0))]


class Split(Block):
    """Send so many items to the output `part_1`, then so many to `part_2`, and so on in turn.

    >>> Split((1, 2))([1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
    (array([1., 4.]), array([2., 3., 5., 6.]))
    """

    sizes: Sizes = setting(unit="items", doc="How many go to each output in a turn.")

    x = Input(AnyKind, rate=lambda self: sum(self.sizes))

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        parts = {f"part_{i}": Output(AnyKind, rate=size) for i, size in enumerate(self.sizes, 1)}
        return super().ports() | parts

    def start(self, context: Context) -> None:
        self._spans = _spans(self.sizes)

    def work(self, x: Array) -> Array | tuple[Array, ...]:
        rows = _rows(x, sum(self.sizes))
        parts = tuple(_packed(rows[:, span]) for span in self._spans)
        return parts if len(parts) > 1 else parts[0]


class Merge(Block):
    """Take so many items in turn from each of the inputs `part_1`, `part_2`, ...

    >>> Merge((1, 2))([1.0, 4.0], [2.0, 3.0, 5.0, 6.0])
    array([1., 2., 3., 4., 5., 6.])
    """

    sizes: Sizes = setting(unit="items", doc="How many come from each input in a turn.")

    merged = Output(AnyKind, rate=lambda self: sum(self.sizes))

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        parts = {f"part_{i}": Input(AnyKind, rate=size) for i, size in enumerate(self.sizes, 1)}
        return {**parts, **super().ports()}

    def start(self, context: Context) -> None:
        self._spans = _spans(self.sizes)

    def work(self, *parts: Array) -> Array:
        first = parts[0]
        shape = (len(first) // self.sizes[0], sum(self.sizes), *first.shape[1:])
        rows = np.empty(shape, first.dtype)
        for part, size, span in zip(parts, self.sizes, self._spans, strict=True):
            _copy(_rows(part, size), rows[:, span])
        return _items(rows)


class Repeat(Block):
    """Give each item several times.

    >>> Repeat(2)([1.0, 2.0])
    array([1., 1., 2., 2.])
    """

    times: int = setting(ge=1, doc="The number of times that each item is given.")

    x = Input(AnyKind)
    repeated = Output(AnyKind, rate=lambda self: self.times)

    independent_firings = True

    def work(self, x: Array) -> Array:
        return np.repeat(x, self.times, axis=0)


@functools.lru_cache(maxsize=8)
def _permutation(size: int, key: int, label: str, inverse: bool) -> Array:
    if inverse:
        return np.argsort(_permutation(size, key, label, False)).astype(np.uint32)
    return KeyStream(key, f"interleaver {label}").permutation(size).astype(np.uint32)


class Interleaver(Block):
    """Permute each frame in a random order that key and label fix.

    >>> sorted(Interleaver(4, key=1)([1.0, 2.0, 3.0, 4.0]).tolist())
    [1.0, 2.0, 3.0, 4.0]
    """

    size: int = setting(ge=1, le=1 << 32, unit="items", doc="The length of a frame.")
    key: int = setting(
        default=0, ge=0, shared=True, doc="The key that both ends of the link share."
    )
    label: str = setting(
        default="", shared=True, doc="A name that tells apart interleavers with the same key."
    )

    x = Input(AnyKind, rate=lambda self: self.size)
    permuted = Output(AnyKind, rate=lambda self: self.size)

    _inverse = False

    independent_firings = True

    def start(self, context: Context) -> None:
        self._order = _permutation(self.size, self.key, self.label, self._inverse)

    def work(self, x: Array) -> Array:
        return permuted(x, self._order)


class Deinterleaver(Interleaver):
    """Undo the `Interleaver` that has the same settings.

    >>> Deinterleaver(4, key=1)(Interleaver(4, key=1)([1.0, 2.0, 3.0, 4.0]))
    array([1., 2., 3., 4.])
    """

    _inverse = True

    independent_firings = True


class Trim(Block):
    """Pass a stream for as long as another lasts, which cuts off the padding of a last frame."""

    x = Input(AnyKind)
    like = Input(AnyKind, doc="The stream before it was padded.")
    trimmed = Output(AnyKind)

    def work(self, x: Array, like: Array) -> Array:
        return x
