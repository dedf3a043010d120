"""Moving items through a plan, one round at a time.

A round has a time, in frames, that it should bring every sink up to. A backward sweep turns that
into a number of firings for each actor; a forward sweep makes as many of them as the items allow.
So sources give only what is needed, and no buffer outgrows its size in the plan.
"""

import math
from fractions import Fraction

from .buffer import Buffer, joined
from .flatten import Actor, Task
from .kinds import Array
from .netlist import Source
from .plan import Plan
from .runners import Runner, Session
from .schedule import is_cycle, lead
from .timing import tail_of


class Station:
    """An actor in a run: its buffers and how far it has got."""

    def __init__(self, actor: Actor, firings: int, runner: Runner | None) -> None:
        self.actor, self.firings, self.runner = actor, firings, runner
        self.feeds: list[tuple[Buffer, int]] = []
        self.suppliers: list[tuple[Station, int, int]] = []
        self.readers: list[list[Buffer]] = [[] for _ in actor.gives]
        self.lead = lead(actor)
        self.tail = tail_of(actor.block) if isinstance(actor, Task) else 0
        self.finite = isinstance(actor, Task) and actor.block.finite
        self.fired = self.target = 0
        self.done = False
        self.delivered: list[Array] = []
        """At an output of the flowgraph, what the caller has not taken yet."""
        self._to_skip = max(0, -self.lead)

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
        count = self.target - self.fired
        last = math.inf
        for buffer, rate in self.feeds:
            if buffer.ended:
                last = min(last, -(-buffer.waiting // rate))
            else:
                count = min(count, buffer.waiting // rate)
        count = int(min(count, last))
        if count > 0:
            inputs = [buffer.take(count * rate) for buffer, rate in self.feeds]
            outputs = self.runner.fire(count, inputs) if self.runner else inputs
            self.fired += count
            if self.finite and len(outputs[0]) < count * next(iter(self.actor.gives.values())):
                last = count
            self._emit(outputs)
        if count >= last:
            self._end()
        return count > 0 or self.done

    def _emit(self, outputs: list[Array]) -> None:
        if not self.readers:
            self.delivered += outputs
            return
        if self._to_skip:
            skipped = min(self._to_skip, len(outputs[0]))
            self._to_skip -= skipped
            outputs = [outputs[0][skipped:]]
        for items, buffers in zip(outputs, self.readers, strict=True):
            for buffer in buffers:
                buffer.put(items)

    def _end(self) -> None:
        self.done = True
        if self.tail:
            self._emit([joined([self.feeds[0][0].kind.neutral(self.tail)])])
        for buffer, _ in self.feeds:
            buffer.abandon()
        for buffers in self.readers:
            for buffer in buffers:
                buffer.ended = True


class Engine:
    def __init__(self, plan: Plan, session: Session) -> None:
        ends = {*plan._entries.values(), *plan._exits.values()}
        self.stations = {
            actor: Station(actor, count, None if actor in ends else session.runner(actor, count))
            for stage in plan._stages
            for actor in stage
            for count in [plan._firings[actor]]
        }
        self._stages = [([self.stations[a] for a in s], is_cycle(s)) for s in plan._stages]
        for actor, station in self.stations.items():
            for tap in actor.takes:
                supplier = self.stations[plan._producers[tap.source]]
                buffer = Buffer(session.kinds[tap.source])
                if supplier.lead > 0:
                    buffer.put(joined([buffer.kind.neutral(supplier.lead)]))
                supplier.readers[list(supplier.actor.gives).index(tap.source)].append(buffer)
                station.feeds.append((buffer, tap.rate))
                station.suppliers.append((supplier, supplier.actor.gives[tap.source], tap.rate))
        self.entries = {name: Buffer(session.kinds[Source(None, name)]) for name in plan._entries}
        for name, actor in plan._entries.items():
            self.stations[actor].feeds.append((self.entries[name], 1))
        self.exits = {name: self.stations[actor] for name, actor in plan._exits.items()}
        self._step = plan._step
        self._time = Fraction(0)
        self._sinks: list[Station] = []
        self.ending_sinks: list[Station] = []
        """The sinks behind an input or a finite source, which therefore come to an end."""
        self._find_sinks({self.stations[actor] for actor in plan._entries.values()})

    def _find_sinks(self, ending: set[Station]) -> None:
        for stage, _ in self._stages:
            if any(s.finite or any(x in ending for x, _, _ in s.suppliers) for s in stage):
                ending.update(stage)
            # Nothing outside a closed cycle asks it for items, so it must ask for itself.
            own = {buffer for station in stage for buffer, _ in station.feeds}
            if all(b in own for station in stage for buffers in station.readers for b in buffers):
                self._sinks += stage
        self.ending_sinks = [sink for sink in self._sinks if sink in ending]

    def _round(self) -> None:
        time = self._time
        for sink in self._sinks:
            sink.target = max(sink.target, -(-time.numerator * sink.firings // time.denominator))
        for stage, cyclic in reversed(self._stages):
            while sum(station.ask_suppliers() for station in reversed(stage)) and cyclic:
                pass
        for stage, cyclic in self._stages:
            while sum(station.advance() for station in stage) and cyclic:
                pass

    def run_until(self, time: Fraction) -> None:
        """Bring the sinks up to `time`, or as near as the items allow."""
        self._round()
        while self._time < time and any(s.fired >= s.target and not s.done for s in self._sinks):
            self._time = min(self._time + self._step, time)
            self._round()

    def drain(self) -> None:
        """End the inputs, and run until all that follows them or a finite source has ended."""
        for buffer in self.entries.values():
            buffer.ended = True
        self._round()
        while not all(sink.done for sink in self.ending_sinks):
            self._time += self._step
            self._round()
