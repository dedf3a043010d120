"""Code design: degree distributions by linear programming, and polynomials for quantizers."""

from ._ldpc import ldpc
from ._quantizer import QuantizerDesign, quantizer
from ._ra import ra
from ._search import Design

__all__ = ["Design", "QuantizerDesign", "ldpc", "quantizer", "ra"]
