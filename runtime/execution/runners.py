"""Firing one block on arrays that are already there."""

import contextlib
import copy
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeAlias

import numpy as np

from ..errors import FlowgraphError
from ..graph.flatten import Actor, ActorInput, BlockActor
from ..graph.netlist import Source
from ..model.block import Block, Context, defines
from ..model.kinds import Array, PacketKind
from ..scheduling.plan import Plan
from .buffer import joined
from .profile import Profile, clock, compiling

Probe: TypeAlias = Callable[[Array, tuple[int, ...]], object]
Fire: TypeAlias = Callable[[int, list[Array]], list[Array]]

_ARRAY: type = np.ndarray
_set_writable: Callable[..., None] = np.ndarray.setflags
_FLAGS = joined([np.array([False])]), joined([np.array([True])])


class RunState:
    """What the runners of one run share."""

    def __init__(
        self,
        plan: Plan,
        seed: int | str,
        first_frame: int,
        probes: Mapping[Source, list[Probe]],
        recordings: dict[Source, list[Array]],
    ) -> None:
        self.plan, self.kinds = plan, plan._flat.kinds
        self.seed, self.first_frame = seed, first_frame
        self.probes, self.recordings = dict(probes), recordings
        self.prefix = ""
        """What the blocks' paths lack, in a plan that several levels share."""
        self.blocks: dict[str, Block] = {}
        self.contexts: dict[str, Context] = {}
        self.finishers: list[Callable[[], object]] = []
        self.passes: dict[str, Counter[int]] = {}
        self.current_passes: list[int] = []
        self.profile = Profile()
        self.cleanup = contextlib.ExitStack()
        self.stopping = threading.Event()
        """Tells the loops that are running on other threads to give up."""

    def nested(self, plan: Plan, seed: int | str, first_frame: int) -> Self:
        """A run within this one, with blocks of its own. It adds to the same probes and counts."""
        probes = {source: some for source, some in self.probes.items() if source.node}
        recordings = {source: kept for source, kept in self.recordings.items() if source.node}
        run = type(self)(plan, seed, first_frame, probes, recordings)
        run.passes, run.current_passes = self.passes, self.current_passes
        run.profile, run.stopping, run.prefix = self.profile, self.stopping, self.prefix
        return run

    def take_counts(self, other: "RunState", prefix: str = "") -> None:
        """Move the passes and the times that another state has counted into this one."""
        for name, passes in other.passes.items():
            self.passes.setdefault(prefix + name, Counter()).update(passes)
            passes.clear()
        ours, theirs = self.profile, other.profile
        for name, seconds in theirs.seconds.items():
            path = prefix + name
            ours.seconds[path] = ours.seconds.get(path, 0) + seconds
            ours.calls[path] = ours.calls.get(path, 0) + theirs.calls[name]
            theirs.seconds[name], theirs.calls[name] = 0.0, 0
        ours.starting, theirs.starting = ours.starting + theirs.starting, 0.0

    def runner(self, actor: Actor, firings: int) -> "Runner":
        """Set `actor` up for the run. `firings` is its number of firings in a frame."""
        assert isinstance(actor, BlockActor)
        return BlockRunner(actor, self, firings)


class Runner:
    """Fires one actor. If it is `framed`, each firing gets a call of its own."""

    def __init__(self, actor: Actor, framed: bool) -> None:
        self.actor, self.framed = actor, framed
        self.unread: set[Source] = set()
        """Outputs that nothing reads, whose frames need not be joined."""

    @property
    def fire(self) -> Fire:
        """The method that fires the actor any number of times."""
        return self.frame_by_frame if self.framed else self.call

    def reset(self) -> None:
        raise NotImplementedError

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        raise NotImplementedError

    def frame_by_frame(self, count: int, inputs: list[Array]) -> list[Array]:
        """Fire `count` times, with a reset and a call for each."""
        if count == 1:
            self.reset()
            return self.call(1, inputs)
        cut = [(x, tap.rate) for x, tap in zip(inputs, self.actor.takes, strict=True)]
        frames = []
        for index in range(count):
            self.reset()
            frames.append(self.call(1, [x[index * n : index * n + n] for x, n in cut]))
        return [
            pieces[0] if source in self.unread else joined(pieces)
            for source, *pieces in zip(self.actor.gives, *frames, strict=True)
        ]


