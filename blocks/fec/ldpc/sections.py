"""An LDPC code that lies along a quantizer's trellis in sections, each with its own amplitude."""

import functools
import itertools
from collections import Counter
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from .... import codes
from ....codes.ldpc.binary import edge_fractions
from ....codes.modulation import mapping as modulation
from ....runtime import Array, Bits, Block, Input, Likelihoods, Output, Port, Real, Recipe, setting
from ...modulation import fading
from ...modulation.constellations import Constellation
from .recipes import Degrees, Ldpc, RandomLdpc

Section = tuple[PositiveInt, Annotated[float, Field(gt=0, le=1e6)], PositiveFloat]


class Sections(Recipe):
    """An LDPC ensemble whose bits lie in runs, each of one variable degree and one spacing.

    >>> Sections([(2, 0.5, 0.25), (2, 1, 0.25), (4, 1, 0.5)], check={6: 1}).degrees().design_rate
    0.5
    """

    runs: Annotated[tuple[Section, ...], Field(min_length=1, max_length=256)] = setting(
        doc="The degree, the signal of a bit 1 and the share of each section, by rising degree."
    )
    check: dict[int, float] = setting(doc="The fraction of the edges that each check degree has.")
    rate: float | None = setting(
        default=None, gt=0, lt=1, doc="If set, codes are trimmed to exactly this rate."
    )

    def validate(self) -> None:
        order = [degree for degree, _, _ in self.runs]
        if order != sorted(order):
            raise ValueError(f"the runs have the degrees {order}; list them by rising degree")
        self.degrees()

    def degrees(self) -> Degrees:
        shares = Counter[int]()
        for degree, _, share in self.runs:
            shares.update({degree: share})
        return Degrees(edge_fractions(shares), self.check, rate=self.rate)


class SectionedLdpc(Ldpc):
    """The code that a key picks from an ensemble of sections.

    >>> SectionedLdpc(96, Sections([(3, 0.5, 0.25), (3, 1, 0.75)], check={6: 1})).spans()
    [(slice(0, 24, None), 0.5), (slice(24, 96, None), 1.0)]
    """

    length: int = setting(ge=2, unit="bits", doc="The length n of a codeword.")
    sections: Sections = setting(doc="The ensemble from which the code is drawn.")
    key: int = setting(default=0, ge=0, doc="The key that both ends of the link share.")

    def build(self) -> codes.LdpcCode:
        return RandomLdpc(self.length, self.sections.degrees(), self.key, "sections").build()

    def spans(self) -> list[tuple[slice, float]]:
        """Where each run lies in the word, and its spacing."""
        _, spacings, shares = zip(*self.sections.runs, strict=True)
        sums = list(itertools.accumulate(shares, initial=0.0))
        ends = itertools.pairwise(round(self.length * part / sums[-1]) for part in sums)
        return [(slice(*pair), spacing) for pair, spacing in zip(ends, spacings, strict=True)]


class SectionMapper(Block):
    """Turn each bit 0 of a codeword into 0, and each bit 1 into the spacing of its section.

    >>> code = SectionedLdpc(4, Sections([(1, 0.5, 0.5), (1, 1, 0.5)], check={2: 1}))
    >>> SectionMapper(code)([1, 0, 1, 1])
    array([0.5, 0. , 1. , 1. ])
    """

    code: SectionedLdpc = setting(shared=True, doc="The code.")

    codeword = Input(Bits, frame=lambda self: self.code.length)
    symbols = Output(Real, frame=lambda self: self.code.length)

    def work(self, codeword: Array) -> Array:
        return np.concatenate([spacing * codeword[span] for span, spacing in self.code.spans()])


class SectionLikelihoods(Block):
    """The likelihood of each pair of a point and a bit of `SectionMapper`, from their noisy sum.

    >>> from dirtypaper.blocks import Points
    >>> code = SectionedLdpc(2, Sections([(1, 1, 0.5), (1, 2, 0.5)], check={2: 1}))
    >>> SectionLikelihoods(code, Points([0, 9]), noise_power=1)([0.0, 0.0]).round(2)
    array([[1.  , 0.61, 0.  , 0.  ],
           [1.  , 0.14, 0.  , 0.  ]], dtype=float32)
    """

    code: SectionedLdpc = setting(shared=True, doc="The code.")
    constellation: Constellation = setting(
        shared=True, doc="The points that the code's symbols are added to."
    )
    noise_power: float = setting(
        ge=0, unit="signal units²", doc="The mean power of the noise in a sample."
    )
    modulo: float | None = setting(
        default=None, gt=0, unit="signal units", doc="If set, the points repeat at this period."
    )
    fading_noise: float | None = setting(default=None, ge=0, unit="signal units²", doc=fading.DOC)

    y = Input(lambda self: self.constellation.kind, frame=lambda self: self.code.length)
    joint = Output(
        lambda self: Likelihoods(2 * self.constellation.size), frame=lambda self: self.code.length
    )

    def ports(self) -> dict[str, Port]:
        return super().ports() | fading.gain_port(self, frame=self.code.length)

    def work(self, y: Array, gain: Array | None = None) -> Array:
        sections = []
        for span, spacing in self.code.spans():
            likelihoods = functools.partial(self._likelihoods, spacing)
            gains = None if gain is None else gain[span]
            sections.append(fading.at_each_noise_level(self, likelihoods, y[span], gains))
        return np.concatenate(sections)

    def _likelihoods(self, spacing: float, y: Array, noise_power: float) -> Array:
        sums = np.add.outer(self.constellation.points(), [0, spacing]).ravel()
        return modulation.gaussian_likelihoods(y, sums, noise_power, self.modulo)
