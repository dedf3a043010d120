"""Finding the wire that a user means by a path, or by a `Wire`."""

from typing import NamedTuple

from ..errors import FlowgraphError, brief
from .netlist import Netlist, Source, find_path
from .wires import Wire, main_output


class Place(NamedTuple):
    """A wire in the level whose paths start with `prefix`, or only its branch to one `reader`."""

    prefix: str
    source: Source
    reader: tuple[str, str] | None = None

    def __str__(self) -> str:
        return self.prefix + (".".join(self.reader) if self.reader else str(self.source))


def locate(netlist: Netlist, wire: str | Wire) -> Place:
    """A path names an output port, an end of the flowgraph, a block or an input port.

    A whole path is preferred to the end of one, and otherwise they are tried in that order.
    """
    levels = netlist.levels()
    if isinstance(wire, Wire):
        return _place_of(wire, levels)
    if not isinstance(wire, str):
        raise FlowgraphError(f"expected a wire or its path, not {brief(wire)}")
    nodes = {p + n: (p, node) for p, level in levels.items() for n, node in level.nodes.items()}
    outputs = {name: Place("", source) for name, source in netlist.outputs.items()}
    outputs |= {name: Place("", Source(None, name)) for name in netlist.inputs}
    inputs: dict[str, Place] = {}
    for path, (prefix, node) in nodes.items():
        outputs |= {f"{path}.{k}": Place(prefix, Source(node.name, k)) for k in node.outputs}
        inputs |= {f"{path}.{k}": Place(prefix, s, (node.name, k)) for k, s in node.sources.items()}
    tables = outputs, nodes, inputs
    holding = [table for table in tables if wire in table]
    holding += [table for table in tables if any(path.endswith(f".{wire}") for path in table)]
    path = find_path(wire, holding[0] if holding else outputs, "port")
    if holding[0] is nodes:
        return Place(nodes[path][0], main_output(nodes[path][1]))
    return (inputs | outputs)[path]


def _place_of(wire: Wire, levels: dict[str, Netlist]) -> Place:
    """A wire is also found in changed copies of its flowgraph, and where that was added."""
    found = [p for p, level in levels.items() if level.origin is wire._netlist.origin]
    if not found or (wire._node is not None and wire._node not in levels[found[0]].nodes):
        raise FlowgraphError(f"{wire!r} belongs to {wire._netlist.name}, not to this flowgraph")
    if len(found) > 1:
        places = " and ".join(prefix[:-1] or "the top level" for prefix in found)
        raise FlowgraphError(f"{wire!r} is in {places}; give its path")
    prefix, level, port = found[0], levels[found[0]], wire._port
    if wire._node is None:
        return Place(prefix, Source(None, str(port)))
    node = level.nodes[wire._node]
    if port in node.sources and port not in node.outputs:
        return Place(prefix, node.sources[port], (node.name, port))
    source = Source(node.name, port) if port else main_output(node)
    level.kind_of(source)
    return Place(prefix, source)
