"""Cutting the decoding loop of a link into two halves, each a flowgraph of its own.

Blocks and loops are named by their paths here, and ports by "path.port", as in `Wiring`.
"""

import contextlib
import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...blocks import Feedback, NullSink
from ...runtime import Array, Bits, Block, Flags, Flowgraph, Input, Llr, Loop, Output, Wire
from ._mutual_information import mutual_information

_ROLES = ("inner", "outer", "truth")
_SETTLING_PASSES = 100

_Event = tuple[str, Array, tuple[int, ...]]
"""What a probe saw: the port, its items, and the pass of each loop around it."""


class _Settled(Block):
    """Whether the mean reliability of the LLRs has stopped changing from pass to pass."""

    items: int

    llr = Input(Llr, frame=lambda self: self.items)
    settled = Output(Flags)

    def reset(self) -> None:
        self._last = math.inf

    def work(self, llr: Array) -> bool:
        before, self._last = self._last, float(np.mean(np.tanh(llr / 2) ** 2))
        return abs(self._last - before) < 1e-4


class LoopCut:
    """Where a link's `loop` is cut in two.

    `inner` and `outer` are the `Llr` ports at which each half sends its result to the other.
    `truth` is the port that carries the bits which those LLRs estimate.
    """

    def __init__(self, link: Flowgraph, named: Mapping[str, str | None], seed: int) -> None:
        if not isinstance(link, Flowgraph) or link.inputs:
            raise ValueError(f"expected a whole link, a flowgraph with no inputs, not {link!r}")
        link = _with_whole_passes(link)
        plan = link.plan()
        self._link, self._blocks, self._seed, self._firings = link, link.blocks, seed, plan.firings
        self._wiring = wiring = plan.wiring()
        if not wiring.max_passes:
            raise ValueError(f"{link.name} has no loop; for one decoder, use transfer_curve")
        ports = self._named_ports(named)
        fed_back = (wiring.sources[b]["x"] for b in self._blocks if self._is_feedback(b))
        self.outer = ports.get("outer") or self._only_llr_port(fed_back, "outer")
        read = wiring.sources[_block(self.outer)].values()
        self.inner = ports.get("inner") or self._only_llr_port(filter(self._loops, read), "inner")
        self.loop = self._common_loop()
        self.bits_a_frame = wiring.items[self.inner]
        self.truth = self._truth(ports.get("truth"))

    def _loops(self, port: str) -> list[str]:
        """The loops around a port, from the innermost outwards."""
        found = []
        path = _block(port)
        while loop := self._wiring.loop_of[path]:
            found.append(path := loop)
        return found

    def _is_feedback(self, block: str) -> bool:
        """Whether `block` is the feedback of an outermost loop."""
        return isinstance(self._blocks[block], Feedback) and len(self._loops(f"{block}.x")) == 1

    def _named_ports(self, named: Mapping[str, str | None]) -> dict[str, str]:
        noted = _exit_note(self._link)
        ports = {}
        for role in _ROLES:
            if name := named.get(role) or noted.get(role):
                ports[role] = self._wiring.port(str(name))
                kind, wanted = self._wiring.kinds[ports[role]], Bits if role == "truth" else Llr
                if kind != wanted:
                    raise ValueError(f"{role} is {name}, which gives {kind}; name a {wanted} port")
        return ports

    def _only_llr_port(self, candidates: Iterable[str], role: str) -> str:
        llr_ports = [port for port, kind in self._wiring.kinds.items() if kind == Llr]
        found = set(candidates).intersection(llr_ports)
        if len(found) != 1:
            raise ValueError(
                f"cannot tell where the {role} half of the loop ends; name it as {role}. The Llr "
                f"ports in loops are: {', '.join(filter(self._loops, llr_ports)) or 'none'}"
            )
        return found.pop()

    def _common_loop(self) -> str:
        inner, outer, loops = self.inner, self.outer, self._loops(self.inner)
        if inner == outer or len(loops) != 1 or loops != self._loops(outer):
            raise ValueError(
                f"inner is {inner} and outer is {outer}; name two ports that lie directly in one "
                "outermost loop"
            )
        sizes = [self._wiring.items[port] // self._firings[loops[0]] for port in (inner, outer)]
        if sizes[0] != sizes[1]:
            raise ValueError(
                f"{inner} gives {sizes[0]} LLRs a pass and {outer} gives {sizes[1]}; name two "
                "ports whose LLRs are for the same bits"
            )
        self._bits_a_pass = sizes[0]
        return loops[0]

    def _truth(self, named: str | None) -> str:
        fitting = [
            port
            for port, items in self._wiring.items.items()
            if (self._wiring.kinds[port], items) == (Bits, self.bits_a_frame)
            and not self._loops(port)
        ]
        if named is not None and named not in fitting:
            raise ValueError(
                f"truth is {named}, but it must lie outside the loop and give {self.bits_a_frame} "
                f"bits a frame, as these do: {', '.join(fitting) or 'none'}"
            )
        # Decisions made from the loop's own LLRs would always agree with them, so leave those out.
        sent = [port for port in fitting if not self._follows_loop(port)]
        if named is None and len(sent) != 1:
            raise ValueError(
                f"cannot tell which bits {self.inner} estimates; name them as truth. The ports "
                f"with {self.bits_a_frame} bits a frame are: {', '.join(sent) or 'none'}"
            )
        return named or sent[0]

    def _follows_loop(self, port: str) -> bool:
        seen, waiting = set(), [port]
        while waiting:
            if (port := waiting.pop()) not in seen:
                seen.add(port)
                waiting += self._wiring.sources[_block(port)].values()
        return any(self.loop in self._loops(port) for port in seen)

    def record(self, ports: Iterable[str], frames: int) -> dict[str, Array]:
        """The items at ports outside the loop, over so many frames."""
        hurried = self._link.set({f"{self.loop}.max_passes": 1})  # its results are not needed
        events = self._run(hurried, ports := set(ports), frames)
        return {port: self._joined(port, events, frames) for port in ports}

    def trajectory(self) -> Array:
        """Rows of the outer and the inner information, as each changes during the first frame."""
        events = self._run(self._link, {self.truth, self.inner, self.outer}, 1)
        truth = self._joined(self.truth, events, 1)[: self._bits_a_pass]
        pieces: dict[str, list[Array]] = {self.outer: [], self.inner: []}
        latest, last_pass = dict.fromkeys(pieces, 0.0), dict.fromkeys(pieces, -1)
        steps = [list(latest.values())]
        for port, items, passes in events:
            if port in pieces:
                if passes[0] <= last_pass[port]:  # the loop has started on its next frame
                    break
                pieces[port].append(items)
                if sum(map(len, pieces[port])) == len(truth):
                    latest[port] = mutual_information(np.concatenate(pieces[port]), truth)
                    pieces[port], last_pass[port] = [], passes[0]
                    steps.append(list(latest.values()))
        return np.array(steps)

    def _run(self, link: Flowgraph, ports: set[str], frames: int) -> list[_Event]:
        events: list[_Event] = []

        def keep(port: str, items: Array, passes: tuple[int, ...]) -> None:
            events.append((port, items, passes))

        probes = {port: functools.partial(keep, port) for port in ports}
        with contextlib.closing(link.stream(seed=self._seed, probes=probes)) as stream:
            stream.pull(frames)
        return events

    def _joined(self, port: str, events: list[_Event], frames: int) -> Array:
        wanted = frames * self._wiring.items[port]
        pieces = [items for seen_at, items, _ in events if seen_at == port]
        if (count := sum(map(len, pieces))) < wanted:
            raise ValueError(f"{port} ends after {count} of {wanted} items; ask for fewer")
        return np.concatenate(pieces)[:wanted]

    def half(self, output: str) -> tuple[Flowgraph, dict[str, str]]:
        """The half that computes `output`, as a flowgraph whose input "prior" is the other port.

        The dictionary gives, for each of its other inputs, the link's port that must feed it.
        """
        wiring, prior = self._wiring, self.outer if output == self.inner else self.inner
        blocks = self._between(prior, output)
        needed = {loop for block in blocks for loop in self._loops(f"{block}.x")}
        g = Flowgraph(f"the half of the loop up to {output}")
        added: dict[str, Wire] = {}
        loops: dict[str, Loop] = {}
        inputs = {prior: g.input("prior", Llr)}

        def wire(port: str) -> Wire:
            port = self._past_feedback(port, prior)
            if port != prior and _block(port) in added:
                return added[_block(port)][port.rpartition(".")[2]]
            if port not in inputs:
                inputs[port] = g.input(_without_dots(port), wiring.kinds[port])
            return inputs[port]

        def copy_loop(path: str, passes: int) -> None:
            with g.loop(passes, _without_dots(path)) as loops[path]:
                for block in (block for block in blocks if wiring.loop_of[block] == path):
                    added[block] = g.add(self._blocks[block], name=_without_dots(block))
                for inner, most in wiring.max_passes.items():
                    if inner in needed and wiring.loop_of[inner] == path:
                        copy_loop(inner, most)
                if path == self.loop:
                    added["settled?"] = g.add(_Settled(self._bits_a_pass), name="settled?")

        # Blocks that remember earlier passes, as an LDPC decoder does, run until they settle.
        remembers = any(_remembers(self._blocks[block]) for block in blocks)
        copy_loop(self.loop, _SETTLING_PASSES if remembers else 1)
        for block in blocks:
            for name, port in wiring.sources[block].items():
                g.connect(wire(port), added[block][name])
            for port_wire in added[block]:
                g.add(NullSink(), port_wire)
        g.connect(wire(output), added["settled?"])
        for path, loop in loops.items():
            if path == self.loop or path in wiring.until:
                loop.until(added["settled?"] if path == self.loop else wire(wiring.until[path]))
        g.output("extrinsic", wire(output))
        return g, {_without_dots(port): port for port in inputs if port != prior}

    def _past_feedback(self, port: str, prior: str) -> str:
        """The port whose items come out of `port` after any `Feedback` blocks of the loop."""
        for _ in self._blocks:  # bounded, since a feedback block may feed itself
            if port == prior or not self._is_feedback(_block(port)):
                break
            if self._loops(port) == [self.loop]:
                port = self._wiring.sources[_block(port)]["x"]
        return port

    def _between(self, prior: str, output: str) -> list[str]:
        """The blocks of the loop that `output` depends on, going no further back than `prior`."""
        found: set[str] = set()
        waiting, reached = [self._past_feedback(output, prior)], False
        while waiting:
            port = waiting.pop()
            reached |= port == prior
            if port == prior or self.loop not in self._loops(port) or _block(port) in found:
                continue
            found.add(_block(port))
            loop, needs = self._loops(port)[0], [*self._wiring.sources[_block(port)].values()]
            if loop != self.loop and loop in self._wiring.until:
                needs.append(self._wiring.until[loop])
            needs = [self._past_feedback(need, prior) for need in needs]
            if loop == self.loop and output in needs:
                reached = False
                break
            waiting += needs
        if not reached:
            raise ValueError(
                f"{self.inner} and {self.outer} do not cut loop {self.loop} in two; every way "
                "around it must pass through both"
            )
        return [block for block in self._blocks if block in found]


def _with_whole_passes(link: Flowgraph) -> Flowgraph:
    """The link, where no block saves work by reusing what an earlier pass found."""
    changes = {
        f"{path}.{name}": value
        for path, block in link.blocks.items()
        for name, value in getattr(block, "memoryless_settings", dict)().items()
        if getattr(block, name) != value
    }
    return link.set(_exit_note(link).get("set", {}) | changes) if changes else link


def _exit_note(link: Flowgraph) -> Mapping[str, Any]:
    """The ports that a link suggests, and under "set" the parameters that go with whole passes."""
    noted = link.notes.get("exit", {})
    if not isinstance(noted, Mapping) or noted.keys() - {*_ROLES, "set"}:
        raise ValueError(f'the note "exit" is {noted!r}; give ports for {", ".join(_ROLES)}')
    return noted


def _remembers(block: Block) -> bool:
    return type(block).reset is not Block.reset and not hasattr(block, "memoryless_settings")


def _block(port: str) -> str:
    return port.rpartition(".")[0]


def _without_dots(path: str) -> str:
    return path.replace(".", "/")
