"""Typed blocks, flowgraphs, their scheduling, files and drawings. It knows no coding theory."""

from .block import Block, Context, Input, Output, Port, in_place
from .documents import json_schema
from .errors import FlowgraphError, StreamWarning
from .flowgraph import Flowgraph
from .formula import Parameter, parameter
from .harness import check_block
from .json_values import load_recipe, save_recipe
from .kinds import AnyKind, Array, Bits, Complex, Flags, Kind, Likelihoods, Llr, Real, Symbols
from .plan import Plan
from .profile import Profile
from .settings import Recipe, setting
from .stream import Result, Stream
from .wires import FeedbackWire, Loop, Wire

__all__ = [
    "AnyKind",
    "Array",
    "Bits",
    "Block",
    "Complex",
    "Context",
    "FeedbackWire",
    "Flags",
    "Flowgraph",
    "FlowgraphError",
    "Input",
    "Kind",
    "Likelihoods",
    "Llr",
    "Loop",
    "Output",
    "Parameter",
    "Plan",
    "Port",
    "Profile",
    "Real",
    "Recipe",
    "Result",
    "Stream",
    "StreamWarning",
    "Symbols",
    "Wire",
    "check_block",
    "in_place",
    "json_schema",
    "load_recipe",
    "parameter",
    "save_recipe",
    "setting",
]
