"""The nodes of repeat-accumulate codes, and the recipes for those codes."""

from .nodes import (
    CheckNodeEncoder,
    ChecksToAccumulator,
    ChecksToVariables,
    EdgeDeinterleaver,
    EdgeInterleaver,
    RandomRa,
    VariableNodeDecoder,
    VariableNodeEncoder,
)
from .recipes import RaDegrees

__all__ = [
    "CheckNodeEncoder",
    "ChecksToAccumulator",
    "ChecksToVariables",
    "EdgeDeinterleaver",
    "EdgeInterleaver",
    "RaDegrees",
    "RandomRa",
    "VariableNodeDecoder",
    "VariableNodeEncoder",
]
