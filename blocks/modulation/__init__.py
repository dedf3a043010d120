"""Constellations, mappers and demappers."""

from .constellations import Constellation, Pam, Points, Superposed
from .discrete import HammingQuantizer, SamplesToStep, StepToSamples, SymbolMapper, TableLikelihoods
from .mapping import (
    Demapper,
    GaussianLikelihoods,
    HardDecision,
    LabelLlrs,
    Mapper,
    PriorDemapper,
    SymbolBits,
)
from .modulo_channel import ModuloNoiseLikelihoods
from .multilevel import GivenLastBit, LastBitLlr

__all__ = [
    "Constellation",
    "Demapper",
    "GaussianLikelihoods",
    "GivenLastBit",
    "HammingQuantizer",
    "HardDecision",
    "LabelLlrs",
    "LastBitLlr",
    "Mapper",
    "ModuloNoiseLikelihoods",
    "Pam",
    "Points",
    "PriorDemapper",
    "SamplesToStep",
    "StepToSamples",
    "Superposed",
    "SymbolBits",
    "SymbolMapper",
    "TableLikelihoods",
]
