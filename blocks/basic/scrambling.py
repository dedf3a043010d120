"""Scrambling, which makes any message look like fair random bits."""

import numpy as np

from ...codes import KeyStream
from ...runtime import Array, Bits, Block, Context, Input, Output, setting


class Scrambler(Block):
    """Add bits that the key fixes, modulo 2. A second scrambler with that key undoes it.

    >>> Scrambler(key=3)(Scrambler(key=3)([1, 0, 0, 1]))
    array([1, 0, 0, 1], dtype=uint8)
    """

    key: int = setting(
        default=0, ge=0, shared=True, doc="The key that both ends of the link share."
    )

    bits = Input(Bits)
    scrambled = Output(Bits)

    def start(self, context: Context) -> None:
        self._draws = KeyStream(self.key, "scrambler")
        self._draws.skip(context.position)

    def work(self, bits: Array) -> Array:
        return bits ^ (self._draws.words(len(bits)) >> 63).astype(np.uint8)
