"""The mathematics and its compiled kernels: arrays in, arrays out."""

from .keyed import KeyStream
from .ldpc import BeliefPropagation, Beliefs, LdpcCode, design_rate, edge_fractions, random_ldpc
from .nonbinary import (
    NonbinaryBeliefPropagation,
    NonbinaryLdpcCode,
    SymbolBeliefs,
    random_nonbinary_ldpc,
)
from .trellis import Extrinsic, Trellis, TrellisPath, bcjr, viterbi

__all__ = [
    "BeliefPropagation",
    "Beliefs",
    "Extrinsic",
    "KeyStream",
    "LdpcCode",
    "NonbinaryBeliefPropagation",
    "NonbinaryLdpcCode",
    "SymbolBeliefs",
    "Trellis",
    "TrellisPath",
    "bcjr",
    "design_rate",
    "edge_fractions",
    "random_ldpc",
    "random_nonbinary_ldpc",
    "viterbi",
]
