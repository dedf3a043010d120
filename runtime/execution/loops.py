"""Running the passes of a loop within a frame."""

from collections import Counter
from concurrent.futures import CancelledError

from ..graph.flatten import BlockActor
from ..model.delays import Feedback
from ..model.kinds import Array
from ..scheduling.schedule import LoopActor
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
