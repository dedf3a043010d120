"""Dissolving the hierarchy: every block of every level in one list, wired directly."""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import FlowgraphError, Refusal, brief
from ..model.block import Block, Port, defines
from ..model.delays import Delay, Feedback, Skip, Tail, is_shift
from ..model.formula import evaluate, parameters_in
from ..model.kinds import MAX_ITEMS, Kind, PacketKind
from .netlist import MAX_BLOCKS, MAX_DEPTH, Netlist, Node, Source

MAX_PASSES = 1_000_000


@dataclass(frozen=True)
class ActorInput:
    """An input of an actor: so many items from `source` each time it fires."""

    name: str
    source: Source
    rate: int
    partial: bool = False
    packets: PacketKind | None = None
    """The type of the port, if it takes packets."""


@dataclass(eq=False)
class Actor:
    """Something that the scheduler fires: a block, a whole loop, or an end of the graph."""

    name: str
    takes: list[ActorInput]
    gives: dict[Source, int]
    lead: int = field(default=0, kw_only=True)
    """How many items a `Delay` puts in front of the stream. It is negative for a `Skip`."""
    tail: int = field(default=0, kw_only=True)
    """The most firings that a `Tail`, or a block's `flush`, adds when the stream ends."""
    partial: list[Source] = field(default_factory=list, kw_only=True)
    """The outputs that may give fewer items than their rate."""


@dataclass(eq=False)
class BlockActor(Actor):
    block: Block
    kind: Kind | None
    loop: str | None
    framed: bool
    connected: list[bool]
    """For each input of the block, whether a wire feeds it."""


@dataclass(eq=False)
class EachActor(Actor):
    """A level that runs afresh on each packet. Its blocks have a plan of their own."""

    level: Netlist
    prefix: str
    """What the paths of its blocks start with."""
    loop: str | None


class FlatLoop(NamedTuple):
    max_passes: int
    parent: str | None
    until: Source | None


@dataclass
class FlatGraph:
    tasks: list[BlockActor] = field(default_factory=list)
    levels: list[EachActor] = field(default_factory=list)
    loops: dict[str, FlatLoop] = field(default_factory=dict)
    kinds: dict[Source, Kind] = field(default_factory=dict)
    outputs: dict[str, Source] = field(default_factory=dict)
    aliases: dict[str, Source] = field(default_factory=dict)
    """For every output port at any level, the block's port that its items come from."""


def flatten(netlist: Netlist, prefix: str = "") -> FlatGraph:
    entries = {name: Source(None, name) for name in netlist.inputs}
    flat = FlatGraph(kinds={entries[name]: kind for name, kind in netlist.input_kinds().items()})
    flat.aliases = dict(entries)
    if netlist.each:
        flat.outputs = {name: Source(netlist.name, name) for name in netlist.outputs}
        flat.aliases |= {str(source): source for source in flat.outputs.values()}
        _add_level(flat, netlist, netlist.name, "", entries, None)
        return flat
    top = _Level(netlist, prefix, None, None)
    top.check_ports()
    top.collect(flat, None, 0)
    flat.outputs = {name: top.trace(source) for name, source in netlist.outputs.items()}
    return flat


def _add_level(
    flat: FlatGraph,
    level: Netlist,
    path: str,
    prefix: str,
    sources: dict[str, Source],
    loop: str | None,
) -> None:
    takes = [
        ActorInput(f"{path}.{name}", sources[name], 1, packets=_packets(kind))
        for name, kind in level.input_kinds().items()
    ]
    kinds = {Source(path, name): kind for name, kind in level.output_kinds().items()}
    flat.kinds |= kinds
    flat.levels.append(EachActor(path, takes, dict.fromkeys(kinds, 1), level, prefix, loop))


def _packets(kind: object) -> PacketKind | None:
    return kind if isinstance(kind, PacketKind) else None


def open_ports(netlist: Netlist, prefix: str) -> Iterator[tuple[bool, Source, Refusal]]:
    """Each port of one level that lacks its wire: whether it is an input, the port, the error."""
    used = {source for node in netlist.nodes.values() for source in node.sources.values()}
    used |= {*netlist.outputs.values(), *(s.until for s in netlist.loops.values() if s.until)}
    unread = [Source(None, name) for name in netlist.inputs]
    for node in netlist.nodes.values():
        for name, port in node.inputs.items():
            if name not in node.sources and not port.optional:
                fault = f"input {prefix}{node.name}.{name} is open"
                refusal = Refusal(
                    f"{fault}; {'close' if isinstance(node.part, Feedback) else 'connect'} it",
                    in_json=f'{fault}; add "{name}": "block.port" to the block\'s "inputs"',
                )
                yield True, Source(node.name, name), refusal
        unread += [Source(node.name, k) for k, port in node.outputs.items() if not port.optional]
    for source in unread:
        if source not in used:
            fault = f"{prefix}{source} is open: nothing reads it"
            refusal = Refusal(
                f"{fault}; connect it, make it an output, or end it in a NullSink",
                in_json=f'{fault}; name it in "outputs", or in the "inputs" of a block such as a '
                "NullSink",
            )
            yield False, source, refusal


