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
from ...runtime import Array, Block, Complex, Context, Flowgraph, Real
from .inputs import is_ours
from .origin import origin_of, plain
from .paths import Paths, block_of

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
            if total and not _is_random(running[block_of(stage.ports[1])]):
                break  # the receiver starts here
        if not gain:
            return 0.0
        total += (noise or 0) / gain
    return total


def _is_random(block: object) -> bool:
    return any(isinstance(held, np.random.Generator | Context) for held in vars(block).values())


def stages_of(graph: Flowgraph, paths: Paths, meter: str, counter: str) -> list[Stage]:
    """The blocks from a meter up to the last one that adds noise to its user's signal."""
    stages = _traced(paths, paths.sources[meter]["signal"], paths.upstream(counter))
    reporting = itertools.takewhile(lambda stage: not stage.ports, stages)
    if any(stage.noise is not None for stage in reporting):
        return stages
    return _as_in_scheme(graph, paths, meter, counter) or stages


def _traced(paths: Paths, wire: str, leading: set[str]) -> list[Stage]:
    """The stages that all of the signal on `wire` passes. `leading` are the blocks to follow."""
    stages: list[Stage] = []
    by_a_source: list[Stage] = []
    needed = 0
    while (path := _only_reader(paths, wire, leading)) and (stage := _stage(paths, path)):
        block, entering, wire = paths.blocks[path], wire, paths.outputs[path][0]
        if type(block) is Add:
            others = list(paths.sources[path].values())
            others.remove(entering)
            if any(_is_echo(paths, port, entering) for port in others):
                break
            if all(_is_unknown(paths, port) for port in others):
                by_a_source = by_a_source or [*stages, Stage(ports=(entering, wire))]
        stages.append(stage)
        if stage.noise is not None or (stage.ports and not is_ours(type(block))):
            needed = len(stages)
    beyond = (paths.blocks.get(path) for path in paths.downstream(wire) & leading)
    if any(_reported(block, "added_noise") for block in beyond):
        return []
    has_channel = any(stage.noise is not None for stage in stages)
    return stages[:needed] if has_channel else by_a_source or stages[:needed]


def _only_reader(paths: Paths, wire: str, leading: set[str]) -> str | None:
    """A reader that feeds another one is left out, as is the next user's transmitter."""
    readers = leading.intersection(paths.readers.get(wire, ()))
    last = readers - paths.upstream(*readers)
    return last.pop() if len(last) == 1 else None


def _is_echo(paths: Paths, port: str, wire: str) -> bool:
    """Whether `port` depends on `wire`, and is not the metered signal of another user."""
    metered = any(isinstance(paths.blocks.get(path), SignalMeter) for path in paths.readers[port])
    return port == wire or (block_of(port) in paths.downstream(wire) and not metered)


def _is_unknown(paths: Paths, port: str) -> bool:
    """Whether this is a random source with one reader, so that no transmitter knows it."""
    block = paths.blocks.get(block_of(port))
    is_random = isinstance(block, Interference) or not is_ours(type(block))
    return is_random and not paths.sources.get(block_of(port)) and len(paths.readers[port]) == 1


def _reported(block: Block | None, name: str) -> float | None:
    """A block's `added_noise` or `power_gain`, unless a subclass has changed its `work`."""
    owner = next((cls for cls in type(block).__mro__ if name in vars(cls)), None)
    if not (block and owner and issubclass(owner, Block)) or type(block).work is not owner.work:
        return None
    value: float | None = getattr(block, name)
    return value


def _stage(paths: Paths, path: str) -> Stage | None:
    """None for a block that neither reports what it does nor can be measured."""
    if (block := paths.blocks.get(path)) is None:
        return None
    gain, noise = _reported(block, "power_gain"), _reported(block, "added_noise")
    if gain is not None or noise is not None or type(block) is Add:
        return Stage(1.0 if gain is None else gain, noise)
    wiring, ports = paths.wiring, [*paths.sources[path].values(), *paths.outputs[path]]
    if len(paths.sources[path]) != 1 or len(ports) != 2 or wiring.loop_of[path]:
        return None
    x, y = ((wiring.kinds[port], wiring.items.get(port)) for port in ports)
    return Stage(ports=(ports[0], ports[1])) if x == y and x[0] in (Real, Complex) else None


def _as_in_scheme(graph: Flowgraph, paths: Paths, meter: str, counter: str) -> list[Stage]:
    """Our schemes allow for their filters and matrices in what they tell their meters.

    That holds for as long as the blocks between the meter and the channel are unchanged.
    """
    origin = origin_of(graph) if catalogue.is_shipped(graph.name) else None
    if origin is None or not {meter, counter} <= origin.scheme.blocks.keys():
        return []
    scheme = Paths(origin.scheme, origin.scheme.plan())
    noises = {k: _reported(scheme.blocks.get(k), "added_noise") for k in scheme.upstream(counter)}
    channels = [path for path, noise in noises.items() if noise]
    channel = max(channels, key=lambda path: len(scheme.upstream(path)), default="")
    told = getattr(scheme.blocks[meter], "noise_power", None)
    if not told or not (stage := _stage(paths, channel)):
        return []

    def between(link: Paths) -> dict[str, object]:
        found = (
            path for path in link.upstream(channel) ^ link.upstream(meter) if link.sources[path]
        )
        return {path: [plain(link.blocks.get(path)), link.sources[path]] for path in found}

    return (
        [Stage((noises[channel] or 0) / told), stage] if between(paths) == between(scheme) else []
    )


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
