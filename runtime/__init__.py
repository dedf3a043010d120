"""The flowgraph engine, which knows no coding theory.

`model` says what a block is, and `graph` wires blocks together. `scheduling` plans a run, and
`execution` carries it out. `serialization` reads and writes JSON, and `drawing` makes SVG and DOT.
"""

from .errors import FlowgraphError, StreamWarning
from .execution.profile import Profile
from .execution.result import Result
from .execution.standalone import check_block
from .execution.standalone import run_alone as _run_alone
from .execution.stream import Stream
from .graph.flowgraph import Flowgraph
from .graph.wires import FeedbackWire, Loop, Wire
from .model.block import Block, Context, Input, Output, Port, in_place
from .model.describe import describe_all, search
from .model.formula import Parameter, parameter
from .model.formula_text import formula
from .model.kinds import (
    AnyKind,
    AnyPackets,
    Array,
    Bits,
    Complex,
    Costs,
    Flags,
    Kind,
    Likelihoods,
    Llr,
    Packets,
    Real,
    Symbols,
)
from .model.packet import Packet
from .model.settings import Recipe, setting
from .scheduling.plan import Plan
from .serialization.diagnosis import diagnose
from .serialization.documents import json_schema
from .serialization.json_format import read_json
from .serialization.json_values import load_recipe, save_recipe, write_json

Block._run_alone = _run_alone

__all__ = [
    "AnyKind",
    "AnyPackets",
    "Array",
    "Bits",
    "Block",
    "Complex",
    "Context",
    "Costs",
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
    "Packet",
    "Packets",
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
    "describe_all",
    "diagnose",
    "formula",
    "in_place",
    "json_schema",
    "load_recipe",
    "parameter",
    "read_json",
    "save_recipe",
    "search",
    "setting",
    "write_json",
]