@dataclass
class _Level:
    netlist: Netlist
    prefix: str
    parent: "_Level | None"
    node: Node | None

    def inner(self, node: Node) -> "_Level":
        assert isinstance(node.part, Netlist)
        return _Level(node.part, f"{self.prefix}{node.name}.", self, node)

    def trace(self, source: Source) -> Source:
        """Follow a wire in and out of the inner flowgraphs, back to the block that feeds it."""
        level, seen = self, set()
        while (level.prefix, source) not in seen:
            seen.add((level.prefix, source))
            if source.node is None:
                parent, holder = level.parent, level.node
                if parent is None or holder is None:
                    return source
                level, source = parent, holder.sources[source.port]
                continue
            node = level.netlist.nodes[source.node]
            if isinstance(node.part, Block) or node.part.each:
                return Source(level.prefix + node.name, source.port)
            level, source = level.inner(node), node.part.outputs[source.port]
        raise FlowgraphError(f"{level.prefix}{source} is wired to itself, through no block")

    def check_ports(self) -> None:
        for node in self.netlist.nodes.values():
            if isinstance(node.part, Netlist):
                self.inner(node).check_ports()
        for _, _, refusal in open_ports(self.netlist, self.prefix):
            raise refusal

    def collect(self, flat: FlatGraph, outer_loop: str | None, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise FlowgraphError(f"flowgraphs nest at most {MAX_DEPTH} deep")

        def loop_path(name: str | None) -> str | None:
            return outer_loop if name is None else self.prefix + name

        for name, loop in self.netlist.loops.items():
            passes = _count(loop.max_passes, f"max_passes of {name}", MAX_PASSES)
            until = self.trace(loop.until) if loop.until else None
            flat.loops[self.prefix + name] = FlatLoop(passes, loop_path(loop.parent), until)
        for node in self.netlist.nodes.values():
            for port in node.outputs:
                source = Source(node.name, port)
                flat.aliases[f"{self.prefix}{source}"] = self.trace(source)
                if isinstance(node.part, Block):
                    flat.kinds[self.trace(source)] = self.netlist.settled_kind(source)
            path, around = self.prefix + node.name, loop_path(node.loop)
            if isinstance(node.part, Block):
                flat.tasks.append(self._task(node, node.part, around))
            elif node.part.each:
                sources = {port: self.trace(source) for port, source in node.sources.items()}
                _add_level(flat, node.part, path, f"{path}.", sources, around)
            else:
                self.inner(node).collect(flat, around, depth + 1)
            if len(flat.tasks) > MAX_BLOCKS:
                raise FlowgraphError(f"a flowgraph has at most {MAX_BLOCKS} blocks")

    def _task(self, node: Node, block: Block, loop: str | None) -> BlockActor:
        path = self.prefix + node.name
        if isinstance(block, Feedback) and loop is None:
            raise Refusal(
                f"{path} is feedback but lies in no loop; across time, use a Delay",
                in_json=f'{path} is feedback but has no "loop"; name one, or use a Delay',
            )
        partial = [Source(path, name) for name, port in node.outputs.items() if port.partial]
        flushes = defines(block, "flush")
        if (is_shift(block) or block.finite or partial or flushes) and loop is not None:
            raise FlowgraphError(f"{path} works across frames, so it cannot be inside loop {loop}")

        def rate(name: str, port: Port) -> int:
            try:
                return _count(port._count_in(block), "its rate", MAX_ITEMS)
            except ValueError as error:
                message = f"{path}.{name}: {error}"
                raise Refusal(message, block._parameters) from None

        takes = [
            ActorInput(
                f"{path}.{name}",
                self.trace(node.sources[name]),
                rate(name, port),
                port.partial,
                _packets(node.kind_of(port)),
            )
            for name, port in node.inputs.items()
            if name in node.sources
        ]
        gives = {Source(path, name): rate(name, port) for name, port in node.outputs.items()}
        framed = any(port._framed for port in (*node.inputs.values(), *node.outputs.values()))
        connected = [name in node.sources for name in node.inputs]
        task = BlockActor(path, takes, gives, block, node.kind, loop, framed, connected)
        if isinstance(block, Delay | Skip):
            task.lead = block.items if isinstance(block, Delay) else -block.items
        if isinstance(block, Tail):
            task.tail = block.items
        elif flushes:
            task.tail = _count(block.firings_held(), f"firings_held() of {path}", MAX_ITEMS)
        task.partial = partial
        return task


def _count(given: object, what: str, most: int) -> int:
    value, rule = evaluate(given), f"expected a whole number from 1 to {most}"
    number = float(value) if isinstance(value, numbers.Real) and value < most + 1 else 0
    if isinstance(value, bool) or number < 1 or number % 1:  # 2.0 will do, as in a setting
        used = parameters_in(given)
        raise Refusal(f"{what} is {brief(value)}; {rule}", used, reason=rule if used else "")
    return int(number)
