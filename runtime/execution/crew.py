"""Running the rounds of a stream on several threads, with the output that one thread would give.

The engine schedules by counting items and never looks at them. So it can run ahead of the blocks:
here a call is only noted, and its outputs travel through the buffers as `Promised` items. The calls
of one round make a job. The threads take jobs in order, and a call first waits for its inputs.

A block with `independent_firings`, or a loop of only such blocks, is copied for each thread that
needs it. Any other block exists once, and its calls wait for each other, so it sees its input in
order. Every wait is for an earlier call, so the threads cannot deadlock.
"""

import functools
import itertools
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from ..graph.flatten import Actor, EachActor
from ..model.kinds import Array
from ..scheduling.plan import Plan
from ..scheduling.schedule import is_cycle, is_independent
from .actor import RunningActor
from .buffer import joined
from .engine import Engine
from .runners import BlockRunner, Fire, RunState

_JOBS_A_WORKER = 2  # one that runs, and one that waits so that the worker is never idle

Outputs = Future[list[Array]]


@dataclass(frozen=True, slots=True)
class Promised:
    """Stands in for some of the items of one output of a call. It has a length and slices."""

    call: Outputs
    output: int
    items: range

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, part: slice) -> "Promised":
        return Promised(self.call, self.output, self.items[part])


@dataclass(frozen=True, slots=True)
class Pieces:
    """What a buffer read across several arrays. They are joined when they are all there."""

    parts: Sequence["Array | Promised | Pieces"]

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def __getitem__(self, part: slice) -> "Pieces":
        start, stop, _ = part.indices(len(self))
        before = itertools.accumulate(map(len, self.parts), initial=0)
        cut = zip(self.parts, before, strict=False)
        return Pieces([items[max(0, start - n) : max(0, stop - n)] for items, n in cut])


def _resolved(items: Array | Promised | Pieces) -> Array:
    if isinstance(items, Promised):
        return items.call.result()[items.output][items.items.start : items.items.stop]
    return joined([*map(_resolved, items.parts)]) if isinstance(items, Pieces) else items


def _has_arrived(items: Array | Promised | Pieces) -> bool:
    if isinstance(items, Promised):
        return items.call.done() and not items.call.exception()
    return all(map(_has_arrived, items.parts)) if isinstance(items, Pieces) else True


def can_run_ahead(plan: Plan) -> bool:
    """A cycle through a delay needs each result at once, and so does a result of unknown length.

    A partial output is no obstacle if its block runs on the caller's thread, or if no block reads
    it. In that case it is promised at full length, and the slices of it come out short.
    """
    ends = plan._exits.values()
    read = {tap.source for actor in plan._firings if actor not in ends for tap in actor.takes}
    for task in plan._flat.tasks:
        if (task.block.finite and task.takes) or (read & {*task.partial} and not _is_first(task)):
            return False
    return not any(map(is_cycle, plan._stages))


def _is_first(actor: Actor) -> bool:
    """Whether an actor with a partial output reads only inputs of the flowgraph."""
    return bool(actor.partial) and all(tap.source.node is None for tap in actor.takes)


class _Call(NamedTuple):
    fire: Fire
    count_of_firings: int
    inputs: list[Array]
    after: Outputs | None
    outputs: Outputs


