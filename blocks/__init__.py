"""Streaming blocks, and the recipes for codes and constellations that they take as settings.

Each folder lists its public names in its own `__all__`, and this package gathers them.
"""

from types import ModuleType as _Module

from ..runtime.model.delays import Delay as Delay
from ..runtime.model.delays import Feedback as Feedback
from ..runtime.model.delays import Skip as Skip
from ..runtime.model.delays import Tail as Tail
from .basic import *
from .channels import *
from .downlink import *
from .fec.ldpc import *
from .fec.polar import *
from .fec.repeat_accumulate import *
from .fec.tcm import *
from .fec.trellis import *
from .framing import *
from .io.matrix_files import LdpcFile as LdpcFile
from .io.matrix_files import LdpcMatrix as LdpcMatrix
from .io.matrix_files import NonbinaryLdpcFile as NonbinaryLdpcFile
from .io.matrix_files import read_matrix as read_matrix
from .io.matrix_files import write_matrix as write_matrix
from .live import *
from .modulation import *
from .packets import *
from .precoding import *
from .sync import *

__all__ = sorted(
    name for name, value in globals().items() if name[0] != "_" and not isinstance(value, _Module)
)
