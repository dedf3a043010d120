"""Streaming blocks, and the recipes for codes and constellations that they take as settings."""

from ..runtime.timing import Delay, Skip, Tail
from .arithmetic import Add, Dither, Modulo, Scale, Subtract
from .channels import Awgn, Bsc
from .constellations import Constellation, Pam, Points, Superposed
from .interference import Interference
from .ldpc import LdpcDecoder, LdpcEncoder
from .ldpc_codes import Degrees, Ldpc, RandomLdpc
from .mac import MacToCode, MacToTrellis
from .meters import ErrorCounter, PowerMeter, SignalMeter
from .modulation import (
    Demapper,
    GaussianLikelihoods,
    HardDecision,
    LabelLlrs,
    Mapper,
    PriorDemapper,
)
from .modulo_channel import ModuloNoiseLikelihoods
from .ra_codes import RaDegrees
from .routing import Deinterleaver, Interleaver, Merge, Repeat, Split, Trim
from .shaping import InverseSyndromeFormer, SignBitShaper, SyndromeFormer
from .sinks import ArraySink, FileSink, NullSink, SignalSink
from .sources import ArraySource, BitSource, FileSource, SignalSource
from .trellis import Bcjr, TrellisEncoder, TrellisQuantizer, ViterbiDecoder
from .trellis_codes import Convolutional, TrellisCode, TrellisTable, Ungerboeck

__all__ = [
    "Add",
    "ArraySink",
    "ArraySource",
    "Awgn",
    "Bcjr",
    "BitSource",
    "Bsc",
    "Constellation",
    "Convolutional",
    "Degrees",
    "Deinterleaver",
    "Delay",
    "Demapper",
    "Dither",
    "ErrorCounter",
    "FileSink",
    "FileSource",
    "GaussianLikelihoods",
    "HardDecision",
    "Interference",
    "Interleaver",
    "InverseSyndromeFormer",
    "LabelLlrs",
    "Ldpc",
    "LdpcDecoder",
    "LdpcEncoder",
    "MacToCode",
    "MacToTrellis",
    "Mapper",
    "Merge",
    "Modulo",
    "ModuloNoiseLikelihoods",
    "NullSink",
    "Pam",
    "Points",
    "PowerMeter",
    "PriorDemapper",
    "RaDegrees",
    "RandomLdpc",
    "Repeat",
    "Scale",
    "SignBitShaper",
    "SignalMeter",
    "SignalSink",
    "SignalSource",
    "Skip",
    "Split",
    "Subtract",
    "Superposed",
    "SyndromeFormer",
    "Tail",
    "TrellisCode",
    "TrellisEncoder",
    "TrellisQuantizer",
    "TrellisTable",
    "Trim",
    "Ungerboeck",
    "ViterbiDecoder",
]