class Crew:
    """Takes over the firing of an engine's actors. Sources stay on the caller's thread."""

    def __init__(
        self, engine: Engine, run: RunState, new_run: Callable[[], RunState], workers: int
    ) -> None:
        self._run, self._new_run, self._most = run, new_run, _JOBS_A_WORKER * workers
        self._pool = ThreadPoolExecutor(workers, "dirtypaper")
        self._jobs: deque[Future[None]] = deque()
        self._round: dict[RunningActor, _Call] = {}
        self._latest: dict[RunningActor, Outputs] = {}
        self._copies: list[RunState] = []
        self._copying = threading.Lock()
        for actor in engine.actors.values():
            if _is_first(actor.planned):
                continue
            for buffer, _ in () if actor.planned in run.plan._entries.values() else actor.feeds:
                buffer.join = cast(Callable[[list[Array]], Array], Pieces)
            if actor.runner and actor.feeds:
                free = is_independent(actor.planned) or isinstance(actor.planned, EachActor)
                idle = [actor.fire]
                fire = functools.partial(self._fire_a_copy, actor, idle) if free else actor.fire
                actor.fire = functools.partial(self._note, actor, fire, free)
            if actor.flush:
                actor.flush = functools.partial(self._flush, actor.flush)

    @property
    def backlog(self) -> int:
        return len(self._jobs)

    def _note(
        self, actor: RunningActor, fire: Fire, free: bool, count: int, inputs: list[Array]
    ) -> list[Array]:
        if actor in self._round:  # an actor fires once in a round, so this is the next round
            self.submit()
        if isinstance(actor.planned, EachActor):  # a copy cannot count the slots before its own
            inputs = [*inputs, np.array(actor.fired)]
        outputs: Outputs = Future()
        self._round[actor] = _Call(fire, count, inputs, self._latest.get(actor), outputs)
        if not free:
            self._latest[actor] = outputs
        rates = enumerate(actor.planned.gives.values())
        return cast(list[Array], [Promised(outputs, i, range(count * rate)) for i, rate in rates])

    def _flush(self, flush: Callable[[], tuple[int, list[Array]]]) -> tuple[int, list[Array]]:
        self.finish()
        return flush()

    def finish(self) -> list[RunState]:
        """Wait for all the work so far. Returns the states that hold the workers' copies."""
        self.submit()
        self.wait(0)
        return self._copies

    def submit(self) -> None:
        """Hand over the calls that were noted. It waits while too many jobs are unfinished."""
        if self._round:
            self._jobs.append(self._pool.submit(self._work, deque(self._round.values())))
            self._round.clear()
        self.wait(self._most)

    def wait(self, most: int) -> None:
        """Wait until at most so many jobs are unfinished. A block's error is raised here."""
        while self._jobs and (len(self._jobs) > most or self._jobs[0].done()):
            self._jobs.popleft().result()

    def _work(self, calls: deque[_Call]) -> None:
        try:
            while calls:
                fire, count, inputs, after, outputs = calls[0]
                if after:
                    after.result()
                if self._run.stopping.is_set():
                    raise CancelledError
                outputs.set_result(fire(count, [*map(_resolved, inputs)]))
                calls.popleft()  # which frees its inputs
        except BaseException as error:
            for call in calls:
                call.outputs.set_exception(error)
            raise

    def _fire_a_copy(
        self, actor: RunningActor, idle: list[Fire], count: int, inputs: list[Array]
    ) -> list[Array]:
        with self._copying:
            fire = idle.pop() if idle else self._copy(actor)
        outputs = fire(count, inputs)
        idle.append(fire)
        return outputs

    def _copy(self, actor: RunningActor) -> Fire:
        self._copies.append(run := self._new_run())
        run.stopping = self._run.stopping
        first, runner = actor.runner, run.runner(actor.planned, actor.firings)
        if isinstance(first, BlockRunner) and isinstance(runner, BlockRunner):
            runner.hands_over = first.hands_over
        runner.unread = first.unread if first else set()
        return runner.fire

    def arrived(self, pieces: list[Array]) -> list[Array]:
        """Remove from `pieces`, and return, those at its start that have been computed."""
        count = next((i for i, piece in enumerate(pieces) if not _has_arrived(piece)), len(pieces))
        taken, pieces[:count] = pieces[:count], []
        return [*map(_resolved, taken)]

    def stop(self) -> None:
        """Drop unfinished work, end the threads, and add the copies' counts to those of the run."""
        self._run.stopping.set()
        self._pool.shutdown()
        for unfinished in (self._jobs, self._round, self._latest):
            unfinished.clear()
        while self._copies:
            run = self._copies.pop()
            run.cleanup.close()
            self._run.take_counts(run)
