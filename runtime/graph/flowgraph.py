"""Building, changing and running flowgraphs."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from ..drawing import dot, svg
from ..drawing.tables import Parameters
from ..errors import FlowgraphError
from ..execution.batches import leading_axes, run_batch
from ..execution.result import Outputs, Result
from ..execution.runners import Probe
from ..execution.stream import Stream, chosen_seed, run_to_end
from ..files import textfiles
from ..model.block import Block
from ..model.formula import Parameter
from ..model.kinds import Kind
from ..scheduling.plan import Plan
from ..serialization import json_format
from . import editing
from .netlist import ForEach, Netlist, Notes, find_path
from .places import locate
from .wires import Loop, Wire, default_name, destination_of, free_name, source_of


class Flowgraph:
    """Blocks and the wires between them. One with inputs or outputs is itself a block.

    >>> from dirtypaper.blocks import Add, Delay
    >>> from dirtypaper.runtime import Real
    >>> g = Flowgraph("running_sum")
    >>> previous = g.add(Delay(1))
    >>> total = g.add(Add(), g.input("x", Real), previous)
    >>> g.connect(total, previous)
    >>> g.output("total", total)
    >>> g([1, 1, 1, 1])
    array([1., 2., 3., 4.])

    Blocks are named by paths such as "receiver.decoder". The end of a path will do where only one
    block has it. `notes` holds any JSON data that should travel with the flowgraph.
    """

    def __init__(
        self, name: str = "flowgraph", doc: str = "", notes: Mapping[str, object] | None = None
    ) -> None:
        self._netlist = Netlist(name, doc, dict(notes or {}))
        self._open_loop: str | None = None

    @classmethod
    def _of(cls, netlist: Netlist) -> Self:
        graph = cls()
        graph._netlist = netlist
        return graph

    def __repr__(self) -> str:
        return f"<flowgraph {self.name}: {', '.join(self._netlist.nodes)}>"

    # Building

    def input(self, name: str, kind: Kind) -> Wire:
        """Declare an input of the flowgraph."""
        self._netlist.add_input(name, kind)
        return Wire(self._netlist, None, name)

    def output(self, name: str, wire: Wire) -> None:
        """Make `wire` an output of the flowgraph."""
        self._netlist.add_output(name, source_of(wire, self._netlist))

    def add(
        self, block: "Block | Flowgraph", /, *wires: Wire, name: str | None = None, **ports: Wire
    ) -> Wire:
        """Add a block, and feed its inputs from `wires` in order or from `ports` by name."""
        part = _part_of(block)
        name = default_name(self._netlist, part) if name is None else name
        parameters = dict(self._netlist.parameters)
        node = self._netlist.add_node(name, part, self._open_loop)
        try:
            if len(wires) > len(node.inputs):
                inputs = ", ".join(node.inputs) or "none"
                raise FlowgraphError(f"{name} got {len(wires)} wires but its inputs are: {inputs}")
            for port, wire in [*zip(node.inputs, wires, strict=False), *ports.items()]:
                self._netlist.connect(source_of(wire, self._netlist), name, port)
        except FlowgraphError:
            self._netlist.remove_node(name)
            self._netlist.parameters = parameters
            raise
        return Wire(self._netlist, name)

    def connect(self, source: Wire, destination: Wire) -> None:
        """Feed an input that `add` left open, as closing a cycle through a `Delay` needs."""
        start = source_of(source, self._netlist)
        self._netlist.connect(start, *destination_of(destination, self._netlist))

    @contextlib.contextmanager
    def loop(self, max_passes: int, name: str | None = None) -> Iterator[Loop]:
        """Blocks added within `with g.loop(...)` fire in turn, pass after pass, on each frame.

        Blocks outside the loop receive the results of its last pass.
        """
        name = name or free_name(self._netlist, "loop")
        self._netlist.add_loop(name, max_passes, self._open_loop)
        outer, self._open_loop = self._open_loop, name
        try:
            yield Loop(self._netlist, name)
        finally:
            self._open_loop = outer

    # Looking

    @property
    def name(self) -> str:
        return self._netlist.name

    @property
    def doc(self) -> str:
        return self._netlist.doc

    @property
    def notes(self) -> Notes:
        return self._netlist.notes

    @property
    def inputs(self) -> dict[str, Kind]:
        return self._netlist.input_kinds()

    @property
    def outputs(self) -> dict[str, Kind]:
        return self._netlist.output_kinds()

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The named parameters, each with a `value` and a `doc`. Settings may refer to them."""
        return Parameters(self._netlist.parameters)

    @property
    def blocks(self) -> dict[str, Block]:
        """The blocks at every level, by path."""
        return {p: n.part for p, n in self._netlist.walk() if isinstance(n.part, Block)}

    def subgraph(self, name: str) -> "Flowgraph":
        """A flowgraph that was added to this one, such as "receiver"."""
        inner = {p: n.part for p, n in self._netlist.walk() if isinstance(n.part, Netlist)}
        part, whole = inner[find_path(name, inner, f"part of {self.name} called")], self._netlist
        return self._of(
            dataclasses.replace(part.copy(), given=whole.given, from_json=whole.from_json)
        )

    def plan(self) -> Plan:
        """Check the whole flowgraph and work out its schedule, without running it."""
        return Plan(self._netlist)

    # Changing

    def set(
        self, values: Mapping[str, object] | None = None, /, **parameters: object
    ) -> "Flowgraph":
        """A copy with new values: `g.set(snr_db=1.5)`, `g.set({"decoder.iterations": 10})`.

        A loop has one setting, as in `g.set({"receiver.loop.max_passes": 1})`.
        """
        return self._of(editing.with_values(self._netlist, {**(values or {}), **parameters}))

    def replace(self, name: str, block: "Block | Flowgraph") -> "Flowgraph":
        """A copy with `block` in place of the named one. Ports pair by name, or else in order."""
        return self._of(editing.replaced(self._netlist, name, _part_of(block)))

    def insert(
        self, wire: str | Wire, block: "Block | Flowgraph", name: str | None = None
    ) -> "Flowgraph":
        """A copy with `block` put into a wire, which is given by its path or by itself.

        All that read the wire then read the block. If `wire` names an input port, only that does.
        """
        place = locate(self._netlist, wire)
        return self._of(editing.inserted(self._netlist, place, _part_of(block), name))

    def prefixed(self, prefix: str, /, **bound: object) -> "Flowgraph":
        """A copy whose parameters' names start with `prefix`, so that copies can differ.

        Parameters named in `bound` go away: those values or formulas take their place.
        """
        return self._of(editing.prefixed(self._netlist, prefix, bound))

    def for_each(
        self,
        *,
        most: int | Mapping[str, int] | None = None,
        first_frame: str | None = None,
        **fields: str,
    ) -> "Flowgraph":
        """A copy whose ports carry packets, and which runs afresh on each packet.

        Each keyword names a parameter, and the field of the packets that sets it. `first_frame`
        names a field that tells blocks such as `Dither` at which frame the packet starts. `most`
        is the greatest length of a packet, at all ports or by port. Fields pass through.

        >>> from dirtypaper.blocks import Repeat
        >>> from dirtypaper.runtime import Bits, Packet, parameter
        >>> g = Flowgraph()
        >>> g.output("y", g.add(Repeat(parameter("times", 1)), g.input("x", Bits)))
        >>> list(g.for_each(times="n")([Packet([1, 0], n=2), None, Packet([1], n=3)]))
        [Packet([1, 1, 0, 0], n=2), None, Packet([1, 1, 1], n=3)]
        """
        level = self._netlist.copy()
        if not isinstance(most, Mapping):
            most = {} if most is None else dict.fromkeys([*level.inputs, *level.outputs], most)
        level.run_for_each(ForEach(fields, dict(most), first_frame))
        return self._of(level)

    # Running

    def stream(
        self,
        *,
        seed: int | None = None,
        first_frame: int = 0,
        probes: Mapping[Any, Probe] | None = None,
        workers: int = 1,
    ) -> Stream:
        """Start a run that takes its input in pieces.

        `probes` maps wires, or their paths, to functions `probe(items, passes)`, which get every
        array on the wire. `passes` has the current pass of each enclosing loop, counted from 0.
        With no `seed`, each stream draws afresh.
        A `first_frame` other than 0 makes this a later, independent batch of the same simulation.

        Several `workers` are threads that share the frames, and give the same output as one. A
        flowgraph with probes, or with a cycle through a delay, runs on one thread in any case.
        """
        return Stream(self.plan(), seed, first_frame, probes or {}, workers)

    def run(
        self,
        inputs: Mapping[str, Any] | None = None,
        *,
        frames: int | None = None,
        seed: int | None = None,
        probes: Mapping[Any, Probe] | None = None,
        record: Iterable[str | Wire] = (),
    ) -> Result:
        """Run to the end of the inputs and sources or, with no inputs, for so many `frames`.

        `record` lists wires or their paths, and the result's `recorded` has an array for each.
        With no `seed`, each run draws afresh. Only a flowgraph with no inputs and no outputs, such
        as a link, then uses the seed 0, as a simulation does.
        """
        if seed is None and not self._netlist.inputs and not self._netlist.outputs:
            seed = 0
        return run_to_end(self.plan(), inputs or {}, frames, seed, probes or {}, record)

    def __call__(self, *arrays: Any, seed: int | None = None, frames: int | None = None) -> Any:
        """Run on one array for each input. Returns the output, or a tuple if there are several.

        The tuple also gives them by name, as in `decoded.message`. If the arrays have leading
        axes, each row is a stream of its own, and the outputs keep those axes.
        """
        if len(arrays) != len(self.inputs):
            inputs = ", ".join(self.inputs) or "none"
            raise FlowgraphError(f"{self.name} got {len(arrays)} arrays; its inputs are: {inputs}")
        named = dict(zip(self.inputs, arrays, strict=True))
        if frames is None and (axes := leading_axes(self.inputs, named)):
            outputs = run_batch(self.plan(), named, axes, chosen_seed(seed))
        else:
            outputs = self.run(named, frames=frames, seed=seed).outputs
        return next(iter(outputs.values())) if len(outputs) == 1 else Outputs.of(outputs)

    # Files and drawings

    def to_json(self) -> str:
        return json_format.write_flowgraph(self._netlist)

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls._of(json_format.read_flowgraph(textfiles.parse_json(text)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the flowgraph as JSON."""
        textfiles.write_text(path, self.to_json())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a flowgraph from a JSON file."""
        with textfiles.blaming(path):
            return cls.from_json(textfiles.read_text(path))

    def to_dot(self) -> str:
        return dot.draw(self._netlist)

    def to_svg(self) -> str:
        return svg.draw(self._netlist)

    _repr_svg_ = to_svg


def _part_of(block: object) -> Block | Netlist:
    if isinstance(block, Flowgraph):
        return block._netlist.copy()
    if isinstance(block, type) and issubclass(block, Block):
        raise FlowgraphError(f"expected a block but got its class; write {block.__name__}(...)")
    if not isinstance(block, Block):
        raise FlowgraphError(f"expected a block or a flowgraph, not a {type(block).__name__}")
    return block