class BlockRunner(Runner):
    actor: BlockActor

    def __init__(self, task: BlockActor, run: RunState, firings: int) -> None:
        super().__init__(task, task.framed)
        self.hands_over = False
        """Whether the outputs stay writable, each for its only reader to work on in place."""
        self._run, self._name = run, task.name
        self._kinds = [(source, run.kinds[source]) for source in task.gives]
        self._outputs = [
            # Packets get no dtype here, so that they are always looked at one by one.
            (i, task.gives[s], None if isinstance(k, PacketKind) else k.dtype, k.item_shape)
            for i, (s, k) in enumerate(self._kinds)
        ]
        self.in_place = hasattr(task.block.work, "_in_place")
        self._unsized = unsized_inputs(task, run)
        self._direct = bool(task.connected) and all(task.connected) and not self._unsized
        self.probed = not run.probes.keys().isdisjoint(task.gives)
        self.block = run.blocks[task.name] = copy.copy(task.block)
        self._seconds, self._calls = run.profile.seconds, run.profile.calls
        self._seconds.setdefault(task.name, 0.0)
        self._calls.setdefault(task.name, 0)
        context = Context(run.prefix + task.name, task.kind, firings, run.seed, run.first_frame)
        run.contexts[task.name] = context
        if defines(task.block, "start"):
            began = clock()
            self._guarded(self.block.start, context)
            run.profile.starting += clock() - began
        if defines(task.block, "close"):
            run.cleanup.callback(self.block.close)
        if defines(task.block, "finish"):
            run.finishers.append(lambda: self._guarded(self.block.finish))
        self._resets = defines(task.block, "reset")

    def _guarded(self, method: Callable[..., object], *arguments: object) -> Any:
        try:
            return method(*arguments)
        except Exception as error:
            self._blame(error)
            raise

    def _blame(self, error: Exception) -> None:
        if isinstance(error, ValueError):
            raise FlowgraphError(f"{self._name}: {error}") from error
        error.add_note(f"in block {self._name}")

    def reset(self) -> None:
        if self._resets:
            began = clock()
            self._guarded(self.block.reset)
            self._seconds[self._name] += clock() - began

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        arguments = inputs if self._direct else self._arguments(count, inputs)
        began = time.perf_counter() - compiling.seconds  # `clock`, without the cost of a call
        try:
            result = self.block.work(*arguments)
        except Exception as error:
            self._blame(error)
            raise
        self._seconds[self._name] += time.perf_counter() - compiling.seconds - began
        self._calls[self._name] += 1
        outputs: list[Array] = [result] if len(self._outputs) == 1 else self._several(result)
        for index, rate, dtype, item_shape in self._outputs:
            items = outputs[index]
            if not (
                type(items) is _ARRAY
                and items.dtype is dtype
                and items.shape == (count * rate,) + item_shape  # noqa: RUF005 (faster)
            ):
                items = outputs[index] = self._converted(items, index, count * rate)
            if not self.hands_over:
                _set_writable(items, False)  # the keyword `write=` would cost three times as much
        if self.probed:
            self._probe(outputs)
        return outputs

    def flush(self) -> tuple[int, list[Array]]:
        """Call the block's `flush`. Returns the number of firings that it gave, and the outputs."""
        result = self._guarded(self.block.flush)
        if result is None or not self._outputs:
            return 0, []
        results = [result] if len(self._outputs) == 1 else self._several(result)
        gives = self.actor.gives.items()
        count = max(-(-len(x) // rate) for x, (_, rate) in zip(results, gives, strict=True))
        if count > self.actor.tail:
            raise FlowgraphError(
                f"{self._name}: flush gave {count} firings, but firings_held() is {self.actor.tail}"
            )
        outputs = [
            joined([self._converted(results[index], index, count * rate)])
            for index, rate, _, _ in self._outputs
        ]
        self._probe(outputs)
        return count, outputs

    def _probe(self, outputs: list[Array]) -> None:
        for source, items in zip(self.actor.gives, outputs, strict=True):
            for probe in self._run.probes.get(source, ()):
                probe(items, tuple(self._run.current_passes))

    def _arguments(self, count: int, inputs: list[Array]) -> list[Array | int | None]:
        check_lengths(self._unsized, inputs)
        if not self.actor.connected:
            return [count]
        given = iter(inputs)
        return [next(given) if connected else None for connected in self.actor.connected]

    def _several(self, result: object) -> list[Array]:
        if not self._outputs:
            return []
        if not isinstance(result, tuple) or len(result) != len(self._outputs):
            raise self._not_arrays(result)
        return list(result)

    def _not_arrays(self, result: object) -> FlowgraphError:
        return FlowgraphError(
            f"{self._name}: work must return an array for each of its outputs "
            f"({', '.join(source.port for source in self.actor.gives)}), as a tuple if there "
            f"are several, but returned a {type(result).__name__}"
        )

    def _converted(self, values: Any, index: int, length: int) -> Array:
        source, kind = self._kinds[index]
        if type(values) in (bool, np.bool_) and length == 1 and kind.family == "Flags":
            return _FLAGS[bool(values)]
        if values is None:
            raise self._not_arrays(values)
        if isinstance(kind, PacketKind):
            items = kind.cast(values if isinstance(values, Iterable) else [values], str(source))
        else:
            items = np.atleast_1d(values) if np.size(values) else kind.neutral(0)
        shape = (length, *kind.item_shape)
        may_be_short = self.block.finite or source in self.actor.partial
        short = may_be_short and len(items) < length and items.shape[1:] == shape[1:]
        if items.shape != shape and not short:
            raise FlowgraphError(
                f"{source} should have the shape {shape} but work returned {items.shape}; "
                "declare the ratio with rate= or frame= on the ports"
            )
        return items if items.dtype == kind.dtype else kind.cast(items, str(source))


def unsized_inputs(actor: Actor, run: RunState) -> dict[int, ActorInput]:
    """The inputs, by their place, that limit the length of packets whose source states none."""
    return {
        index: tap
        for index, tap in enumerate(actor.takes)
        if tap.packets and tap.packets.most and not getattr(run.kinds[tap.source], "most", None)
    }


def check_lengths(taps: dict[int, ActorInput], inputs: list[Array]) -> None:
    for index, tap in taps.items():
        for packet in filter(None, inputs[index]):
            assert tap.packets
            tap.packets.check_length(packet, tap.name)
