"""Constellations, mappers and demappers."""

from .constellations import Constellation, Pam, Points, Psk, Qam, Superposed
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
from .ofdm import CyclicPrefix, CyclicPrefixRemover, Fft

__all__ = [
    "Constellation",
    "CyclicPrefix",
    "CyclicPrefixRemover",
    "Demapper",
    "Fft",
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
    "Psk",
    "Qam",
    "SamplesToStep",
    "StepToSamples",
    "Superposed",
    "SymbolBits",
    "SymbolMapper",
    "TableLikelihoods",
]
