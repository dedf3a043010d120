"""Binary LDPC codes: construction, encoding and sum-product decoding."""

from .code import LdpcCode
from .decoder import BeliefPropagation, Beliefs
from .degrees import design_rate, edge_fractions
from .ensemble import random_ldpc

__all__ = [
    "BeliefPropagation",
    "Beliefs",
    "LdpcCode",
    "design_rate",
    "edge_fractions",
    "random_ldpc",
]
