"""A transmitter with several antennas and many users, on a channel that keeps changing.

A *draw* is one value of the channel, and lasts for one frame. It has a matrix for each subcarrier,
and most blocks fire once for each of those. On a wire, a matrix is a row for each antenna of each
user in turn. A user has as many *streams* as antennas. The beams are a row for each stream, with a
weight for each antenna of the transmitter.
"""

from .channel import ChannelEstimator, ChannelNormalizer, VaryingMatrixProduct
from .codewords import FromCodewords, PowerScale, ToCodewords
from .draws import ChannelDraws
from .interference import KnownInterference
from .meters import AdaptiveErrorCounter, AntennaMeter, SumRateMeter
from .perturbation import PerturbationGain, VectorPerturber
from .planning import Beamformer, PowerLoading, StreamAssessor
from .rates import PolarRates
from .receiving import EffectiveChannel, PilotEstimator, PrecodedPilots, StreamEqualizer
from .scheduling import EncodingOrder, ProportionalFair

__all__ = [
    "AdaptiveErrorCounter",
    "AntennaMeter",
    "Beamformer",
    "ChannelDraws",
    "ChannelEstimator",
    "ChannelNormalizer",
    "EffectiveChannel",
    "EncodingOrder",
    "FromCodewords",
    "KnownInterference",
    "PerturbationGain",
    "PilotEstimator",
    "PolarRates",
    "PowerLoading",
    "PowerScale",
    "PrecodedPilots",
    "ProportionalFair",
    "StreamAssessor",
    "StreamEqualizer",
    "SumRateMeter",
    "ToCodewords",
    "VaryingMatrixProduct",
    "VectorPerturber",
]
