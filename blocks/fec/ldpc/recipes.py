"""Recipes for LDPC codes."""

import abc
from typing import Literal

from .... import codes
from ....codes.ldpc.binary import design_rate, edge_fractions
from ....runtime import Recipe, setting


class Degrees(Recipe):
    """The degree distributions of an ensemble of LDPC codes.

    >>> Degrees({3: 1.0}, {6: 1.0}).design_rate
    0.5
    """

    variable: dict[int, float] = setting(
        doc="The fraction that each variable degree has, usually written λ."
    )
    check: dict[int, float] = setting(doc="The same for checks; ρ. Degree 1 is doping.")
    fractions: Literal["edge", "node"] = setting(
        default="edge", doc="Whether the fractions count edges or nodes."
    )
    rate: float | None = setting(
        default=None, gt=0, lt=1, doc="If set, codes are trimmed to exactly this rate."
    )

    def validate(self) -> None:
        if self.design_rate <= 0:
            raise ValueError(f"the design rate is {self.design_rate:.4g}; it must be above 0")

    def by_edges(self) -> tuple[dict[int, float], dict[int, float]]:
        """λ and ρ as fractions of the edges."""
        if self.fractions == "edge":
            return self.variable, self.check
        return edge_fractions(self.variable), edge_fractions(self.check)

    @property
    def design_rate(self) -> float:
        return design_rate(*self.by_edges())


class Ldpc(Recipe, abc.ABC):
    """A description of a binary LDPC code."""

    @abc.abstractmethod
    def build(self) -> codes.LdpcCode:
        """The code. It is asked for often, so it should be cached."""

    def punctured_positions(self) -> tuple[int, ...]:
        """The bits of a codeword that are not sent."""
        return ()


class RandomLdpc(Ldpc):
    """The code that a key picks from an ensemble, without short cycles. It is cached on disk.

    >>> RandomLdpc(96, Degrees({3: 1.0}, {6: 1.0}, rate=0.5)).build().k
    48
    """

    length: int = setting(ge=2, unit="bits", doc="The length n of a codeword.")
    degrees: Degrees = setting(doc="The ensemble from which the code is drawn.")
    key: int = setting(default=0, ge=0, doc="The key that both ends of the link share.")
    order: Literal["mixed", "ascending", "sections"] = setting(
        default="mixed", doc="How the variable degrees lie along the word; see `random_ldpc`."
    )

    def build(self) -> codes.LdpcCode:
        rate = self.degrees.rate
        return codes.random_ldpc(
            self.length,
            *self.degrees.by_edges(),
            key=self.key,
            dimension=None if rate is None else round(self.length * rate),
            order=self.order,
        )
