"""The mathematics and its compiled kernels: arrays in, arrays out."""

from .keyed import KeyStream
from .lattices import Lattice
from .ldpc import (
    BeliefPropagation,
    Beliefs,
    FrameBeliefs,
    LdpcCode,
    design_rate,
    edge_fractions,
    random_ldpc,
)
from .modulo_noise import modulo_noise_density, modulo_noise_log_density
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
    "FrameBeliefs",
    "KeyStream",
    "Lattice",
    "LdpcCode",
    "NonbinaryBeliefPropagation",
    "NonbinaryLdpcCode",
    "SymbolBeliefs",
    "Trellis",
    "TrellisPath",
    "bcjr",
    "design_rate",
    "edge_fractions",
    "modulo_noise_density",
    "modulo_noise_log_density",
    "random_ldpc",
    "random_nonbinary_ldpc",
    "viterbi",
]
