"""The factor nodes that join two codes which share a channel (Bennatan et al., appendix D).

Both read `joint`: for each sample, the likelihood of every pair of a trellis symbol and a code
symbol, as `GaussianLikelihoods` of a `Superposed` constellation gives it.
"""

from ...codes.modulation import mapping as modulation
from ...runtime import Array, Block, Input, Kind, Likelihoods, Llr, Output, setting


class _MacNode(Block):
    trellis_values: int = setting(ge=2, doc="The size of the trellis code's alphabet.")
    code_values: int = setting(
        default=2, ge=2, doc="The size of the other code's alphabet. If it is 2, beliefs are LLRs."
    )

    joint = Input(lambda self: Likelihoods(self.trellis_values * self.code_values))

    def _code_kind(self) -> Kind:
        return Llr if self.code_values == 2 else Likelihoods(self.code_values)


class MacToTrellis(_MacNode):
    """The likelihood of each trellis symbol, given what the other code believes; equation (35).

    >>> MacToTrellis(2)([[1, 0, 0, 0.5]], [0.0])
    array([[0.5 , 0.25]], dtype=float32)
    """

    from_code = Input(_MacNode._code_kind)
    to_trellis = Output(lambda self: Likelihoods(self.trellis_values))

    independent_firings = True

    def work(self, joint: Array, from_code: Array) -> Array:
        beliefs = modulation.bit_probabilities(from_code) if self.code_values == 2 else from_code
        return modulation.marginal(joint, beliefs, keep_first=True)


class MacToCode(_MacNode):
    """The LLR of each code bit, given what the trellis believes; equation (36).

    >>> MacToCode(2)([[1, 0, 0, 0.5]], [[0.5, 0.5]]).round(3)
    array([0.693], dtype=float32)
    """

    from_trellis = Input(lambda self: Likelihoods(self.trellis_values))
    to_code = Output(_MacNode._code_kind)

    independent_firings = True

    def work(self, joint: Array, from_trellis: Array) -> Array:
        likelihoods = modulation.marginal(joint, from_trellis, keep_first=False)
        return modulation.log_ratios(likelihoods) if self.code_values == 2 else likelihoods
