"""The mathematics and its compiled kernels: arrays in, arrays out.

Each family of codes has a folder or a module. `modulation` maps and demaps, `shaping` and
`side_information` choose what to send against known interference, and `keyed` gives the random
numbers that both ends share. `_compile` and `_simd` are the tools with which kernels are written.
"""

from .keyed import KeyStream
from .lattices.lattice import Lattice
from .ldpc.binary import (
    BeliefPropagation,
    LdpcCode,
    random_ldpc,
)
from .ldpc.nonbinary import (
    NonbinaryBeliefPropagation,
    NonbinaryLdpcCode,
    random_nonbinary_ldpc,
)
from .modulation.modulo_noise import modulo_noise_density, modulo_noise_log_density
from .trellis import Trellis
from .trellis.bcjr import Extrinsic, bcjr
from .trellis.viterbi import TrellisPath, viterbi

__all__ = [
    "BeliefPropagation",
    "Extrinsic",
    "KeyStream",
    "Lattice",
    "LdpcCode",
    "NonbinaryBeliefPropagation",
    "NonbinaryLdpcCode",
    "Trellis",
    "TrellisPath",
    "bcjr",
    "modulo_noise_density",
    "modulo_noise_log_density",
    "random_ldpc",
    "random_nonbinary_ldpc",
    "viterbi",
]
