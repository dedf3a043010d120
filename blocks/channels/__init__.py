"""What happens between the transmitter and the receiver: noise, interference and filters."""

from .fading import Equalizer, Fading
from .interference import Interference
from .linear import (
    BurstDeinterleaver,
    BurstEchoes,
    BurstInterleaver,
    ComplexToPairs,
    Fir,
    MatrixProduct,
    PairsToComplex,
)
from .noise import Awgn, Bsc
from .radio import ClockOffset, Multipath, PhaseNoise
from .side_information import (
    ChannelInputMapper,
    SideInformationChannel,
    SideInformationCode,
    StateChannel,
    StateQuantizer,
    StateSource,
)

__all__ = [
    "Awgn",
    "Bsc",
    "BurstDeinterleaver",
    "BurstEchoes",
    "BurstInterleaver",
    "ChannelInputMapper",
    "ClockOffset",
    "ComplexToPairs",
    "Equalizer",
    "Fading",
    "Fir",
    "Interference",
    "MatrixProduct",
    "Multipath",
    "PairsToComplex",
    "PhaseNoise",
    "SideInformationChannel",
    "SideInformationCode",
    "StateChannel",
    "StateQuantizer",
    "StateSource",
]
