"""Code design: degree distributions by linear programming, and polynomials for quantizers."""

from ._a_nodes import a_nodes
from ._ldpc import ldpc
from ._partition import PartitionDesign, partition
from ._quantizer import QuantizerDesign, quantizer
from ._ra import ra
from ._search import Design
from ._sections import sections
from ._superposed import level_curve
from ._tape import tape_curve

__all__ = [
    "Design",
    "PartitionDesign",
    "QuantizerDesign",
    "a_nodes",
    "ldpc",
    "level_curve",
    "partition",
    "quantizer",
    "ra",
    "sections",
    "tape_curve",
]
