"""Checking a flowgraph's JSON without stopping at the first fault, as an editor must."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import TypedDict

from ..errors import FlowgraphError
from ..graph.flatten import open_ports
from ..graph.netlist import ForEach, Netlist, Node
from ..model import registry
from ..model.block import Block, Port
from ..model.formula import Parameter, evaluate
from ..model.kinds import parse_kind
from ..model.settings import REQUIRED, declared_settings, validated_setting
from ..scheduling.plan import Plan
from .documents import GraphDocument
from .json_format import (
    add_for_each,
    add_loop,
    checked_file,
    parameter_lookup,
    part_of,
    source_in,
    sources_read,
)
from .json_values import Lookup, from_data


class _Fault(TypedDict):
    message: str
    level: str
    section: str
    name: str
    key: str


class _Port(TypedDict):
    type: str
    optional: bool


class _Part(TypedDict):
    inputs: dict[str, _Port]
    outputs: dict[str, _Port]
    values: dict[str, float]


class _Level(TypedDict):
    blocks: dict[str, _Part]
    items: dict[str, int]


class _Diagnosis(TypedDict):
    faults: list[_Fault]
    parameters: dict[str, float]
    levels: dict[str, _Level]


def diagnose(document: Mapping[str, object], *, plan: bool = True) -> _Diagnosis:
    """All the faults of a flowgraph file's parsed JSON, and what is known of its ports.

    The result is plain data, described in docs/json.md. Rates and cycles are checked once nothing
    else is wrong. That may have to build codes, and `plan=False` leaves it out. Data that is not
    shaped like a flowgraph file raises `FlowgraphError`.

    >>> blocks = {"bits": {"type": "BitSource"}, "fold": {"type": "Modulo"}}
    >>> found = diagnose({"format": "dirtypaper-flowgraph", "version": 1, "blocks": blocks})
    >>> [(fault["section"], fault["name"], fault["key"]) for fault in found["faults"]]
    [('settings', 'fold', 'width'), ('block outputs', 'bits', 'bits')]
    """
    file = checked_file(document)
    survey = _Survey(parameter_lookup(file))
    parameters: dict[str, Parameter] = {}
    for name in file.parameters:
        with survey.noting("", "parameters", name):
            parameters[name] = survey.lookup(name)
    netlist = survey.level(file, "", parameters)
    if plan and not survey.faults:
        survey.plan(netlist)
    values = _numbers({name: parameter.value for name, parameter in parameters.items()})
    return {"faults": survey.faults, "parameters": values, "levels": survey.levels}


def _numbers(values: Mapping[str, object]) -> dict[str, float]:
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, int | float) and not isinstance(value, bool)
    }


class _Survey:
    """Builds as much of a netlist as can be built, by the rules that loading applies."""

    def __init__(self, lookup: Lookup) -> None:
        self.lookup = lookup
        self.faults: list[_Fault] = []
        self.levels: dict[str, _Level] = {}

    def note(self, message: str, level: str, section: str, name: str, key: str = "") -> None:
        self.faults.append(
            _Fault(message=message, level=level, section=section, name=name, key=key)
        )

    @contextlib.contextmanager
    def noting(self, level: str, section: str, name: str, key: str = "") -> Iterator[None]:
        try:
            yield
        except (ValueError, OSError, RecursionError) as error:
            self.note(str(error), level, section, name, key)

    def level(self, graph: GraphDocument, prefix: str, parameters: dict[str, Parameter]) -> Netlist:
        netlist = Netlist(graph.name, parameters=parameters)
        found = self.levels[prefix] = _Level(blocks={}, items={})
        for name, kind in graph.inputs.items():
            with self.noting(prefix, "inputs", name):
                netlist.add_input(name, parse_kind(kind))
        for name in graph.loops:
            with self.noting(prefix, "loops", name, "max_passes"):
                add_loop(netlist, graph, name, self.lookup)
        for name, block in graph.blocks.items():
            with self.noting(prefix, "blocks", name):
                if part := self._part(graph, prefix, name):
                    broken_loop = block.loop in graph.loops and block.loop not in netlist.loops
                    node = netlist.add_node(name, part, None if broken_loop else block.loop)
                    try:
                        _described(node)
                    except BaseException:
                        del netlist.nodes[name]
                        raise
        self._wire(graph, netlist, prefix)
        self._find_open_ports(graph, netlist, prefix)
        if graph.for_each:
            # The ports must carry packets even if this fails, or their wires would be faulted too.
            with self.noting(prefix, "for_each", ""):
                try:
                    add_for_each(netlist, graph)
                except FlowgraphError:
                    netlist.each = ForEach({}, {}, None)
                    raise
        found["blocks"] = {name: _described(node) for name, node in netlist.nodes.items()}
        return netlist

    def _part(self, graph: GraphDocument, prefix: str, name: str) -> Block | Netlist | None:
        block = graph.blocks[name]
        if block.flowgraph and block.type is None and not block.settings:
            return self.level(block.flowgraph, f"{prefix}{name}.", {})
        before = len(self.faults)
        if cls := registry.find(Block, block.type or ""):
            for key, spec in declared_settings(cls).items():
                with self.noting(prefix, "settings", name, key):
                    if key in block.settings:
                        validated_setting(cls, key, from_data(block.settings[key], self.lookup))
                    elif spec.default is REQUIRED:
                        raise FlowgraphError(f"{cls.__name__} needs the setting {key!r}")
        return part_of(graph, name, self.lookup) if len(self.faults) == before else None

    def _wire(self, graph: GraphDocument, netlist: Netlist, prefix: str) -> None:
        def usable(text: str) -> bool:
            """False if the wire starts at something whose own fault has been noted."""
            node, dot, port = text.partition(".")
            if not dot and text in graph.inputs:
                return text in netlist.inputs
            if node not in netlist.nodes:
                return node not in graph.blocks
            inner = graph.blocks[node].flowgraph
            return port in netlist.nodes[node].outputs or not inner or port not in inner.outputs

        for name, node in netlist.nodes.items():
            inner = graph.blocks[name].flowgraph
            for port, source in graph.blocks[name].inputs.items():
                if usable(source) and (
                    port in node.inputs or not inner or port not in inner.inputs
                ):
                    with self.noting(prefix, "block inputs", name, port):
                        asker = f"block {name}, input {port}"
                        netlist.connect(source_in(netlist, source, asker), name, port)
        for name, loop in graph.loops.items():
            if loop.until is not None and name in netlist.loops and usable(loop.until):
                with self.noting(prefix, "loops", name, "until"):
                    netlist.stop_loop(name, source_in(netlist, loop.until, f"loop {name}, until"))
        for name, source in graph.outputs.items():
            if not source:
                self.note(f"output {prefix}{name} is open; connect it", prefix, "outputs", name)
            elif usable(source):
                with self.noting(prefix, "outputs", name):
                    given = source_in(netlist, source, f"output {name}")
                    if prefix:  # the level above needs a type for this port
                        netlist.settled_kind(given)
                    netlist.add_output(name, given)

    def _find_open_ports(self, graph: GraphDocument, netlist: Netlist, prefix: str) -> None:
        """A port whose wire was refused is not open: the wire has a fault of its own."""
        read = sources_read(graph)
        for is_input, (node, port), refusal in open_ports(netlist, prefix):
            message = str(refusal)
            if node is None:
                if port not in read:
                    self.note(message, prefix, "inputs", port)
            elif is_input:
                if port not in graph.blocks[node].inputs:
                    self.note(message, prefix, "block inputs", node, port)
            elif read.isdisjoint([node, f"{node}.{port}"]):
                self.note(message, prefix, "block outputs", node, port)

    def plan(self, netlist: Netlist) -> None:
        try:
            plan = Plan(netlist)
        except (ValueError, OSError) as error:
            for place in _culprits(error, netlist) or [_place(error, netlist)]:
                self.note(str(error), *place)
            return
        self._note_items(netlist, "", plan.inputs, plan)

    def _note_items(
        self, netlist: Netlist, prefix: str, entering: dict[str, int], plan: Plan
    ) -> None:
        if netlist.each:
            plan = next(inner for actor, inner in plan._levels.items() if actor.prefix == prefix)
            entering = plan.inputs
        items = self.levels[prefix]["items"] = dict(entering)
        for name, node in netlist.nodes.items():
            for port in (f"{name}.{port}" for port in node.outputs):
                items[port] = plan._items(plan._flat.aliases[prefix + port])
        for name, node in netlist.nodes.items():
            if isinstance(node.part, Netlist):
                fed = {port: items[str(source)] for port, source in node.sources.items()}
                self._note_items(node.part, f"{prefix}{name}.", fed, plan)


def _described(node: Node) -> _Part:
    def ports(declared: dict[str, Port]) -> dict[str, _Port]:
        return {
            name: _Port(type=str(node.kind_of(port)), optional=port.optional)
            for name, port in declared.items()
        }

    settings = node.part._settings if isinstance(node.part, Block) else {}
    values = _numbers({name: evaluate(value) for name, value in settings.items()})
    return _Part(inputs=ports(node.inputs), outputs=ports(node.outputs), values=values)


def _culprits(error: Exception, netlist: Netlist) -> list[tuple[str, str, str, str]]:
    """The blocks that the scheduler has found to be at fault, if it has."""
    paths = getattr(error.__context__, "blocks", ())
    nodes = ((prefix, name) for prefix, level in netlist.levels().items() for name in level.nodes)
    return [(prefix, "blocks", name, "") for prefix, name in nodes if prefix + name in paths]


def _place(error: Exception, netlist: Netlist) -> tuple[str, str, str, str]:
    """What the scheduler's message names: an input, or else an output, a block or a loop."""
    message, named = str(error), []
    for prefix, level in netlist.levels().items():
        places = [(2, "loops", name, "") for name in level.loops]
        for name, node in level.nodes.items():
            places += [(0, "block inputs", name, port) for port in node.inputs]
            places += [(1, "block outputs", name, port) for port in node.outputs]
            places.append((2, "blocks", name, ""))
        for rank, section, name, port in places:
            path = prefix + name + (port and f".{port}")
            if path in message and (at := re.search(_alone(path), message)):
                named.append((rank, at.start(), (prefix, section, name, port)))
    return min(named)[2] if named else ("", "", "", "")


def _alone(path: str) -> str:
    return rf"(?<![\w.]){re.escape(path)}(?!\.?\w)"
