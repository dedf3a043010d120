"""A block that makes each codeword of a stream independent of those before it."""

from ...runtime import AnyKind, Array, Block, Context, Input, Output, setting


class Replay(Block):
    """Repeat the first frame of a stream in the place of each later one.

    Behind a `Dither`, it makes every codeword start afresh, so that a receiver may miss some.

    >>> Replay(2)([1.0, 2.0, 3.0, 4.0])
    array([1., 2., 1., 2.])
    """

    length: int = setting(ge=1, unit="items", doc="The length of a frame.")

    x = Input(AnyKind, frame=lambda self: self.length)
    replayed = Output(AnyKind, frame=lambda self: self.length)

    def start(self, context: Context) -> None:
        self._first: Array | None = None

    def work(self, x: Array) -> Array:
        if self._first is None:
            self._first = x.copy()
        return self._first
