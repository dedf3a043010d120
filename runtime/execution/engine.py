"""Moving items through a plan, one round at a time.

Each round aims to bring every sink up to some time, counted in frames. A backward sweep turns that
time into a target number of firings for each actor. A forward sweep fires as the items allow.
So sources give only what is needed, and no buffer outgrows its size in the plan.
"""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction

from ..graph.flatten import Actor, BlockActor
from ..graph.netlist import Source
from ..model.delays import is_shift
from ..model.kinds import Array
from ..scheduling.schedule import is_cycle
from .actor import RunningActor
from .buffer import Buffer
from .cycle import Cycle
from .runners import BlockRunner, Runner, RunState

Stage = tuple[list[RunningActor], bool]
"""Actors that run together, and whether they form a cycle."""


class Engine:
    """The actors of a run, joined by their buffers. Its `clock` runs them."""

    def __init__(
        self, run: RunState, runner_of: Callable[[RunState, Actor, int], Runner] | None = None
    ) -> None:
        runner_of = runner_of or type(run).runner
        plan = run.plan
        ends = {*plan._entries.values(), *plan._exits.values()}
        # The readers of a partial output get its items through an inlet, which acts as an input.
        inlets = {source: Actor(str(source), [], {source: 1}) for source in plan._clocks.values()}
        self.actors: dict[Actor, RunningActor] = {}
        for source, inlet in inlets.items():
            self.actors[inlet] = RunningActor(inlet, plan._items(source), None)
        for planned in itertools.chain(*plan._stages):
            count = plan._firings[planned]
            runner = None if planned in ends else runner_of(run, planned, count)
            self.actors[planned] = RunningActor(planned, count, runner)

        def feed(actor: RunningActor, source: Source, rate: int, writer: Actor, pads: bool) -> None:
            buffer = Buffer(run.kinds[source], pads)
            self.actors[writer].readers[list(writer.gives).index(source)].append(buffer)
            actor.feeds.append((buffer, rate))

        for source, inlet in inlets.items():
            feed(self.actors[inlet], source, 1, plan._producers[source], True)
        for planned, actor in self.actors.items():
            for tap in planned.takes:
                writer = inlets.get(tap.source) or plan._producers[tap.source]
                feed(actor, tap.source, tap.rate, writer, not tap.partial)
                actor.suppliers.append((self.actors[writer], writer.gives[tap.source], tap.rate))
        for planned, actor in self.actors.items():
            shifts = isinstance(planned, BlockActor) and is_shift(planned.block)
            for index, source in enumerate(() if planned in inlets.values() else planned.gives):
                if shifts or actor.runner is None:
                    actor.probes += [(index, probe) for probe in run.probes.pop(source, ())]
                if source in run.recordings:
                    actor.probes.append((index, functools.partial(_keep, run.recordings[source])))
            actor.begin()
        self._hand_over()
        self.entries = {name: Buffer(run.kinds[Source(None, name)]) for name in plan._entries}
        for name, entry in plan._entries.items():
            self.actors[entry].feeds.append((self.entries[name], 1))
        self.exits = {name: self.actors[actor] for name, actor in plan._exits.items()}

        stages: dict[Source | None, list[Stage]] = {None: []}
        stages |= {source: [([self.actors[inlet]], False)] for source, inlet in inlets.items()}
        for stage in plan._stages:
            running = [self.actors[actor] for actor in stage]
            stages[plan._clocks.get(stage[0])].append((running, is_cycle(stage)))
        clocks = {source: Clock(some, plan._step, bool(source)) for source, some in stages.items()}
        for source in inlets:
            leader = clocks[plan._clocks.get(plan._producers[source])]
            leader.followers.append(clocks[source])
        self.clock, self._clocks = clocks[None], list(clocks.values())
        self.ending_sinks = [sink for clock in clocks.values() for sink in clock.ending_sinks]

    def _hand_over(self) -> None:
        """Leave an in-place block's outputs writable if each has one reader, also in place."""
        willing = {
            actor: runner
            for actor in self.actors.values()
            if isinstance(runner := actor.runner, BlockRunner) and runner.in_place
        }
        inlets = {buffer for actor in willing for buffer, _ in actor.feeds}
        for actor, runner in willing.items():
            alone = all(len(some) == 1 and some[0] in inlets for some in actor.readers)
            runner.hands_over = alone and not runner.probed

    def release(self) -> None:
        """Break the reference cycles, so that the blocks are freed as soon as the stream is."""
        for actor in self.actors.values():
            actor.suppliers.clear()
            actor.flush = None
            del actor.fire

    def at_next_frame(self, changes: dict[Actor, Callable[[], None]]) -> None:
        """Call each function when its actor reaches the first frame that has not begun."""
        for clock in self._clocks:
            clock.at_next_frame(changes)

    def drain(self) -> None:
        """End the inputs, and run until all that follows them or a finite source has ended."""
        for buffer in self.entries.values():
            buffer.ended = True
        self.clock.drain()


