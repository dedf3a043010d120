"""Trellis-coded modulation, plain and with partial interference presubtraction."""

from .coding import (
    BinSearch,
    InterferenceEstimator,
    TcmDecoder,
    TcmEncoder,
    TruncatedBinSearch,
    TruncatedTcmDecoder,
)
from .recipes import PipCode, SetPartitioned, TcmCode
from .stages import BinMetric, BinReader, DistanceMetric, PathPoints, TcmViterbi

__all__ = [
    "BinMetric",
    "BinReader",
    "BinSearch",
    "DistanceMetric",
    "InterferenceEstimator",
    "PathPoints",
    "PipCode",
    "SetPartitioned",
    "TcmCode",
    "TcmDecoder",
    "TcmEncoder",
    "TcmViterbi",
    "TruncatedBinSearch",
    "TruncatedTcmDecoder",
]
