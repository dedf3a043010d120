"""One actor in a run, between its buffers."""

from collections.abc import Callable
from fractions import Fraction

from ..graph.flatten import Actor, BlockActor
from ..model.block import defines
from ..model.kinds import Array
from .buffer import Buffer, joined
from .runners import BlockRunner, Fire, Probe, Runner


def _unchanged(count: int, inputs: list[Array]) -> list[Array]:
    return inputs


class RunningActor:
    """An actor in a run: its buffers, how often it has `fired`, and the `target` for that count."""

    def __init__(self, actor: Actor, firings: int, runner: Runner | None) -> None:
        self.planned, self.firings, self.runner = actor, firings, runner
        self.feeds: list[tuple[Buffer, int]] = []
        """For each input, its buffer and the items that one firing takes."""
        self.suppliers: list[tuple[RunningActor, int, int]] = []
        """For each input: who writes it, and the items that one firing writes and one reads."""
        self.readers: list[list[Buffer]] = [[] for _ in actor.gives]
        self.lead, self.tail = actor.lead, actor.tail
        self.finite = isinstance(actor, BlockActor) and actor.block.finite
        self.fired = self.target = 0
        self._given = 0
        self.probes: list[tuple[int, Probe]] = []
        """What watches an output from outside the block: after a shift, or a loop's last pass."""
        self.changes: list[tuple[int, Callable[[], None]]] = []
        """Changes of settings that wait, each with the number of firings that come before it."""
        self.done = False
        self.delivered: list[Array] = []
        """At an output of the flowgraph, what the caller has not taken yet."""
        self._to_skip = max(0, -self.lead)
        self.fire: Fire = runner.fire if runner else _unchanged
        self.flush: Callable[[], tuple[int, list[Array]]] | None = None
        """Gives the number of firings that the block still holds, and their outputs."""
        if isinstance(runner, BlockRunner) and defines(runner.block, "flush"):
            self.flush, self.tail = runner.flush, 0
        self.outlets: list[tuple[int, Buffer]] = []
        self.plain = False
        """Whether its outputs go straight to the `outlets`, with no skipping and no probes."""

    @property
    def supplied(self) -> Fraction:
        """How much a finite source has given, in firings. Its last firing may be partial."""
        return Fraction(self._given, next(iter(self.planned.gives.values()), 1))

    def ask_suppliers(self) -> bool:
        """Raise the suppliers' targets to cover this one's. True if any changed."""
        changed = False
        for supplier, gives, takes in () if self.done else self.suppliers:
            needed = -((supplier.lead - self.target * takes) // gives)
            if needed > supplier.target:
                supplier.target, changed = needed, True
        return changed

    def advance(self) -> bool:
        """Fire towards the target, and end if an input has. True if anything happened."""
        if self.done:
            return False
        if self.changes:
            return self._advance_through_changes()
        count = self.target - self.fired
        last = None
        for buffer, rate in self.feeds:
            if buffer.ended:
                ready = -(-buffer.waiting // rate)
                last = ready if last is None else min(last, ready)
            else:
                ready = buffer.waiting // rate
            if ready < count:
                count = ready
        if count > 0:
            inputs = []
            for buffer, rate in self.feeds:
                inputs.append(buffer.take(count * rate))
            outputs = self.fire(count, inputs)
            self.fired += count
            if self.finite and outputs:
                self._given += len(outputs[0])
                if self._given < self.fired * next(iter(self.planned.gives.values())):
                    last = count
            if self.plain:
                for index, buffer in self.outlets:
                    buffer.put(outputs[index])
            else:
                self._emit(outputs)
        if last is not None and count >= last:
            self._end()
        return count > 0 or self.done

    def _advance_through_changes(self) -> bool:
        changes, target, moved = self.changes, self.target, False
        self.changes = []
        while changes:
            self.target = min(target, changes[0][0])
            moved |= self.advance()
            if self.fired < changes[0][0]:
                break
            changes.pop(0)[1]()
        self.changes, self.target = changes, target
        return moved if changes else self.advance() or moved

    def begin(self) -> None:
        """Finish setting up once every actor is wired, and send a delay's leading zeros."""
        self.outlets = [(i, buffer) for i, some in enumerate(self.readers) for buffer in some]
        self.plain = bool(self.readers) and not (self._to_skip or self.probes)
        if self.runner and self.runner.framed:
            read = {index for index, _ in (*self.outlets, *self.probes)}
            self.runner.unread = {s for i, s in enumerate(self.planned.gives) if i not in read}
        if self.lead > 0:
            self._emit([joined([self.feeds[0][0].kind.neutral(self.lead)])])

    def _emit(self, outputs: list[Array]) -> None:
        if not self.readers:
            self.delivered += outputs
            return
        if self._to_skip:
            skipped = min(self._to_skip, len(outputs[0]))
            self._to_skip -= skipped
            outputs = [outputs[0][skipped:]]
        for index, probe in self.probes:
            probe(outputs[index], ())
        for index, buffer in self.outlets:
            buffer.put(outputs[index])

    def _end(self) -> None:
        self.done = True
        if self.flush:
            self.tail, outputs = self.flush()
            if self.tail:
                self._emit(outputs)
        elif self.tail:
            self._emit([joined([self.feeds[0][0].kind.neutral(self.tail)])])
        for buffer, _ in self.feeds:
            buffer.abandon()
        for buffers in self.readers:
            for buffer in buffers:
                buffer.ended = True
