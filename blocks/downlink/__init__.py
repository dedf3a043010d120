"""A transmitter with several antennas, and users with one each, on a channel that keeps changing.

A *draw* is one value of the channel's matrix, and lasts for one frame. On a wire, a matrix is a row
for each user in turn. So are the beams, of which each has a weight for each antenna.
"""

from .adaptive_polar import AdaptivePolarDecoder, AdaptivePolarPrecoder, PolarRates
from .channel import ChannelEstimator, EffectiveChannel, VaryingMatrixProduct
from .draws import ChannelDraws
from .interference import KnownInterference
from .meters import AdaptiveErrorCounter, SumRateMeter
from .planning import Beamformer, ChannelNormalizer, PowerLoading

__all__ = [
    "AdaptiveErrorCounter",
    "AdaptivePolarDecoder",
    "AdaptivePolarPrecoder",
    "Beamformer",
    "ChannelDraws",
    "ChannelEstimator",
    "ChannelNormalizer",
    "EffectiveChannel",
    "KnownInterference",
    "PolarRates",
    "PowerLoading",
    "SumRateMeter",
    "VaryingMatrixProduct",
]
