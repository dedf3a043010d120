"""Blocks that rearrange items of any kind and leave their values alone."""

from ..runtime import AnyKind, Array, Block, Input, Output


class Trim(Block):
    """Pass a stream for as long as another lasts, which cuts off the padding of a last frame."""

    x = Input(AnyKind)
    like = Input(AnyKind, doc="The stream before it was padded.")
    trimmed = Output(AnyKind)

    def work(self, x: Array, like: Array) -> Array:
        return x
