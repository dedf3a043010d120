"""Cancelling known interference: lattices, shaping, and the nodes that join two codes."""

from .lattice_precoding import LatticeDither, LatticeLikelihoods, LatticeMapper, LatticeModulo
from .lattices import (
    Checkerboard,
    ConstructionA,
    Cubic,
    GeneratedLattice,
    Gosset,
    Hexagonal,
    Lattice,
    ScaledLattice,
)
from .mac import MacToCode, MacToTrellis
from .shaping import InverseSyndromeFormer, SignBitShaper, SyndromeFormer

__all__ = [
    "Checkerboard",
    "ConstructionA",
    "Cubic",
    "GeneratedLattice",
    "Gosset",
    "Hexagonal",
    "InverseSyndromeFormer",
    "Lattice",
    "LatticeDither",
    "LatticeLikelihoods",
    "LatticeMapper",
    "LatticeModulo",
    "MacToCode",
    "MacToTrellis",
    "ScaledLattice",
    "SignBitShaper",
    "SyndromeFormer",
]
