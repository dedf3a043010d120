"""Recipes for trellises that are made of others, so that one BCJR decodes several stages."""

from typing import Annotated

from pydantic import Field

from ....codes import Trellis
from ....codes.trellis import compose
from ....runtime import setting
from .recipes import TrellisCode

Parts = Annotated[tuple[TrellisCode, ...], Field(min_length=1, max_length=64)]


class InSeries(TrellisCode):
    """Trellises of which each takes the output symbol of the one before as its input.

    >>> from dirtypaper.blocks import Convolutional
    >>> InSeries([Convolutional(["2"], feedback="3"), Convolutional(["7", "5"])]).build()
    Trellis(states=8, inputs=2, outputs=4)
    """

    parts: Parts = setting(doc="The trellises, in the order in which a symbol passes them.")

    def build(self) -> Trellis:
        return compose.in_series([part.build() for part in self.parts])


class InParallel(TrellisCode):
    """Trellises that step together, each on its own digit of the input and the output symbol.

    >>> from dirtypaper.blocks import Convolutional
    >>> InParallel([Convolutional(["7", "5"]), Convolutional(["1"])]).build()
    Trellis(states=4, inputs=4, outputs=8)
    """

    parts: Parts = setting(
        doc="The trellises, from that of the highest digit to that of the lowest."
    )

    def build(self) -> Trellis:
        return compose.in_parallel([part.build() for part in self.parts])


class GroupedSteps(TrellisCode):
    """Several steps of a trellis as one. The earliest gives the highest digit of each symbol.

    >>> from dirtypaper.blocks import Convolutional
    >>> GroupedSteps(Convolutional(["2"], feedback="3"), 3).build()
    Trellis(states=2, inputs=8, outputs=8)
    """

    trellis: TrellisCode = setting(doc="The trellis of one step.")
    steps: int = setting(
        ge=1, le=22, unit="trellis steps", doc="The number of its steps that are grouped into one."
    )

    def build(self) -> Trellis:
        return compose.grouped(self.trellis.build(), self.steps)


class XorNetwork(TrellisCode):
    """A trellis without memory, which copies, reorders and adds bits modulo 2.

    >>> XorNetwork(2, [[0, 1], [0]]).build().encode([0, 1, 2, 3])
    array([0, 2, 3, 1], dtype=int32)
    """

    bits: int = setting(ge=1, le=22, doc="The number of bits in the input symbol.")
    sums: tuple[tuple[int, ...], ...] = setting(
        doc="For each output bit, the input bits that it adds. Bit 0 is the highest."
    )

    def build(self) -> Trellis:
        return compose.modulo_2_sums(self.bits, self.sums)
