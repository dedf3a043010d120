"""Blocks that move a stream in time. Their items pass unchanged; the scheduler does the moving."""

from .block import Block, Input, Output
from .kinds import MAX_ITEMS, AnyKind, Array, Kind
from .settings import setting


class _Shift(Block):
    """The common base of `Delay`, `Skip` and `Tail`."""

    items: int = setting(
        ge=0, le=MAX_ITEMS, unit="items", doc="The number of items to add or drop."
    )

    x = Input(AnyKind)
    shifted = Output(AnyKind)

    def work(self, x: Array) -> Array:
        return x


class Delay(_Shift):
    """Put `items` zeros in front of a stream. A cycle through a delay is feedback across time.

    >>> Delay(2)([1.0, 2.0])
    array([0., 0., 1., 2.])
    """


class Skip(_Shift):
    """Drop the first `items` items of a stream, such as those that a delay put there.

    >>> Skip(2)([0.0, 0.0, 1.0, 2.0])
    array([1., 2.])
    """


class Tail(_Shift):
    """Add `items` zeros when the stream ends, to push the last real items through a delay.

    >>> Tail(2)([1.0, 2.0])
    array([1., 2., 0., 0.])
    """


class Feedback(Block):
    """Hand a loop's next pass what this pass made. The first pass gets "no information"."""

    kind: Kind = setting(doc="The type of the items that are fed back.")

    x = Input(lambda self: self.kind)
    previous = Output(lambda self: self.kind)

    independent_firings = True

    def work(self, x: Array) -> Array:
        return x


def is_shift(block: Block) -> bool:
    return isinstance(block, _Shift)
