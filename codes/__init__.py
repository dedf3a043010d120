"""The mathematics and its compiled kernels: arrays in, arrays out."""

from .keyed import KeyStream
from .ldpc import BeliefPropagation, Beliefs, LdpcCode, design_rate, edge_fractions, random_ldpc
from .trellis import Extrinsic, Path, Trellis, bcjr, viterbi

__all__ = [
    "BeliefPropagation",
    "Beliefs",
    "Extrinsic",
    "KeyStream",
    "LdpcCode",
    "Path",
    "Trellis",
    "bcjr",
    "design_rate",
    "edge_fractions",
    "random_ldpc",
    "viterbi",
]
