"""Recipes for LDPC-coded modulation, after section 4.2 of Caire and Shamai."""

import math
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt

from .... import codes
from ....codes.ldpc.binary.a_nodes import a_node_ldpc
from ....codes.ldpc.binary.degrees import exact_shares, nodes_per_edge
from ....runtime import Array, Recipe, setting
from ...modulation.constellations import Constellation, Pam
from .recipes import Ldpc

_Type = Annotated[tuple[PositiveInt, ...], Field(min_length=1, max_length=12)]


class ANodeDegrees(Recipe):
    """An ensemble for coded M-PAM. A symbol's type is the degree of each bit of its label.

    >>> ANodeDegrees([((2, 3, 4), 0.5), ((3, 3, 3), 0.5)], {6: 1.0}).design_rate
    1.5
    """

    types: Annotated[tuple[tuple[_Type, PositiveFloat], ...], Field(min_length=1)] = setting(
        doc="The types, first bit of the label first, each with its fraction of the symbols."
    )
    check: dict[int, float] = setting(doc="The fraction of the edges that each check degree has.")
    labelling: Literal["natural", "gray"] = setting(
        default="gray", doc="The labels that the types are for; natural is set partitioning."
    )
    rate: float | None = setting(
        default=None, gt=0, unit="bits a symbol", doc="If set, codes have exactly this rate."
    )

    def validate(self) -> None:
        if len(lengths := sorted({len(degrees) for degrees, _ in self.types})) > 1:
            raise ValueError(f"the types have lengths {lengths}; give each the same number of bits")
        if abs((total := math.fsum(share for _, share in self.types)) - 1) > 0.005:
            raise ValueError(f"the fractions of the types sum to {total:.6g}; make them sum to 1")
        if self.design_rate <= 0:
            raise ValueError(f"the design rate is {self.design_rate:.4g}; it must be above 0")
        if self.rate is not None and abs(self.rate - self.design_rate) > 0.01 * self.bits:
            raise ValueError(
                f"rate is {self.rate:g}, but these degrees give {self.design_rate:.4g} bits a "
                "symbol; change one or the other"
            )

    @property
    def bits(self) -> int:
        """The length of a label."""
        return len(self.types[0][0])

    @property
    def design_rate(self) -> float:
        """In bits a symbol; equation (4.3)."""
        edges = math.fsum(sum(degrees) * share for degrees, share in self.types)
        return self.bits - edges * float(nodes_per_edge(exact_shares(self.check, "check")))


class ANodeLdpc(Ldpc):
    """The code that a key picks from such an ensemble. Its word is the labels, one after another.

    >>> ANodeLdpc(100, ANodeDegrees([((2, 3, 4), 1.0)], {6: 1.0}, rate=1.5)).build()
    <LdpcCode n=300 k=150 checks=150 edges=900>
    """

    length: int = setting(ge=2, unit="symbols", doc="The number of labels in a codeword.")
    degrees: ANodeDegrees = setting(doc="The ensemble from which the code is drawn.")
    key: int = setting(default=0, ge=0, doc="The key that both ends of the link share.")

    def build(self) -> codes.LdpcCode:
        rate = self.degrees.rate
        dimension = None if rate is None else round(self.length * rate)
        return a_node_ldpc(self.length, self.degrees.types, self.degrees.check, self.key, dimension)


class ANodePam(Constellation):
    """The M-PAM that an ensemble is for, with its labels and with points 2 apart.

    >>> ANodePam(ANodeDegrees([((3, 3), 1.0)], {6: 1.0}, "gray")).points()
    array([ 3.,  1., -3., -1.])
    """

    degrees: ANodeDegrees = setting(doc="The ensemble from which the code is drawn.")

    def points(self) -> Array:
        return Pam(1 << self.degrees.bits, labelling=self.degrees.labelling).points()