def _keep(pieces: list[Array], items: Array, passes: tuple[int, ...]) -> None:
    pieces.append(items.copy() if items.flags.writeable else items)


class Clock:
    """The stages that keep one time. All do, except those behind a partial output.

    Those have a clock of their own, which is one of the `followers` of the output's clock. After
    each round it is brought up to the number of items that the output has really given.
    """

    def __init__(self, stages: list[Stage], step: Fraction, follows: bool) -> None:
        self._actors = [actor for stage, _ in stages for actor in stage]
        units = [Cycle(stage) if cyclic else stage[0] for stage, cyclic in stages]
        self._forward = [unit.advance for unit in units]
        self._backward = [unit.ask_suppliers for unit in reversed(units)]
        self._inlets = [a for a in self._actors if a.runner is None and not a.suppliers]
        self._pacing = self._inlets[:1] if follows else self._inlets
        self._step, self._time = step, Fraction(0)
        self.followers: list[Clock] = []
        self._sinks: list[RunningActor] = []
        ending = set(self._inlets)
        for stage, _ in stages:
            if any(s.finite or any(x in ending for x, _, _ in s.suppliers) for s in stage):
                ending.update(stage)
            # A stage whose outputs nothing else reads is a sink, even if it is a whole cycle.
            own = {buffer for actor in stage for buffer, _ in actor.feeds}
            unread = all(b in own for actor in stage for some in actor.readers for b in some)
            if unread or any(actor.planned.partial for actor in stage):
                self._sinks += stage
        self.ending_sinks = [sink for sink in self._sinks if sink in ending]
        """The sinks behind an input or a finite source, which therefore come to an end."""
        self._drained = False

    def _round(self, sinks: list[RunningActor], ticks: int, ticks_a_frame: int) -> None:
        for sink in sinks:
            sink.target = max(sink.target, -(-ticks * sink.firings // ticks_a_frame))
        for ask in self._backward:
            ask()
        for advance in self._forward:
            advance()
        for follower in self.followers:
            if not follower._drained:
                follower.catch_up()
                if all(inlet.feeds[0][0].ended for inlet in follower._inlets):
                    follower.drain()

    def at_next_frame(self, changes: dict[Actor, Callable[[], None]]) -> None:
        actors = [actor for actor in self._actors if actor.planned in changes]
        # A frame of the whole flowgraph may hold several of this clock's own.
        frames = math.gcd(*(actor.firings for actor in self._actors))
        begun = math.ceil(
            frames * max([self._fed(), *(Fraction(a.fired, a.firings) for a in actors)])
        )
        for actor in actors:
            firings = begun * actor.firings // frames
            if firings == actor.fired and not actor.changes:
                changes[actor.planned]()
            else:
                actor.changes.append((firings, changes[actor.planned]))

    def catch_up(self) -> None:
        """Run as far as the inputs have been fed."""
        self.run_until(self._fed())

    def _fed(self) -> Fraction:
        times = (Fraction(inlet.feeds[0][0].written, inlet.firings) for inlet in self._pacing)
        return max(times, default=self._time)

    def run_until(self, time: Fraction) -> None:
        """Bring the sinks up to `time`, or as near as the items allow."""
        # Time is counted in integer ticks: adding fractions would cost as much as calling a block.
        unit = math.lcm(time.denominator, self._time.denominator, self._step.denominator)
        now, step, end = (int(value * unit) for value in (self._time, self._step, time))
        # A sink behind a `Skip` is always a little late. It catches up in the next whole round.
        if all(sink.target - sink.fired <= sink.firings for sink in self._sinks):
            now = max(now, min(now + step, end))
        self._round(self._sinks, now, unit)
        while now < end and any(s.fired >= s.target and not s.done for s in self._sinks):
            now = min(now + step, end)
            self._round(self._sinks, now, unit)
        self._time = Fraction(now, unit)

    def drain(self) -> None:
        """Run until the `ending_sinks` have ended."""
        self._drained = True
        ending = self.ending_sinks
        endless = [sink for sink in self._sinks if sink not in ending]
        unit = math.lcm(self._time.denominator, self._step.denominator)
        for now in itertools.count(int(self._time * unit), int(self._step * unit)):
            self._round(ending, now, unit)
            # Endless sinks stop where the others do, so their length does not depend on the step.
            if endless and ending:
                reached = max(Fraction(sink.fired, sink.firings) for sink in ending)
                self._round(endless, *min(reached, Fraction(now, unit)).as_integer_ratio())
            if all(sink.done for sink in ending):
                break
        for actor in self._actors:
            if actor.finite:  # one more firing shows whether the source has unread items
                actor.target = actor.fired + 1
                actor.advance()
