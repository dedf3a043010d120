"""Recipes for trellises."""

import abc
import functools
from typing import Annotated

import pydantic

from ....codes import Trellis
from ....runtime import Recipe, setting


def _octal(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError('a polynomial is octal, written as a string such as "133"')
    return value


def _listed(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Octal = Annotated[str, pydantic.PlainValidator(_octal)]
Octals = Annotated[tuple[Octal, ...], pydantic.BeforeValidator(_listed)]


class TrellisCode(Recipe, abc.ABC):
    """A description of a trellis. One trellis serves encoder, quantizer, Viterbi and BCJR."""

    @abc.abstractmethod
    def build(self) -> Trellis:
        """The trellis."""

    def validate(self) -> None:
        self.build()


_convolutional = functools.lru_cache(maxsize=32)(Trellis.convolutional)
_ungerboeck = functools.lru_cache(maxsize=32)(Trellis.ungerboeck)


class Convolutional(TrellisCode):
    """A binary convolutional code of rate 1/n. A polynomial's highest bit taps the current input.

    >>> Convolutional(["133", "171"]).build()
    Trellis(states=64, inputs=2, outputs=4)
    """

    generators: Octals = setting(doc="The generator polynomials in octal, one for each output bit.")
    feedback: Octal | None = setting(
        default=None, doc="The feedback polynomial in octal, which makes the code recursive."
    )

    def build(self) -> Trellis:
        return _convolutional(self.generators, self.feedback)


class Ungerboeck(TrellisCode):
    """A trellis code from Ungerboeck's parity-check polynomials, whose lowest bit is that of D⁰.

    >>> Ungerboeck(["1033", "0342"]).build()
    Trellis(states=512, inputs=2, outputs=4)
    """

    parity_checks: Octals = setting(doc="The parity-check polynomials h0, h1 and so on, in octal.")

    def build(self) -> Trellis:
        return _ungerboeck(self.parity_checks)


class TrellisTable(TrellisCode):
    """Any trellis, by its two tables of one row a state and one column an input.

    >>> TrellisTable(next_state=[[0, 1], [1, 0]], output=[[0, 1], [1, 0]]).build()
    Trellis(states=2, inputs=2, outputs=2)
    """

    next_state: list[list[int]] = setting(doc="The state to which each branch leads.")
    output: list[list[int]] = setting(doc="The symbol on each branch.")

    def build(self) -> Trellis:
        return Trellis(self.next_state, self.output)
