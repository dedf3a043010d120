"""What a flowgraph consists of, and the rules of type that every connection must meet."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

from ..errors import FlowgraphError, brief, unknown
from ..model.block import Block, Input, Output, Port
from ..model.formula import Parameter, merge_parameters, parameters_in
from ..model.kinds import Flags, Kind, OneOf, PacketKind, Packets
from .mismatches import holds_more, mismatch_advice

Notes: TypeAlias = dict[str, Any]

MAX_BLOCKS = 2000
MAX_DEPTH = 16
MAX_NAME_LENGTH = 200


class Source(NamedTuple):
    """Where a wire starts: an output of a node or, with no node, an input of the graph."""

    node: str | None
    port: str

    def __str__(self) -> str:
        return self.port if self.node is None else f"{self.node}.{self.port}"


@dataclass
class Node:
    name: str
    part: "Block | Netlist"
    loop: str | None
    inputs: dict[str, Port]
    outputs: dict[str, Port]
    sources: dict[str, Source] = field(default_factory=dict)
    kind: Kind | None = None
    """The type that the part's `OneOf` ports got from the wiring."""

    def kind_of(self, port: Port) -> Kind | OneOf:
        declared = port._kind_in(self.part)
        return declared.given(self.kind) if self.kind and isinstance(declared, OneOf) else declared

    def __reduce__(self) -> tuple[object, ...]:
        # Ports may hold lambdas, which cannot be pickled, so they are rebuilt from the part.
        return _node, (self.name, self.part, self.loop, self.sources, self.kind)


def _node(
    name: str,
    part: "Block | Netlist",
    loop: str | None,
    sources: dict[str, Source],
    kind: Kind | None,
) -> Node:
    inputs: dict[str, Port]
    outputs: dict[str, Port]
    if isinstance(part, Netlist):
        inputs = {port: Input(given) for port, given in part.input_kinds().items()}
        outputs = {port: Output(given) for port, given in part.output_kinds().items()}
    else:
        ports = part.ports()
        inputs = {k: port for k, port in ports.items() if isinstance(port, Input)}
        outputs = {k: port for k, port in ports.items() if isinstance(port, Output)}
    return Node(name, part, loop, inputs, outputs, sources, kind)


@dataclass
class LoopSpec:
    max_passes: object
    """A number or a formula, which is checked when the flowgraph is flattened."""
    parent: str | None = None
    until: Source | None = None


@dataclass(frozen=True)
class ForEach:
    """What makes a level run afresh on each packet; see `Flowgraph.for_each`."""

    parameters: dict[str, str]
    """For each parameter that follows the packets, the name of its field."""
    most: dict[str, int]
    first_frame: str | None


