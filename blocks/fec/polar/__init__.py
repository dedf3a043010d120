"""Polar codes: their recipes, the CRC, the encoder, the shaping search and the list decoder."""

from .coding import Crc, PolarDecoder, PolarDemapper, PolarEncoder, PolarShaper
from .recipes import BinaryPolar, NestedPolar, Polar

__all__ = [
    "BinaryPolar",
    "Crc",
    "NestedPolar",
    "Polar",
    "PolarDecoder",
    "PolarDemapper",
    "PolarEncoder",
    "PolarShaper",
]
