"""Trellises, and the Viterbi and BCJR algorithms on them."""

from ._bcjr import Extrinsic, bcjr, bit_bcjr
from ._trellis import Trellis
from ._viterbi import TrellisPath, bit_viterbi, viterbi

__all__ = ["Extrinsic", "Trellis", "TrellisPath", "bcjr", "bit_bcjr", "bit_viterbi", "viterbi"]
