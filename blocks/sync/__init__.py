"""Bursts on a real signal: their framing and pulses, and their search, equaliser and refit."""

from .decoding import BurstEqualiser, BurstRefit, CodewordChecker, CodewordPicker
from .finding import BurstEstimator, BurstSearch
from .restarting import Replay
from .sending import BurstAssembler, BurstFramer, BurstShaper, PreambleShield, SymbolFilter
from .version1.burst_format import BurstFormat
from .version1.bursts import MatchedFilter, PilotInserter, PilotRemover, PulseShaper, ZeroPad
from .version1.receiving import BurstResampler, PilotFit, PreambleSearch
from .version1.refitting import DecisionFit
from .waveform import BurstWaveform

__all__ = [
    "BurstAssembler",
    "BurstEqualiser",
    "BurstEstimator",
    "BurstFormat",
    "BurstFramer",
    "BurstRefit",
    "BurstResampler",
    "BurstSearch",
    "BurstShaper",
    "BurstWaveform",
    "CodewordChecker",
    "CodewordPicker",
    "DecisionFit",
    "MatchedFilter",
    "PilotFit",
    "PilotInserter",
    "PilotRemover",
    "PreambleSearch",
    "PreambleShield",
    "PulseShaper",
    "Replay",
    "SymbolFilter",
    "ZeroPad",
]
