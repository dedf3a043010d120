"""Flowgraphs to and from JSON."""

import contextlib
import os
from dataclasses import asdict, replace

from ..errors import FlowgraphError, Refusal, brief, unknown
from ..files.textfiles import blaming, parse_json, read_text
from ..graph.netlist import MAX_BLOCKS, MAX_DEPTH, ForEach, Netlist, Source
from ..graph.wires import main_output
from ..model.block import Block
from ..model.formula import Parameter, evaluate, is_stored
from ..model.kinds import parse_kind
from .documents import VERSION, FlowgraphFile, GraphDocument, validated
from .json_values import (
    Lookup,
    from_data,
    json_advice,
    make,
    parameter_data,
    to_data,
    to_text,
)
from .migrations import level_builder, migrated

_FORMAT = "dirtypaper-flowgraph"


def write_flowgraph(netlist: Netlist) -> str:
    parameters: dict[str, object] = {}
    derived = {}
    for name, parameter in netlist.parameters.items():
        value = parameter_data(parameter.default)
        if is_stored(parameter.default):
            derived[name], value = value | {"value": parameter.value}, parameter.value
        parameters[name] = {"value": value, **_present(doc=parameter.doc)}
    if derived:
        netlist = replace(netlist, notes=netlist.notes | {"derived": derived})
    data = {"format": _FORMAT, "version": VERSION, **_graph_data(netlist, parameters)}
    with blaming(f"{netlist.name} could not be read back"):
        checked_file(data)
    return to_text(data)


def checked_file(data: object) -> FlowgraphFile:
    file = validated(FlowgraphFile, _FORMAT, migrated(data))
    level: list[GraphDocument] = [file]
    count = 0
    for _ in range(MAX_DEPTH + 1):
        blocks = [block for graph in level for block in graph.blocks.values()]
        count += len(blocks)
        level = [block.flowgraph for block in blocks if block.flowgraph]
    if level:
        raise FlowgraphError(f"flowgraphs nest at most {MAX_DEPTH} deep")
    if count > MAX_BLOCKS:
        raise FlowgraphError(f"a flowgraph has at most {MAX_BLOCKS} blocks, and this has {count}")
    return file


def _present(**entries: object) -> dict[str, object]:
    return {key: value for key, value in entries.items() if value}


def _graph_data(netlist: Netlist, parameters: dict[str, object]) -> dict[str, object]:
    blocks = {}
    for name, node in netlist.nodes.items():
        with blaming(name):
            if isinstance(node.part, Netlist):
                part: dict[str, object] = {"flowgraph": _graph_data(node.part, {})}
            else:
                part = _present(**to_data(node.part))
        inputs = {port: str(node.sources[port]) for port in node.inputs if port in node.sources}
        blocks[name] = part | _present(inputs=inputs, loop=node.loop)
    loops = {
        name: {"max_passes": to_data(loop.max_passes)}
        | _present(until=loop.until and str(loop.until), loop=loop.parent)
        for name, loop in netlist.loops.items()
    }
    each = {"for_each": _present(**asdict(netlist.each))} if netlist.each else {}
    return (
        {"name": netlist.name}
        | each
        | _present(
            doc=netlist.doc,
            notes=netlist.notes,
            parameters=parameters,
            inputs={name: str(kind) for name, kind in netlist.inputs.items()},
            loops=loops,
            blocks=blocks,
            outputs={name: str(source) for name, source in netlist.outputs.items()},
        )
    )


def _restore_derived(file: FlowgraphFile) -> None:
    """Give each measured parameter its formula again, unless the user has changed its number."""
    notes = file.notes.get("derived")
    if not (isinstance(notes, dict) and notes):
        return
    if all(isinstance(n, dict) and n.keys() == {"formula", "value"} for n in notes.values()):
        file.notes = {key: note for key, note in file.notes.items() if key != "derived"}
        for name, entry in file.parameters.items():
            if name in notes and entry.value == notes[name]["value"]:
                entry.value = {"formula": notes[name]["formula"]}


def read_flowgraph(data: object) -> Netlist:
    file = checked_file(data)
    lookup = parameter_lookup(file)
    try:
        declared = {name: lookup(name) for name in file.parameters}
        return _graph(file, lookup, declared)
    except RecursionError:
        raise FlowgraphError("its formulas nest too deeply") from None


def read_json(path: str | os.PathLike[str]) -> object:
    """The data in a JSON file, read and migrated as `Flowgraph.load` does, but not checked."""
    with blaming(path):
        data = parse_json(read_text(path))
    if not isinstance(data, dict) or data.get("format") not in (_FORMAT, "dirtypaper-recipe"):
        return data
    with contextlib.suppress(FlowgraphError):
        if _needs_a_level(checked_file(data)):  # which can be written out only by building it
            return parse_json(write_flowgraph(read_flowgraph(data)))
    return migrated(data)


