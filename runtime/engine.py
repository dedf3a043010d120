"""Moving items through a plan, one round at a time.

A round has a time, in frames, that it should bring every sink up to. A backward sweep turns that
into a number of firings for each actor; a forward sweep makes as many of them as the items allow.
So sources give only what is needed, and no buffer outgrows its size in the plan.
"""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

from .buffer import Buffer, joined
from .flatten import Actor, Task
from .kinds import Array
from .netlist import Source
from .plan import Plan
from .runners import BlockRunner, Fire, Probe, Runner, Session
from .schedule import is_cycle, lead, tail
from .timing import is_shift


def _unchanged(count: int, inputs: list[Array]) -> list[Array]:
    return inputs


class Station:
    """An actor in a run: its buffers and how far it has got."""

    def __init__(self, actor: Actor, firings: int, runner: Runner | None) -> None:
        self.actor, self.firings, self.runner = actor, firings, runner
        self.feeds: list[tuple[Buffer, int]] = []
        self.suppliers: list[tuple[Station, int, int]] = []
        self.readers: list[list[Buffer]] = [[] for _ in actor.gives]
        self.lead = lead(actor)
        self.tail = tail(actor)
        self.finite = isinstance(actor, Task) and actor.block.finite
        self.fired = self.target = 0
        self._given = 0
        self.probes: list[Probe] = []
        """Those on a shift, whose output is made here and not by its block."""
        self.done = False
        self.delivered: list[Array] = []
        """At an output of the flowgraph, what the caller has not taken yet."""
        self._to_skip = max(0, -self.lead)
        self._fire: Fire = _unchanged
        if runner:
            self._fire = runner.frame_by_frame if runner.framed else runner.call
        self._outlets: list[tuple[int, Buffer]] = []
        self._plain = False

    @property
    def supplied(self) -> Fraction:
        """At a finite source, the firings' worth of items that it has given."""
        return Fraction(self._given, next(iter(self.actor.gives.values()), 1))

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
            outputs = self._fire(count, inputs)
            self.fired += count
            if self.finite and outputs:
                self._given += len(outputs[0])
                if self._given < self.fired * next(iter(self.actor.gives.values())):
                    last = count
            if self._plain:
                for index, buffer in self._outlets:
                    buffer.put(outputs[index])
            else:
                self._emit(outputs)
        if last is not None and count >= last:
            self._end()
        return count > 0 or self.done

    def begin(self) -> None:
        """Once all are wired: see what the readers allow, and give a delay's zeros."""
        self._outlets = [(i, buffer) for i, some in enumerate(self.readers) for buffer in some]
        self._plain = bool(self.readers) and not (self._to_skip or self.probes)
        if self.runner and self.runner.framed:
            read = zip(self.actor.gives, self.readers, strict=True)
            self.runner.unread = {source for source, buffers in read if not buffers}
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
        for probe in self.probes:
            probe(outputs[0], ())
        for index, buffer in self._outlets:
            buffer.put(outputs[index])

    def _end(self) -> None:
        self.done = True
        if self.tail:
            self._emit([joined([self.feeds[0][0].kind.neutral(self.tail)])])
        for buffer, _ in self.feeds:
            buffer.abandon()
        for buffers in self.readers:
            for buffer in buffers:
                buffer.ended = True


def _sweep(moves: list[Callable[[], bool]], cyclic: bool) -> Callable[[], object]:
    """One stage's part of a round. A cycle goes round until none of its moves does anything."""

    def settle() -> None:
        idle = 0
        for move in itertools.cycle(moves):
            idle = 0 if move() else idle + 1
            if idle == len(moves):
                return

    return settle if cyclic else moves[0]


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
        self._forward = [
            _sweep([s.advance for s in stage], cyclic) for stage, cyclic in self._stages
        ]
        self._backward = [
            _sweep([s.ask_suppliers for s in reversed(stage)], cyclic)
            for stage, cyclic in reversed(self._stages)
        ]
        for actor, station in self.stations.items():
            for tap in actor.takes:
                supplier = self.stations[plan._producers[tap.source]]
                buffer = Buffer(session.kinds[tap.source])
                supplier.readers[list(supplier.actor.gives).index(tap.source)].append(buffer)
                station.feeds.append((buffer, tap.rate))
                station.suppliers.append((supplier, supplier.actor.gives[tap.source], tap.rate))
        for actor, station in self.stations.items():
            if isinstance(actor, Task) and is_shift(actor.block):
                station.probes = session.probes.pop(next(iter(actor.gives)), [])
            station.begin()
        self._hand_over()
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

    def _hand_over(self) -> None:
        """Leave arrays writable where they go from one in-place block to another alone."""
        willing = {
            station: runner
            for station in self.stations.values()
            if isinstance(runner := station.runner, BlockRunner) and runner.in_place
        }
        inlets = {buffer for station in willing for buffer, _ in station.feeds}
        for station, runner in willing.items():
            alone = all(len(some) == 1 and some[0] in inlets for some in station.readers)
            runner.hands_over = alone and not runner.probed

    def _find_sinks(self, ending: set[Station]) -> None:
        for stage, _ in self._stages:
            if any(s.finite or any(x in ending for x, _, _ in s.suppliers) for s in stage):
                ending.update(stage)
            # Nothing outside a closed cycle asks it for items, so it must ask for itself.
            own = {buffer for station in stage for buffer, _ in station.feeds}
            if all(b in own for station in stage for buffers in station.readers for b in buffers):
                self._sinks += stage
        self.ending_sinks = [sink for sink in self._sinks if sink in ending]

    def release(self) -> None:
        """Break the cycles, so that the blocks' memory goes when the stream does."""
        for station in self.stations.values():
            station.suppliers.clear()

    def _round(self, sinks: list[Station], ticks: int, ticks_a_frame: int) -> None:
        for sink in sinks:
            sink.target = max(sink.target, -(-ticks * sink.firings // ticks_a_frame))
        for ask in self._backward:
            ask()
        for advance in self._forward:
            advance()

    def run_until(self, time: Fraction) -> None:
        """Bring the sinks up to `time`, or as near as the items allow."""
        # In whole numbers, as a sum of fractions costs as much as a block's call.
        unit = math.lcm(time.denominator, self._time.denominator, self._step.denominator)
        now, step, end = (int(value * unit) for value in (self._time, self._step, time))
        self._round(self._sinks, now, unit)
        while now < end and any(s.fired >= s.target and not s.done for s in self._sinks):
            now = min(now + step, end)
            self._round(self._sinks, now, unit)
        self._time = Fraction(now, unit)

    def drain(self) -> None:
        """End the inputs, and run until all that follows them or a finite source has ended."""
        for buffer in self.entries.values():
            buffer.ended = True
        ending = self.ending_sinks
        endless = [sink for sink in self._sinks if sink not in ending]
        unit = math.lcm(self._time.denominator, self._step.denominator)
        for now in itertools.count(int(self._time * unit), int(self._step * unit)):
            self._round(ending, now, unit)
            if endless and ending:  # they follow the others, so that no length depends on the step
                reached = max(Fraction(sink.fired, sink.firings) for sink in ending)
                self._round(endless, *min(reached, Fraction(now, unit)).as_integer_ratio())
            if all(sink.done for sink in ending):
                break
        for station in self.stations.values():
            if station.finite:  # only by asking once more do we learn whether items are left
                station.target = station.fired + 1
                station.advance()
