"""LDPC encoders and decoders, binary and over GF(q), and the recipes for their codes."""

from .a_node_codes import ANodeDegrees, ANodeLdpc, ANodePam
from .binary import LdpcDecoder, LdpcEncoder
from .nonbinary import (
    Coset,
    NonbinaryLdpc,
    NonbinaryLdpcDecoder,
    NonbinaryLdpcEncoder,
    RandomNonbinaryLdpc,
)
from .recipes import Degrees, Ldpc, RandomLdpc
from .sections import SectionedLdpc, SectionLikelihoods, SectionMapper, Sections

__all__ = [
    "ANodeDegrees",
    "ANodeLdpc",
    "ANodePam",
    "Coset",
    "Degrees",
    "Ldpc",
    "LdpcDecoder",
    "LdpcEncoder",
    "NonbinaryLdpc",
    "NonbinaryLdpcDecoder",
    "NonbinaryLdpcEncoder",
    "RandomLdpc",
    "RandomNonbinaryLdpc",
    "SectionLikelihoods",
    "SectionMapper",
    "SectionedLdpc",
    "Sections",
]
