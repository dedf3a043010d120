"""The steps of multistage decoding, which takes a label's bits from the last to the first."""

import numpy as np

from ...codes.modulation import mapping as modulation
from ...runtime import Array, Bits, Block, Input, Likelihoods, Llr, Output, setting


class LastBitLlr(Block):
    """The LLR of each label's last bit, with the others unknown.

    >>> LastBitLlr(bits=2)([[4, 1, 2, 1]]).round(3)
    array([1.099], dtype=float32)
    """

    bits: int = setting(ge=1, le=16, doc="The number of bits in a label.")

    likelihoods = Input(lambda self: Likelihoods(1 << self.bits))
    llr = Output(Llr)

    def work(self, likelihoods: Array) -> Array:
        sums = np.einsum("ijk->ik", likelihoods.reshape(len(likelihoods), -1, 2))
        return modulation.log_ratios(sums)


class GivenLastBit(Block):
    """Keep the likelihoods of the labels that end in a given bit, and drop that bit.

    >>> GivenLastBit(bits=2)([[4, 1, 2, 3]], [1])
    array([[1., 3.]], dtype=float32)
    """

    bits: int = setting(
        ge=2, le=16, doc="The number of bits in a label, before the last is dropped."
    )

    likelihoods = Input(lambda self: Likelihoods(1 << self.bits))
    last_bit = Input(Bits)
    subset = Output(lambda self: Likelihoods(1 << self.bits - 1))

    def work(self, likelihoods: Array, last_bit: Array) -> Array:
        return np.where(last_bit[:, None], likelihoods[:, 1::2], likelihoods[:, ::2])
