"""Firing one block, or one loop, on arrays that are already there."""

import contextlib
import copy
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .block import Block, Context
from .buffer import joined
from .errors import FlowgraphError
from .flatten import Actor, Flat, Task
from .kinds import Array
from .netlist import Source, find_path
from .profile import Profile, clock
from .schedule import LoopActor
from .timing import Feedback

Probe: TypeAlias = Callable[[Array, tuple[int, ...]], object]


class Session:
    """What the runners of one run share."""

    def __init__(
        self, flat: Flat, seed: int, first_frame: int, probes: Mapping[str, Probe]
    ) -> None:
        self.kinds = flat.kinds
        self.seed, self.first_frame = seed, first_frame
        self.probes: dict[Source, list[Probe]] = {}
        ports = {name: source for name, source in flat.aliases.items() if source.node}
        for name, probe in probes.items():
            self.probes.setdefault(ports[find_path(name, ports, "port")], []).append(probe)
        self.blocks: dict[str, Block] = {}
        self.finishers: list[Callable[[], object]] = []
        self.passes: dict[str, Counter[int]] = {}
        self.current_passes: list[int] = []
        self.profile = Profile()
        self.cleanup = contextlib.ExitStack()

    def runner(self, actor: Actor, firings: int) -> "Runner":
        """Set `actor` up for the run. `firings` is its number of firings in a frame."""
        if isinstance(actor, LoopActor):
            return LoopRunner(actor, self, firings)
        assert isinstance(actor, Task)
        return BlockRunner(actor, self, firings)


class Runner:
    actor: Actor
    framed: bool

    def reset(self) -> None:
        raise NotImplementedError

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        raise NotImplementedError

    def fire(self, count: int, inputs: list[Array], resume: bool = False) -> list[Array]:
        """Fire `count` times. With `resume`, this is another pass over the same items."""
        if not self.framed or (resume and count == 1):
            return self.call(count, inputs)
        frames = []
        for index in range(count):
            self.reset()
            cut = zip(inputs, self.actor.takes, strict=True)
            frames.append(self.call(1, [x[index * t.rate : (index + 1) * t.rate] for x, t in cut]))
        return [joined(list(pieces)) for pieces in zip(*frames, strict=True)]


class BlockRunner(Runner):
    actor: Task

    def __init__(self, task: Task, session: Session, firings: int) -> None:
        self.actor, self.framed, self._session = task, task.framed, session
        self._outputs = [
            (source, rate, session.kinds[source]) for source, rate in task.gives.items()
        ]
        self._block = session.blocks[task.name] = copy.copy(task.block)
        session.profile.seconds[task.name], session.profile.calls[task.name] = 0.0, 0
        context = Context(task.name, task.kind, firings, session.seed, session.first_frame)
        self._guarded(self._block.start, context)
        session.cleanup.callback(self._block.close)
        session.finishers.append(lambda: self._guarded(self._block.finish))

    def _guarded(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except ValueError as error:
            raise FlowgraphError(f"{self.actor.name}: {error}") from error
        except Exception as error:
            error.add_note(f"in block {self.actor.name}")
            raise

    def reset(self) -> None:
        self._guarded(self._block.reset)

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        task, session = self.actor, self._session
        arguments: list[Any] = inputs if task.connected else [count]
        if len(inputs) < len(task.connected):
            given = iter(inputs)
            arguments = [next(given) if connected else None for connected in task.connected]
        began = clock()
        result = self._guarded(self._block.work, *arguments)
        session.profile.seconds[task.name] += clock() - began
        session.profile.calls[task.name] += 1
        outputs = self._checked(result, count)
        if session.probes:
            for source, items in zip(task.gives, outputs, strict=True):
                for probe in session.probes.get(source, ()):
                    probe(items, tuple(session.current_passes))
        return outputs

    def _checked(self, result: Any, count: int) -> list[Array]:
        if not self._outputs:
            return []
        results = (result,) if len(self._outputs) == 1 else result
        if result is None or not isinstance(results, tuple) or len(results) != len(self._outputs):
            raise FlowgraphError(
                f"{self.actor.name}: work must return an array for each of its outputs "
                f"({', '.join(source.port for source in self.actor.gives)}), as a tuple if there "
                f"are several, but returned a {type(result).__name__}"
            )
        outputs = []
        for values, (source, rate, kind) in zip(results, self._outputs, strict=True):
            items = np.atleast_1d(values)
            shape = (count * rate, *kind.item_shape)
            ended = self._block.finite and len(items) < shape[0] and items.shape[1:] == shape[1:]
            if items.shape != shape and not ended:
                raise FlowgraphError(
                    f"{source} should have the shape {shape} but work returned {items.shape}; "
                    "declare the ratio with rate= or frame= on the ports"
                )
            if items.dtype != kind.dtype:
                whole = items.dtype.kind in "iu" and kind.dtype.kind in "biu"
                if whole or not np.can_cast(items.dtype, kind.dtype, "same_kind"):
                    items = kind.array(items, str(source))
                else:
                    items = items.astype(kind.dtype)
            items.flags.writeable = False
            outputs.append(items)
        return outputs


class LoopRunner(Runner):
    actor: LoopActor
    framed = True

    def __init__(self, loop: LoopActor, session: Session, firings: int) -> None:
        self.actor, self._session = loop, session
        self._members = [(session.runner(a, firings * count), count) for a, count in loop.members]
        self._feedback = {
            actor: (actor.takes[0].source, count)
            for actor, count in loop.members
            if isinstance(actor, Task) and isinstance(actor.block, Feedback)
        }
        self._fed_back: dict[Actor, list[Array]] = {}
        self._passes = session.passes[loop.name] = Counter()

    def reset(self) -> None:
        for runner, _ in self._members:
            runner.reset()
        self._fed_back = {
            actor: [joined([self._session.kinds[source].neutral(count)])]
            for actor, (source, count) in self._feedback.items()
        }

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        loop, current = self.actor, self._session.current_passes
        wires = {tap.source: items for tap, items in zip(loop.takes, inputs, strict=True)}
        current.append(0)
        for index in range(loop.max_passes):
            current[-1] = index
            for runner, firings in self._members:
                actor = runner.actor
                given = self._fed_back.get(actor) or [wires[tap.source] for tap in actor.takes]
                wires.update(zip(actor.gives, runner.fire(firings, given, True), strict=True))
            self._fed_back = {a: [wires[source]] for a, (source, _) in self._feedback.items()}
            if loop.until is not None and wires[loop.until].all():
                break
        self._passes[current.pop() + 1] += 1
        return [wires[source] for source in loop.gives]
