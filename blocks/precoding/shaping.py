"""Sign-bit shaping: the message picks a coset of a code, and a search picks a word in it."""

import numpy as np

from ...codes.modulation import mapping as modulation
from ...codes.shaping import syndromes
from ...runtime import Array, Bits, Context, Input, Output, setting
from ..fec.trellis.algorithms import _OnTrellis, cheapest_word, samples_a_step
from ..modulation.constellations import Constellation


def _signs(block: _OnTrellis) -> int:
    return block.steps * samples_a_step(block.trellis.build(), 2)


def _checks(block: _OnTrellis) -> int:
    return _signs(block) - block.steps


class _OnCosets(_OnTrellis):
    def validate(self) -> None:
        self._cosets = syndromes.cosets_of(self.trellis.build())


class SyndromeFormer(_OnCosets):
    """Which coset of a convolutional code a word lies in. A codeword gives zeros.

    >>> from dirtypaper.blocks import Convolutional
    >>> SyndromeFormer(Convolutional(["7", "5"]), steps=4)([1, 1, 1, 0, 1, 1, 0, 0])
    array([0, 0, 0, 0], dtype=uint8)
    """

    word = Input(Bits, frame=_signs)
    syndrome = Output(Bits, frame=_checks)

    def work(self, word: Array) -> Array:
        return syndromes.filtered(word, self._cosets.former)


class InverseSyndromeFormer(_OnCosets):
    """A word of the coset that has the given syndrome.

    >>> from dirtypaper.blocks import Convolutional
    >>> code = Convolutional(["7", "5"])
    >>> SyndromeFormer(code, 4)(InverseSyndromeFormer(code, 4)([1, 0, 1, 1]))
    array([1, 0, 1, 1], dtype=uint8)
    """

    syndrome = Input(Bits, frame=_checks)
    leader = Output(Bits, frame=_signs)

    def work(self, syndrome: Array) -> Array:
        return syndromes.filtered(syndrome, self._cosets.inverse)


class SignBitShaper(_OnTrellis):
    """The sign bits, within the leader's coset, that bring the symbols nearest to a target.

    The sign bit is the first of a label. With no target, the search is for the least energy.

    >>> from dirtypaper.blocks import Convolutional, Pam
    >>> shaper = SignBitShaper(Convolutional(["7", "5"]), 2, Pam(4))
    >>> shaper([0, 0, 0, 0], [0, 0, 0, 1])
    array([1, 1, 1, 0], dtype=uint8)
    """

    constellation: Constellation = setting(shared=True, doc="The points and their labels.")
    modulo: float | None = setting(
        default=None, gt=0, unit="signal units", doc="If set, distances are taken modulo this."
    )

    leader = Input(Bits, frame=_signs, doc="Any word of the coset.")
    lower = Input(
        Bits,
        frame=lambda self: _signs(self) * (self.constellation.bits - 1),
        doc="The other bits of each label.",
    )
    target = Input(lambda self: self.constellation.kind, frame=_signs, optional=True)
    signs = Output(Bits, frame=_signs)

    def start(self, context: Context) -> None:
        super().start(context)
        self._points = self.constellation.points()

    def work(self, leader: Array, lower: Array, target: Array | None) -> Array:
        width = self.constellation.bits - 1
        labels = leader.astype(np.int32) << width | modulation.pack_labels(lower, width)
        gaps = np.stack([self._points.take(labels), self._points.take(labels ^ 1 << width)])
        gaps -= 0 if target is None else target
        gaps = modulation.fold(gaps, self.modulo) if self.modulo else gaps
        costs = (gaps.real**2 + gaps.imag**2 if np.iscomplexobj(gaps) else gaps * gaps).T
        signs: Array = leader ^ cheapest_word(self._trellis, costs).astype(np.uint8)
        return signs
