"""Sources, sinks, meters, arithmetic and routing: the blocks that any flowgraph needs."""

from .arithmetic import (
    Add,
    Conjugate,
    Dither,
    FrequencyShift,
    Modulo,
    Multiply,
    ScalarQuantizer,
    Scale,
    Subtract,
)
from .meters import ErrorCounter, PowerMeter, SignalMeter
from .resampling import Downsampler, Resampler, Upsampler
from .routing import Deinterleaver, Interleaver, Merge, Repeat, Split, Trim
from .scrambling import Scrambler
from .sinks import ArraySink, FileSink, NullSink, SignalSink
from .sources import ArraySource, BitSource, FileSource, SignalSource

__all__ = [
    "Add",
    "ArraySink",
    "ArraySource",
    "BitSource",
    "Conjugate",
    "Deinterleaver",
    "Dither",
    "Downsampler",
    "ErrorCounter",
    "FileSink",
    "FileSource",
    "FrequencyShift",
    "Interleaver",
    "Merge",
    "Modulo",
    "Multiply",
    "NullSink",
    "PowerMeter",
    "Repeat",
    "Resampler",
    "ScalarQuantizer",
    "Scale",
    "Scrambler",
    "SignalMeter",
    "SignalSink",
    "SignalSource",
    "Split",
    "Subtract",
    "Trim",
    "Upsampler",
]
