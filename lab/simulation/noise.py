"""The noise that a link really adds, referred to the place where its `SignalMeter` measures.

A meter counts the noise power that it was told of. That is wrong once the channel has been changed,
or a gain put in front of it. So the signal is followed from the meter to the channel. A block on
the way may report its `added_noise` or its `power_gain`, and one that reports neither is measured.
Where that fails, no SNR is given.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...blocks import Add, Interference, SignalMeter
from ...flowgraphs import catalogue
from ...runtime import Array, Block, Context, Flowgraph, Plan
from .inputs import is_ours
from .origin import origin_of, plain

Ports = tuple[str, str]


@dataclass(frozen=True)
class Stage:
    """A block that multiplies the power by `gain` and then adds `noise`.

    If it does not report those, they are measured between its `ports`.
    """

    gain: float = 1.0
    noise: float | None = None
    ports: Ports | None = None


def noise_power(
    stages: Sequence[Stage], probes: Mapping[Ports, "StageProbe"], running: Mapping[str, object]
) -> float:
    """The noise of all the stages, each over the gain up to there. It is 0 if it is not known."""
    gain, total = 1.0, 0.0
    last_reported = max((at for at, s in enumerate(stages) if s.noise is not None), default=-1)
    for at, stage in enumerate(stages):
        own_gain, noise = probes[stage.ports].fit() if stage.ports else (stage.gain, stage.noise)
        gain *= own_gain
        if stage.ports and noise:
            if at < last_reported:  # it may be a filter or a fade, and neither is noise
                return 0.0
            if total and not _is_random(running[_block_of(stage.ports[1])]):
                break  # the receiver starts here
        if not gain:
            return 0.0
        total += (noise or 0) / gain
    return total


def _is_random(block: object) -> bool:
    return any(isinstance(held, np.random.Generator | Context) for held in vars(block).values())


def stages_of(graph: Flowgraph, plan: Plan, meter: str, counter: str) -> list[Stage]:
    """The blocks from a meter up to the last one that adds noise to its user's signal."""
    paths = _Paths(graph, plan, counter)
    stages = paths.traced(paths.sources[meter]["signal"])
    reporting = itertools.takewhile(lambda stage: not stage.ports, stages)
    if any(stage.noise is not None for stage in reporting):
        return stages
    return _as_in_scheme(graph, paths, meter, counter) or stages


def _as_in_scheme(graph: Flowgraph, paths: "_Paths", meter: str, counter: str) -> list[Stage]:
    """Our schemes allow for their filters and matrices in what they tell their meters.

    That holds for as long as the blocks between the meter and the channel are unchanged.
    """
    origin = origin_of(graph) if catalogue.is_shipped(graph.name) else None
    if origin is None or not {meter, counter} <= origin.scheme.blocks.keys():
        return []
    scheme = _Paths(origin.scheme, origin.scheme.plan(), counter)
    channels = [path for path in scheme.upstream(counter) if scheme.reported(path, "added_noise")]
    channel = max(channels, key=lambda path: len(scheme.upstream(path)), default="")
    told = getattr(scheme.blocks[meter], "noise_power", None)
    if not told or channel not in paths.blocks or not (stage := paths.stage(channel)):
        return []

    def between(link: _Paths) -> dict[str, object]:
        found = link.upstream(channel) ^ link.upstream(meter)
        return {p: [plain(link.blocks[p]), link.sources[p]] for p in found if link.sources[p]}

    if between(paths) != between(scheme):
        return []
    return [Stage((scheme.reported(channel, "added_noise") or 0) / told), stage]


