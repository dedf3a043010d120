"""Bursts on a real signal: pulse shaping, pilots, search, estimation and resampling."""

from .burst_format import BurstFormat
from .bursts import MatchedFilter, PilotInserter, PilotRemover, PulseShaper
from .receiving import BurstResampler, PilotFit, PreambleSearch
from .refitting import DecisionFit
from .restarting import Replay, ZeroPad

__all__ = [
    "BurstFormat",
    "BurstResampler",
    "DecisionFit",
    "MatchedFilter",
    "PilotFit",
    "PilotInserter",
    "PilotRemover",
    "PreambleSearch",
    "PulseShaper",
    "Replay",
    "ZeroPad",
]
