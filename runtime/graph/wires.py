"""Wires and loops: the handles that `Flowgraph.add`, `input` and `loop` return."""

import itertools
import re
from collections.abc import Iterator

from ..errors import FlowgraphError, unknown
from ..model.block import Block
from ..model.delays import Feedback
from ..model.kinds import Kind
from .netlist import Netlist, Node, Source


class Wire:
    """A block in a flowgraph, or one of its ports.

    A block stands for its only output. Where it has more, pick one (`decoded.message`) or unpack
    them (`first, second = g.add(Split(...), x)`).
    """

    def __init__(self, netlist: Netlist, node: str | None, port: str | None = None) -> None:
        self._netlist, self._node, self._port = netlist, node, port

    def __repr__(self) -> str:
        return f"<wire {'.'.join(filter(None, (self._node, self._port)))}>"

    def __getattr__(self, port: str) -> "Wire":
        if port.startswith("_"):
            raise AttributeError(port)
        try:
            return self[port]
        except FlowgraphError as error:
            raise _NoSuchPort(str(error)) from None

    def __getitem__(self, port: str) -> "Wire":
        ports = []
        if self._node is not None and self._port is None:
            node = self._netlist.nodes[self._node]
            ports = [*node.inputs, *node.outputs]
        if port not in ports:
            raise unknown("port", port, ports, f"of {self._node or self._port}")
        return Wire(self._netlist, self._node, port)

    def __iter__(self) -> Iterator["Wire"]:
        if self._node is None or self._port is not None:
            return iter([self])
        return (self[port] for port in self._netlist.nodes[self._node].outputs)


class _NoSuchPort(FlowgraphError, AttributeError):
    pass


def source_of(wire: Wire, netlist: Netlist) -> Source:
    """The output that `wire` stands for."""
    _check_owner(wire, netlist)
    if wire._port is not None:
        return Source(wire._node, wire._port)
    return main_output(netlist.nodes[str(wire._node)])


def main_output(node: Node) -> Source:
    """The output that a block stands for: its only one, or the only one that must be read."""
    needed = [name for name, port in node.outputs.items() if not port.optional]
    return Source(node.name, _only(needed or list(node.outputs), node.name, "output"))


def destination_of(wire: Wire, netlist: Netlist) -> tuple[str, str]:
    """The input that `wire` stands for: the named one, or the block's only open one."""
    _check_owner(wire, netlist)
    if wire._node is None:
        raise FlowgraphError(f"{wire._port} is an input of the flowgraph; it is fed from outside")
    node = netlist.nodes[wire._node]
    free = [name for name in node.inputs if name not in node.sources]
    return node.name, wire._port or _only(free, node.name, "open input")


def _only(ports: list[str], node: str, what: str) -> str:
    if not ports:
        raise FlowgraphError(f"{node} has no {what}")
    if len(ports) > 1:
        listed = ", ".join(f"{node}.{port}" for port in ports)
        raise FlowgraphError(f"{node} has more than one {what}; pick one of {listed}")
    return ports[0]


def _check_owner(wire: object, netlist: Netlist) -> None:
    if not isinstance(wire, Wire):
        raise FlowgraphError(
            f"expected a wire, which `add` and `input` return, not a {type(wire).__name__}"
        )
    if wire._netlist is not netlist:
        raise FlowgraphError(f"{wire!r} belongs to {wire._netlist.name}, not to this flowgraph")


def default_name(netlist: Netlist, part: Block | Netlist) -> str:
    """A level is named as it was made, and a block after its class, as in "ldpc_decoder"."""
    if isinstance(part, Netlist):
        return free_name(netlist, part.name.replace(".", "_"))
    return free_name(netlist, re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(part).__name__).lower())


def free_name(netlist: Netlist, stem: str) -> str:
    for number in itertools.count(netlist.numbered.get(stem, 1)):
        name = stem if number == 1 else f"{stem}_{number}"
        if name not in netlist.nodes and name not in netlist.loops:
            break
    netlist.numbered[stem] = number
    return name


class FeedbackWire(Wire):
    """A wire that carries a result of the previous pass of a loop."""

    def close(self, source: Wire) -> None:
        """Name the result that each pass hands to the next."""
        self._netlist.connect(source_of(source, self._netlist), str(self._node), "x")


class Loop:
    """An iterative loop within a frame; see `Flowgraph.loop`."""

    def __init__(self, netlist: Netlist, name: str) -> None:
        self._netlist, self._name = netlist, name

    def feedback(self, kind: Kind, name: str | None = None) -> FeedbackWire:
        """A wire from the previous pass, which starts each frame at "no information"."""
        name = name or free_name(self._netlist, "feedback")
        self._netlist.add_node(name, Feedback(kind), self._name)
        return FeedbackWire(self._netlist, name)

    def until(self, flags: Wire) -> None:
        """Stop after the first pass in which all of `flags` are true."""
        self._netlist.stop_loop(self._name, source_of(flags, self._netlist))
