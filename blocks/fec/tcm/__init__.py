"""Trellis-coded modulation, plain and with partial interference presubtraction."""

from .coding import InterferenceEstimator, TcmEncoder
from .recipes import PipCode, SetPartitioned, TcmCode
from .stages import BinMetric, BinReader, DistanceMetric, PathPoints, TcmViterbi

__all__ = [
    "BinMetric",
    "BinReader",
    "DistanceMetric",
    "InterferenceEstimator",
    "PathPoints",
    "PipCode",
    "SetPartitioned",
    "TcmCode",
    "TcmEncoder",
    "TcmViterbi",
]
