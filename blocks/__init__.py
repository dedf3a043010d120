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
from .modulation import Demapper, GaussianLikelihoods, HardDecision, Mapper
from .routing import Trim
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
    "Delay",
    "Demapper",
    "Dither",
    "ErrorCounter",
    "FileSink",
    "FileSource",
    "GaussianLikelihoods",
    "HardDecision",
    "Interference",
    "Ldpc",
    "LdpcDecoder",
    "LdpcEncoder",
    "MacToCode",
    "MacToTrellis",
    "Mapper",
    "Modulo",
    "NullSink",
    "Pam",
    "Points",
    "PowerMeter",
    "RandomLdpc",
    "Scale",
    "SignalMeter",
    "SignalSink",
    "SignalSource",
    "Skip",
    "Subtract",
    "Superposed",
    "Tail",
    "TrellisCode",
    "TrellisEncoder",
    "TrellisQuantizer",
    "TrellisTable",
    "Trim",
    "Ungerboeck",
    "ViterbiDecoder",
]
