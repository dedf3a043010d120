"""Running the passes of a loop, on one frame at a time or on several side by side."""

from collections import Counter
from concurrent.futures import CancelledError

import numpy as np

from ..graph.flatten import BlockActor
from ..model.delays import Feedback
from ..model.kinds import Array
from ..scheduling.lanes import is_memoryless, lanes_of
from ..scheduling.schedule import LoopActor, within
from .buffer import UNSET, joined
from .runners import Fire, Runner, RunState


class LoopRunner(Runner):
    """Runs the passes of a loop. Each wire is a slot in one list of arrays.

    A wire that is fed back has a second slot, which holds its array from the previous pass.
    """

    actor: LoopActor

    def __init__(self, loop: LoopActor, run: RunState, firings: int) -> None:
        super().__init__(loop, framed=True)
        self._run = run
        sources = [*(tap.source for tap in loop.takes), *loop.gives]
        slots = {source: slot for slot, source in enumerate(sources)}
        self._runners: list[Runner] = []
        self._steps: list[tuple[Fire, int, list[int], slice]] = []
        self._fed_back: list[int] = []
        self._no_information: list[Array] = []
        for actor, count in loop.members:
            reads = [slots[tap.source] for tap in actor.takes]
            if isinstance(actor, BlockActor) and isinstance(actor.block, Feedback):
                neutral = run.kinds[actor.takes[0].source].neutral(count)
                self._no_information.append(joined([neutral]))
                self._fed_back += reads
                reads = [len(sources) + len(self._fed_back) - 1]
            first = min((slots[source] for source in actor.gives), default=0)
            runner = run.runner(actor, firings * count)
            # A member that fires once a pass keeps its state from pass to pass.
            fire = runner.frame_by_frame if runner.framed and count > 1 else runner.call
            self._runners.append(runner)
            self._steps.append((fire, count, reads, slice(first, first + len(actor.gives))))
        self._until = None if loop.until is None else slots[loop.until]
        self._previous = self._no_information
        self._passes = run.passes.setdefault(loop.name, Counter())

    def reset(self) -> None:
        for runner in self._runners:
            runner.reset()
        self._previous = self._no_information

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        current, end = self._run.current_passes, len(inputs) + len(self.actor.gives)
        wires = [*inputs, *[UNSET] * len(self.actor.gives)]
        current.append(0)
        for index in range(self.actor.max_passes):
            if self._run.stopping.is_set():
                raise CancelledError
            current[-1] = index
            wires[end:] = self._previous
            for fire, firings, reads, writes in self._steps:
                wires[writes] = fire(firings, [wires[slot] for slot in reads])
            self._previous = [wires[slot] for slot in self._fed_back]
            if self._until is not None and (flags := wires[self._until])[0] and flags.all():
                break
        current.pop()
        self._passes[index + 1] += 1
        return wires[len(inputs) : end]


class SideBySide(LoopRunner):
    """Runs several frames through each pass, for blocks that are faster on several at once.

    Each frame has a lane, and when it is finished the next frame takes that lane. A member that
    keeps nothing between passes gets the frames of all lanes in one call. Any other has a copy for
    each lane. So every frame gives what it would give alone.
    """

    def __init__(self, loop: LoopActor, run: RunState, firings: int, lanes: int) -> None:
        super().__init__(loop, run, firings)
        self._firings, self._lanes = firings, lanes
        self._shared = [is_memoryless(actor) for actor, _ in loop.members]
        self._copies: dict[int, dict[int, Runner]] = {}
        """For each lane, its own runners, by their place among the members."""
        self._copied_from: list[object] = []

    def _reset_lane(self, lane: int) -> None:
        if lane not in self._copies:
            run = self._run.nested(self._run.plan, self._run.seed, self._run.first_frame)
            self._copies[lane] = {
                place: run.runner(actor, self._firings * count)
                for place, (actor, count) in enumerate(self.actor.members)
                if not self._shared[place]
            }
        for runner in self._copies[lane].values():
            runner.reset()

    def frame_by_frame(self, count: int, inputs: list[Array]) -> list[Array]:
        blocks = [actor.block for actor in within(self.actor) if isinstance(actor, BlockActor)]
        if blocks != self._copied_from:  # `Stream.set` has changed one
            self._copied_from, self._copies = [*blocks], {}
            self._shared = [is_memoryless(actor) for actor, _ in self.actor.members]
        kinds = self._run.kinds
        results = {
            slot: np.empty((count, items, *kinds[source].item_shape), kinds[source].dtype)
            for slot, (source, items) in enumerate(self.actor.gives.items(), len(inputs))
            if source not in self.unread
        }
        # A column for each frame that is in a lane: the lane, the frame, and its passes so far.
        running, started = np.empty((3, 0), int), 0
        previous = [first[None][:0] for first in self._no_information]
        free = list(range(self._lanes))
        while started < count or running.size:
            if self._run.stopping.is_set():
                raise CancelledError
            if new := min(len(free), count - started):
                lanes, free = free[:new], free[new:]
                for lane in lanes:
                    self._reset_lane(lane)
                joining = [lanes, range(started, started + new), [0] * new]
                running, started = np.hstack([running, joining]), started + new
                firsts = zip(previous, self._no_information, strict=True)
                previous = [np.concatenate([old, *[first[None]] * new]) for old, first in firsts]
            given = [_by_frame(items, count)[running[1]] for items in inputs]
            wires = self._pass(running[0].tolist(), given, previous)
            running[2] += 1
            done = running[2] >= self.actor.max_passes
            if self._until is not None:
                done |= _by_frame(wires[self._until], len(done)).all(axis=1)
            previous = [_by_frame(wires[slot], len(done)) for slot in self._fed_back]
            if done.any():
                for slot, result in results.items():
                    result[running[1, done]] = _by_frame(wires[slot], len(done))[done]
                self._passes.update(running[2, done].tolist())
                free += running[0, done].tolist()
                running, previous = running[:, ~done], [items[~done] for items in previous]
        slots = range(len(inputs), len(inputs) + len(self.actor.gives))
        return [_end_to_end(results[slot]) if slot in results else UNSET for slot in slots]

    def _pass(self, lanes: list[int], given: list[Array], previous: list[Array]) -> list[Array]:
        wires = [*map(_end_to_end, given), *[UNSET] * len(self.actor.gives)]
        wires += map(_end_to_end, previous)
        for place, (_, firings, reads, writes) in enumerate(self._steps):
            inputs = [wires[slot] for slot in reads]
            if self._shared[place]:
                wires[writes] = self._runners[place].fire(firings * len(lanes), inputs)
                continue
            rows, outputs = [_by_frame(items, len(lanes)) for items in inputs], []
            for index, lane in enumerate(lanes):
                runner = self._copies[lane][place]
                fire = runner.fire if firings > 1 else runner.call
                outputs.append(fire(firings, [items[index] for items in rows]))
            wires[writes] = [joined(list(pieces)) for pieces in zip(*outputs, strict=True)]
        return wires


def _by_frame(items: Array, frames: int) -> Array:
    return items.reshape(frames, -1, *items.shape[1:])


def _end_to_end(frames: Array) -> Array:
    return joined([frames.reshape(-1, *frames.shape[2:])])


def loop_runner(loop: LoopActor, run: RunState, firings: int) -> LoopRunner:
    """A probe is told of each frame's passes in turn, so a loop with one has a single lane."""
    lanes = lanes_of(loop, run.plan._flat) if run.probes.keys().isdisjoint(loop.gives) else 1
    return SideBySide(loop, run, firings, lanes) if lanes > 1 else LoopRunner(loop, run, firings)
