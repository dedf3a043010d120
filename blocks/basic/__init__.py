"""Sources, sinks, meters, arithmetic and routing: the blocks that any flowgraph needs."""

from .arithmetic import Add, Dither, Modulo, Scale, Subtract
from .meters import ErrorCounter, PowerMeter, SignalMeter
from .routing import Deinterleaver, Interleaver, Merge, Repeat, Split, Trim
from .scrambling import Scrambler
from .sinks import ArraySink, FileSink, NullSink, SignalSink
from .sources import ArraySource, BitSource, FileSource, SignalSource

__all__ = [
    "Add",
    "ArraySink",
    "ArraySource",
    "BitSource",
    "Deinterleaver",
    "Dither",
    "ErrorCounter",
    "FileSink",
    "FileSource",
    "Interleaver",
    "Merge",
    "Modulo",
    "NullSink",
    "PowerMeter",
    "Repeat",
    "Scale",
    "Scrambler",
    "SignalMeter",
    "SignalSink",
    "SignalSource",
    "Split",
    "Subtract",
    "Trim",
]