class _Paths:
    """The wires of a link, as far as they lead to one user's error counter."""

    def __init__(self, graph: Flowgraph, plan: Plan, counter: str) -> None:
        self.blocks, self._wiring = graph.blocks, plan.wiring()
        self.sources, self._counter = self._wiring.sources, counter
        self._readers: dict[str, list[str]] = {}
        self._outputs: dict[str, list[str]] = {}
        for path, ports in self.sources.items():
            for port in ports.values():
                self._readers.setdefault(port, []).append(path)
        for port in self._wiring.kinds:
            self._outputs.setdefault(_block_of(port), []).append(port)

    def upstream(self, path: str) -> set[str]:
        found: set[str] = set()
        pending = [path]
        while pending:
            new = set(map(_block_of, self.sources.get(pending.pop(), {}).values())) - found
            found |= new
            pending += new
        return found & self.sources.keys()

    def reported(self, path: str, name: str) -> float | None:
        """A block's `added_noise` or `power_gain`, unless a subclass has changed its `work`."""
        block = self.blocks.get(path)
        owner = next((cls for cls in type(block).__mro__ if name in vars(cls)), None)
        if not (isinstance(block, Block) and owner and issubclass(owner, Block)):
            return None
        value: float | None = getattr(block, name) if type(block).work is owner.work else None
        return value

    def stage(self, path: str) -> Stage | None:
        """None for a block that neither reports what it does nor can be measured."""
        gain, noise = self.reported(path, "power_gain"), self.reported(path, "added_noise")
        if gain is not None or noise is not None or type(self.blocks.get(path)) is Add:
            return Stage(1.0 if gain is None else gain, noise)
        wiring, ports = self._wiring, [*self.sources[path].values(), *self._outputs.get(path, ())]
        if len(self.sources[path]) != 1 or len(ports) != 2 or wiring.loop_of[path]:
            return None
        x, y = ((wiring.kinds[port], wiring.items.get(port)) for port in ports)
        return Stage(ports=(ports[0], ports[1])) if x == y else None

    def traced(self, wire: str) -> list[Stage]:
        """The stages that all of the signal on `wire` passes on its way to the counter."""
        stages: list[Stage] = []
        by_a_source: list[Stage] = []
        needed = 0
        while len(onward := self._onward(wire)) == 1 and (stage := self.stage(onward[0])):
            path, block = onward[0], self.blocks[onward[0]]
            entering, wire = wire, self._outputs[path][0]
            if type(block) is Add:
                others = list(self.sources[path].values())
                others.remove(entering)
                if any(self._is_echo(port, entering) for port in others):
                    return []
                if all(map(self._is_unknown, others)):
                    by_a_source = by_a_source or [*stages, Stage(ports=(entering, wire))]
            stages.append(stage)
            if len(stages) > len(self.sources):  # it goes round a cycle
                return []
            if stage.noise is not None or (stage.ports and not is_ours(type(block))):
                needed = len(stages)
        if any(self.reported(path, "added_noise") for path in self._downstream(wire)):
            return []
        has_channel = any(stage.noise is not None for stage in stages)
        return stages[:needed] if has_channel else by_a_source or stages[:needed]

    def _is_echo(self, port: str, wire: str) -> bool:
        """Whether `port` depends on `wire`, and is not the metered signal of another user."""
        readers = (self.blocks[path] for path in self._readers[port])
        metered = any(isinstance(block, SignalMeter) for block in readers)
        return port == wire or (_block_of(port) in self._downstream(wire) and not metered)

    def _is_unknown(self, port: str) -> bool:
        """Whether this is a random source with one reader, so that no transmitter knows it."""
        block = self.blocks.get(_block_of(port))
        is_random = isinstance(block, Interference) or not is_ours(type(block))
        return is_random and not self.sources.get(_block_of(port)) and len(self._readers[port]) == 1

    def _onward(self, wire: str) -> list[str]:
        """The readers of a wire that lead to the counter, except by way of another of them.

        So another user's transmitter, which takes the signal as interference, is left out.
        """
        leading = self.upstream(self._counter).intersection(self._readers.get(wire, ()))
        return sorted(leading - {path for last in leading for path in self.upstream(last) - {last}})

    def _downstream(self, wire: str) -> set[str]:
        leading, found = self.upstream(self._counter), set[str]()
        pending = [wire]
        while pending:
            new = leading.intersection(self._readers.get(pending.pop(), ())) - found
            found |= new
            pending += [port for path in new for port in self._outputs.get(path, ())]
        return found


def _block_of(port: str) -> str:
    return port.rpartition(".")[0]


class StageProbe:
    """Fits y = g·x + z to the input x and the output y of a block."""

    def __init__(self) -> None:
        self._waiting: list[Array] = [np.zeros(0), np.zeros(0)]
        self._samples, self._input, self._change, self._product = 0, 0.0, 0.0, 0j

    def take(self, side: int, items: Array, passes: object) -> None:
        self._waiting[side] = np.concatenate([self._waiting[side], items])
        count = min(map(len, self._waiting))
        x, y = (items[:count] for items in self._waiting)
        self._waiting = [items[count:] for items in self._waiting]
        self._samples += count
        self._input += np.vdot(x, x).real
        self._change += np.vdot(y - x, y - x).real
        self._product += np.vdot(x, y - x)

    def fit(self) -> tuple[float, float]:
        """|g|² and the power of z. The gain is 1 unless it differs by five standard errors."""
        samples, explained = max(self._samples, 1), abs(self._product) ** 2 / (self._input or 1)
        rest = self._change - explained
        if explained * samples <= 25 * rest or not explained:
            return 1.0, float(self._change / samples)
        gain = abs(1 + self._product / self._input) ** 2
        return float(gain), float(rest / samples) if rest > 1e-9 * self._change else 0.0