def check_name(name: object, what: str, *taken: Container[str]) -> None:
    if not (isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise FlowgraphError(
            f"{brief(name)} cannot name {what}: use 1 to {MAX_NAME_LENGTH} printable characters"
        )
    if "." in name:
        raise FlowgraphError(f"{name!r} cannot name {what}: dots are for joining names into paths")
    if any(name in names for names in taken):
        raise FlowgraphError(f"there is already {what} called {name!r}")


@dataclass(eq=False)
class Netlist:
    """One level of a flowgraph. The part in a node is a block, or the netlist of an inner level."""

    name: str
    doc: str = ""
    notes: Notes = field(default_factory=dict)
    inputs: dict[str, Kind] = field(default_factory=dict)
    outputs: dict[str, Source] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    loops: dict[str, LoopSpec] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    given: dict[str, object] = field(default_factory=dict)
    """What the user changed with `set`. This and `from_json` only affect the wording of errors."""
    from_json: bool = False
    each: ForEach | None = None
    origin: object = field(default_factory=object)
    """Shared by all copies, changed or not, so that a `Wire` can be found in them."""
    readers: dict[str | None, list[tuple[str, str]]] = field(default_factory=dict)
    """For each node, the inputs that it feeds. This and `numbered` keep building linear in time."""
    numbered: dict[str, int] = field(default_factory=dict)
    """For each stem of a default name, the last number that was tried with it."""

    def copy(self) -> "Netlist":
        """A copy that can be built on. Parts are shared, as they never change."""
        return replace(
            self,
            notes=dict(self.notes),
            inputs=dict(self.inputs),
            outputs=dict(self.outputs),
            nodes={k: replace(node, sources=dict(node.sources)) for k, node in self.nodes.items()},
            loops={name: replace(loop) for name, loop in self.loops.items()},
            parameters=dict(self.parameters),
            readers={name: list(ports) for name, ports in self.readers.items()},
            numbered=dict(self.numbered),
        )

    def input_kinds(self) -> dict[str, Kind]:
        """The types of the inputs, as the level above sees them."""
        return self._from_outside(self.inputs)

    def output_kinds(self) -> dict[str, Kind]:
        return self._from_outside({name: self.settled_kind(s) for name, s in self.outputs.items()})

    def _from_outside(self, kinds: dict[str, Kind]) -> dict[str, Kind]:
        if self.each is None:
            return dict(kinds)
        return {name: Packets(kind, self.each.most.get(name)) for name, kind in kinds.items()}

    def run_for_each(self, each: ForEach) -> None:
        """Make this level, which must be complete, one that runs on each packet."""
        if not self.inputs:
            raise FlowgraphError(f"{self.name} has no input, so it cannot run on packets")
        for name, kind in (self.input_kinds() | self.output_kinds()).items():
            if isinstance(kind, PacketKind):
                raise FlowgraphError(
                    f"for_each needs a flowgraph on plain streams, but {name} carries {kind}"
                )
        for name in each.parameters.keys() - self.parameters.keys():
            raise unknown("parameter", name, self.parameters, f"of {self.name}")
        for name in each.most.keys() - {*self.inputs, *self.outputs}:
            raise unknown("port", name, {*self.inputs, *self.outputs}, f"of {self.name}")
        for name, given in [*each.parameters.items(), ("first_frame", each.first_frame or "")]:
            if not isinstance(given, str):
                raise FlowgraphError(f"{name} is {brief(given)}; expected the name of a field")
        self.each = each
        self.input_kinds(), self.output_kinds()  # which checks the sizes

    def walk(self, prefix: str = "") -> Iterator[tuple[str, Node]]:
        """Every node at every level, with its path."""
        for name, node in self.nodes.items():
            yield prefix + name, node
            if isinstance(node.part, Netlist):
                yield from node.part.walk(f"{prefix}{name}.")

    def levels(self) -> dict[str, "Netlist"]:
        """This level and all inner ones, by what the paths of their blocks start with."""
        inner = {f"{path}.": n.part for path, n in self.walk() if isinstance(n.part, Netlist)}
        return {"": self, **inner}

    def add_input(self, name: str, kind: Kind) -> None:
        check_name(name, "an input", self.inputs)
        if not isinstance(kind, Kind):
            raise FlowgraphError(f"input {name!r} needs one port type, such as Real, not {kind!r}")
        self.inputs[name] = kind

    def add_output(self, name: str, source: Source) -> None:
        check_name(name, "an output", self.outputs)
        self.kind_of(source)
        self.outputs[name] = source

    def add_node(self, name: str, part: "Block | Netlist", loop: str | None) -> Node:
        check_name(name, "a block or loop", self.nodes, self.loops)
        if loop is not None and loop not in self.loops:
            raise unknown("loop", loop, self.loops, f"for {name}")
        node = _node(name, part, loop, {}, None)
        used = part.parameters if isinstance(part, Netlist) else part._parameters
        merge_parameters(self.parameters, used.values())
        self.nodes[name] = node
        return node

    def remove_node(self, name: str) -> None:
        """Take back a node that nothing reads yet."""
        for port, source in self.nodes.pop(name).sources.items():
            self.readers[source.node].remove((name, port))
        self.numbered.clear()

    def add_loop(self, name: str, max_passes: object, parent: str | None) -> None:
        check_name(name, "a block or loop", self.nodes, self.loops)
        if parent is not None and parent not in self.loops:
            raise unknown("loop", parent, self.loops, f"around {name}")
        merge_parameters(self.parameters, parameters_in(max_passes).values())
        self.loops[name] = LoopSpec(max_passes, parent)

    def stop_loop(self, name: str, source: Source) -> None:
        if self.kind_of(source) != Flags:
            raise FlowgraphError(
                f"loop {name} stops on Flags but {source} gives {self.kind_of(source)}"
            )
        self.loops[name].until = source

    def node(self, name: str) -> Node:
        if name not in self.nodes:
            raise unknown("block", name, self.nodes, f"in {self.name}")
        return self.nodes[name]

    def kind_of(self, source: Source) -> Kind | OneOf:
        if source.node is None:
            if source.port not in self.inputs:
                ports = (f"{n}.{port}" for n, node in self.nodes.items() for port in node.outputs)
                raise unknown("input or port", source.port, [*self.inputs, *ports])
            return self.inputs[source.port]
        node = self.node(source.node)
        if source.port not in node.outputs:
            raise unknown("output", source.port, node.outputs, f"of {node.name}")
        return node.kind_of(node.outputs[source.port])

    def settled_kind(self, source: Source) -> Kind:
        kind = self.kind_of(source)
        if isinstance(kind, OneOf):
            raise FlowgraphError(f"nothing settles the type of {source}; connect its block's input")
        return kind

    def connect(self, source: Source, name: str, port: str) -> None:
        node = self.node(name)
        if port not in node.inputs:
            raise unknown("input", port, node.inputs, f"of {name}")
        if port in node.sources:
            raise FlowgraphError(f"{name}.{port} is already fed by {node.sources[port]}")
        settled: list[tuple[Node, Kind | None]] = []
        node.sources[port] = source
        self.readers.setdefault(source.node, []).append((name, port))
        try:
            self._unify(node, port, settled)
        except FlowgraphError:
            del node.sources[port]
            self.readers[source.node].pop()
            for changed, before in reversed(settled):
                changed.kind = before
            raise

    def _unify(self, node: Node, port: str, settled: list[tuple[Node, Kind | None]]) -> None:
        """Check the types on one wire. If that fixes an open type, check its other wires too."""
        edges = [(node, port)]
        while edges:
            if found := self._settled_by(*edges.pop()):
                loose, kind = found
                settled.append((loose, loose.kind))
                loose.kind = kind
                edges += [(self.nodes[n], name) for n, name in self.readers.get(loose.name, ())]
                edges += [(loose, name) for name in loose.sources]

    def _settled_by(self, node: Node, port: str) -> tuple[Node, Kind] | None:
        """The node, if any, that gets a new kind from the wire into `port`, and that kind."""
        source = node.sources[port]
        given, taken = self.kind_of(source), node.kind_of(node.inputs[port])
        if isinstance(given, OneOf):
            if isinstance(taken, OneOf):
                return None
            if choice := given.choice_for(taken):
                # The size of packets is always settled by what gives them, never by what reads.
                waits = isinstance(choice, PacketKind)
                return None if waits else (self.nodes[str(source.node)], choice)
        elif isinstance(taken, OneOf):
            if choice := taken.choice_for(given):
                return node, choice
        elif isinstance(node.inputs[port]._kind_in(node.part), OneOf) and (
            taken == node.kind and holds_more(given, taken)
        ):
            return node, given
        elif given.fits(taken):
            return None
        advice = mismatch_advice(given, taken)
        raise FlowgraphError(
            f"{node.name}.{port} takes {taken} but {source} gives {given}; {advice}"
        )


def find_path(name: str, paths: Iterable[str], what: str) -> str:
    """The one path that is `name` or ends in it."""
    paths = list(paths)
    if name in paths:
        return name
    matches = [path for path in paths if path.endswith("." + name)]
    if len(matches) > 1:
        raise FlowgraphError(f"{name!r} could be {' or '.join(matches)}; say which")
    if not matches:
        parts = name.count(".") + 1
        raise unknown(what, name, {*paths, *(".".join(p.split(".")[-parts:]) for p in paths)})
    return matches[0]