def _needs_a_level(graph: GraphDocument) -> bool:
    blocks = graph.blocks.values()
    return any(
        _needs_a_level(b.flowgraph) if b.flowgraph else level_builder(b.type) for b in blocks
    )


def parameter_lookup(file: FlowgraphFile) -> Lookup:
    """A function that gives each of the file's parameters by name, built once."""
    _restore_derived(file)
    built: dict[str, Parameter] = {}
    building: list[str] = []

    def lookup(name: str) -> Parameter:
        if name not in file.parameters:
            raise unknown("parameter", name, file.parameters)
        if name in building:
            raise FlowgraphError(f"{name!r} is defined in terms of itself")
        if name not in built:
            building.append(name)
            try:
                with blaming(f"parameter {name}"), json_advice(lookup):
                    entry = file.parameters[name]
                    built[name] = Parameter(name, from_data(entry.value, lookup), entry.doc)
            finally:
                building.pop()
        return built[name]

    return lookup


def add_loop(
    netlist: Netlist, document: GraphDocument, name: str, lookup: Lookup, *within: str
) -> None:
    """Add one of the document's loops, after those around it."""
    if name in within:
        raise FlowgraphError(f"loop {name} lies inside itself")
    loop = document.loops[name]
    if loop.loop in document.loops:
        add_loop(netlist, document, loop.loop, lookup, *within, name)
    if name not in netlist.loops:
        with blaming(f"loop {name}"), json_advice(lookup):
            max_passes = from_data(loop.max_passes, lookup)
            if isinstance(text := evaluate(max_passes), str):
                raise Refusal(f"max_passes is {brief(text)}, not a number", values=[text])
        netlist.add_loop(name, max_passes, loop.loop)


def _graph(document: GraphDocument, lookup: Lookup, parameters: dict[str, Parameter]) -> Netlist:
    netlist = Netlist(document.name, document.doc, document.notes, parameters=parameters)
    netlist.from_json = True
    for name, kind in document.inputs.items():
        netlist.add_input(name, parse_kind(kind))
    for name in document.loops:
        add_loop(netlist, document, name, lookup)
    for name, block in document.blocks.items():
        with blaming(f"block {name}"):
            part = part_of(document, name, lookup)
        netlist.add_node(name, part, block.loop)
    for name, block in document.blocks.items():
        for port, text in block.inputs.items():
            netlist.connect(source_in(netlist, text, f"block {name}, input {port}"), name, port)
    for name, text in document.outputs.items():
        netlist.add_output(name, source_in(netlist, text, f"output {name}"))
    for name, loop in document.loops.items():
        if loop.until is not None:
            netlist.stop_loop(name, source_in(netlist, loop.until, f"loop {name}, until"))
    add_for_each(netlist, document)
    return netlist


def add_for_each(netlist: Netlist, document: GraphDocument) -> None:
    if each := document.for_each:
        netlist.run_for_each(ForEach(each.parameters, each.most, each.first_frame))


def sources_read(graph: GraphDocument) -> set[str]:
    read = {source for block in graph.blocks.values() for source in block.inputs.values()}
    return read | {*graph.outputs.values(), *(loop.until or "" for loop in graph.loops.values())}


def part_of(graph: GraphDocument, name: str, lookup: Lookup) -> Block | Netlist:
    block = graph.blocks[name]
    if builder := level_builder(block.type):
        read = (source.partition(".") for source in sources_read(graph))
        ports = [*block.inputs, *(port for node, _, port in read if node == name)]
        try:
            level: Netlist = builder(ports, **from_data(block.settings, lookup))._netlist
        except (TypeError, AttributeError):
            raise FlowgraphError(
                f"{block.type} never had the settings {brief(block.settings)}"
            ) from None
        return level
    if block.flowgraph is None and block.type is not None:
        return make(Block, block.type, block.settings, lookup)
    if block.flowgraph is None or block.type is not None or block.settings:
        raise FlowgraphError('give either "type" and its "settings", or "flowgraph"')
    return _graph(block.flowgraph, lookup, {})


def source_in(netlist: Netlist, text: str, asker: str) -> Source:
    """The source that `text` names: "block.port", an input, or else a block with one output."""
    node, dot, port = text.partition(".")
    with blaming(asker):
        if not dot and text not in netlist.inputs:
            if text not in netlist.nodes:
                raise unknown("block or input", text, [*netlist.inputs, *netlist.nodes])
            return main_output(netlist.nodes[text])
        source = Source(node, port) if dot else Source(None, text)
        netlist.kind_of(source)
    return source
