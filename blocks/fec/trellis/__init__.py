"""Viterbi, BCJR and convolutional codes as blocks, and the recipes for trellises."""

from .algorithms import Bcjr, TrellisEncoder, TrellisQuantizer, ViterbiDecoder
from .concatenation import (
    BitBcjr,
    ConvolutionalDecoder,
    ConvolutionalEncoder,
    Depuncturer,
    LabelLikelihoods,
    LlrThreshold,
    Puncturer,
)
from .joint_trellises import GroupedSteps, InParallel, InSeries, XorNetwork
from .recipes import Convolutional, TrellisCode, TrellisTable, Ungerboeck

__all__ = [
    "Bcjr",
    "BitBcjr",
    "Convolutional",
    "ConvolutionalDecoder",
    "ConvolutionalEncoder",
    "Depuncturer",
    "GroupedSteps",
    "InParallel",
    "InSeries",
    "LabelLikelihoods",
    "LlrThreshold",
    "Puncturer",
    "TrellisCode",
    "TrellisEncoder",
    "TrellisQuantizer",
    "TrellisTable",
    "Ungerboeck",
    "ViterbiDecoder",
    "XorNetwork",
]
