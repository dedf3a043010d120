"""Everything about a run that is known before it starts."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

from ..drawing.tables import html_table
from ..errors import FlowgraphError, Refusal, cannot_use
from ..graph.editing import suspects
from ..graph.flatten import Actor, ActorInput, BlockActor, EachActor, flatten
from ..graph.netlist import Netlist, Source
from ..graph.places import locate
from ..graph.wires import Wire
from ..model.block import defines
from ..model.kinds import MAX_ITEMS, Kind
from .advice import refuse_strays
from .lanes import lanes_of
from .schedule import LoopActor, actors_in, balance, clocks, parameters_of, producers_of, stages
from .wiring import Wiring

# The bytes that the average wire moves in one round, unless one firing needs more. That is enough
# to hide the cost of a Python call, yet stays in the cache. The busiest wire may move 4 times that.
_ROUND_BYTES = 1 << 19
_MANY_BLOCKS = 24
# At the end of a round, the lanes of a loop empty one by one. Long rounds make that matter less.
_FRAMES_A_LANE = 8
# A `for_each` level sorts the packets of a round into groups, so it gains from long rounds.
_LEVEL_PACKETS, _LEVEL_BYTES = 256, 1 << 24


class Plan:
    """The schedule of a flowgraph. A frame is the shortest stretch after which it repeats.

    `inputs` and `outputs` give the items in a frame at each end, and `firings` the firings in a
    frame of each block and loop, in running order. `buffers` gives, for each input port, the most
    items that wait there, as long as the flowgraph's inputs are fed in step.
    """

    def __init__(self, netlist: Netlist, prefix: str = "", size_buffers: bool = True) -> None:
        netlist = self._netlist = netlist.copy()
        try:
            self._schedule(netlist, prefix)
            self.buffers = self._checked_buffers() if size_buffers else {}
        except Refusal as error:
            # The refusal stays as the context, where `diagnose` finds the blocks at fault.
            if causes := suspects(netlist.given, error):
                raise cannot_use(causes, error) from None
            raise FlowgraphError(error.in_json if netlist.from_json else str(error)) from None

    def __repr__(self) -> str:
        return f"<plan of {self._summary()}>"

    def _summary(self) -> str:
        def ends(items: dict[str, int]) -> str:
            return " and ".join(f"{count} of {name}" for name, count in items.items()) or "nothing"

        blocks = sum(len(plan._flat.tasks) for plan in self._with_levels())
        sources = (port for task in self._flat.tasks if not task.takes for port in task.gives)
        taken = self.inputs or {
            str(port): self._items(port) for port in itertools.islice(sources, 3)
        }
        given = self.outputs and f", and gives {ends(self.outputs)}"
        return (
            f"{self._netlist.name}, with {blocks} block{'s' * (blocks != 1)}: a frame takes "
            f"{ends(taken)}{given or ''}"
        )

    def _repr_html_(self) -> str:
        rows = []
        for actor in itertools.chain(*self._stages):
            if type(actor) is not Actor:  # which is an input or an output
                read = [s for s in actor.gives if s.node == actor.name]
                gives = ", ".join(f"{s.port}: {self._items(s)} {self._kind(s)}" for s in read)
                rows.append((actor.name, self._firings[actor], gives))
        heads = "block or loop", "firings in a frame", "items given in a frame"
        return html_table(self._summary(), heads, rows)

    def wiring(self) -> Wiring:
        """Every block, wire and loop, for tools that analyse a flowgraph."""
        flat = self._flat
        tasks: list[BlockActor | EachActor] = [*flat.tasks, *flat.levels]
        ports = [
            (str(port), plan._flat.kinds[port], plan._items(port))
            for plan in self._with_levels()
            for port in plan._producers
            if port.node or plan is self
        ]
        return Wiring(
            {port: kind for port, kind, _ in ports},
            {port: items for port, _, items in ports},
            {t.name: {i.name.split(".")[-1]: str(i.source) for i in t.takes} for t in tasks},
            {t.name: t.loop for t in tasks} | {k: loop.parent for k, loop in flat.loops.items()},
            {name: loop.max_passes for name, loop in flat.loops.items()},
            {name: str(loop.until) for name, loop in flat.loops.items() if loop.until},
            {name: str(port) for name, port in self._ports().items()},
        )

    def _items(self, port: Source) -> int:
        """How many items an output gives in a frame."""
        return self._firings[self._producers[port]] * self._producers[port].gives[port]

    def _with_levels(self) -> list["Plan"]:
        """This plan, and those of the `for_each` levels at every depth."""
        return [self, *(plan for level in self._levels.values() for plan in level._with_levels())]

    def _ports(self) -> dict[str, Source]:
        """Every name that a probe may give, with the block's port that it stands for."""
        aliases = (plan._flat.aliases.items() for plan in self._with_levels())
        return {name: port for some in aliases for name, port in some if port.node}

    def _kind(self, port: Source) -> Kind:
        return next(p._flat.kinds[port] for p in self._with_levels() if port in p._flat.kinds)

    def _source(self, wire: str | Wire) -> Source:
        """The block's port, or the input of the flowgraph, whose items pass along a wire."""
        ports = self._flat.outputs | self._ports() | self._flat.aliases
        levels = self._netlist.levels()
        if isinstance(wire, str) and wire in ports:
            return ports[wire]
        prefix, source, _ = locate(self._netlist, wire)
        while prefix and source.node is None:  # an input of a level, which is fed from above
            outer, _, holder = prefix[:-1].rpartition(".")
            prefix = outer and f"{outer}."
            source = levels[prefix].nodes[holder].sources[source.port]
        return ports[prefix + str(source)]

    def _refuse_files(self, what: str) -> None:
        """Refuse blocks that commit something at the end, since each run would undo the last."""
        for task in self._flat.tasks:
            if defines(task.block, "finish"):
                raise FlowgraphError(f"{task.name} would write its result again for each {what}")

    def _schedule(self, netlist: Netlist, prefix: str) -> None:
        flat = self._flat = flatten(netlist, prefix)
        self._levels = {a: Plan(replace(a.level, each=None), a.prefix) for a in flat.levels}
        for level in self._levels.values():
            level._refuse_files("packet")
        self._entries = {name: Actor(name, [], {Source(None, name): 1}) for name in netlist.inputs}
        self._exits = {
            name: Actor(name, [ActorInput(f"output {name}", source, 1)], {})
            for name, source in flat.outputs.items()
        }
        try:
            inner = actors_in(flat, None)
            actors = [*self._entries.values(), *inner, *self._exits.values()]
            self._clocks = clocks(actors)
            firings = self._firings = balance(actors)
            self._stages = stages(actors, firings)
        except FlowgraphError:
            refuse_strays(flat)
            raise
        if not actors:
            raise FlowgraphError(f"{netlist.name} is empty")
        self._producers = producers_of(actors)
        loads = [
            firings[actor] * tap.rate * flat.kinds[tap.source].item_bytes
            for actor in actors
            for tap in actor.takes
            # What a partial output hands straight to the caller is far less than its rate allows.
            if type(actor) is not Actor or tap.source not in self._producers[tap.source].partial
        ] or [1]
        load, slowest = max(sum(loads) // len(loads), max(loads) // 4), min(firings.values())
        tasks = [actor for actor in inner if isinstance(actor, BlockActor)]
        wanted = [-(-task.block.firings_wanted() * slowest // firings[task]) for task in tasks]
        for each in (each for each in flat.levels if each.loop is None):
            most = max(flat.kinds[tap.source].item_bytes for tap in each.takes)
            wanted.append(min(_LEVEL_PACKETS, _LEVEL_BYTES // most) * slowest // firings[each])
        for loop in (actor for actor in inner if isinstance(actor, LoopActor)):
            if (lanes := lanes_of(loop, flat)) > 1:
                wanted.append(_FRAMES_A_LANE * lanes * slowest // firings[loop])
        # A large graph does not fit in the cache anyway, so it gains more from fewer, longer calls.
        size = _ROUND_BYTES * (2 if len(tasks) > _MANY_BLOCKS else 1)
        self._step = Fraction(max(1, size * slowest // load, *wanted), slowest)

        self.inputs = {name: firings[actor] for name, actor in self._entries.items()}
        self.outputs = {name: firings[actor] for name, actor in self._exits.items()}
        shown = set(inner)
        self.firings = {a.name: firings[a] for stage in self._stages for a in stage if a in shown}
        self._actors = actors

    def _checked_buffers(self) -> dict[str, int]:
        actors = self._actors
        buffers = self._size_buffers(actors)
        for actor in actors:
            for tap in actor.takes:
                if (size := buffers[tap.name]) > 8 * MAX_ITEMS:
                    raise Refusal(
                        f"{tap.name} would have to hold {size} items, and the limit is "
                        f"{8 * MAX_ITEMS}; use shorter frames or delays",
                        parameters_of(actor, self._producers[tap.source]),
                    )
        return buffers

    def _size_buffers(self, actors: list[Actor]) -> dict[str, int]:
        # A buffer holds what its writer is ahead plus what its reader is behind, both measured in
        # frames from the time that the sinks have reached. A writer is ahead because it rounds up
        # to whole firings, because items are skipped, and because its readers are ahead. A reader
        # is behind by at most all the delays, and all the tails, since a tail arrives at once.
        firings = self._firings

        def slack(stage: list[Actor]) -> Fraction:
            return sum((Fraction(1 + max(0, -a.lead), firings[a]) for a in stage), Fraction(0))

        behind = sum(Fraction(max(0, actor.lead) + actor.tail, firings[actor]) for actor in actors)
        asked = dict.fromkeys(actors, Fraction(0))
        ahead: dict[Actor, Fraction] = {}
        for stage in reversed(self._stages):
            reach = slack(stage) + max(asked[actor] for actor in stage)
            for actor in stage:
                ahead[actor] = reach
                for tap in actor.takes:
                    producer = self._producers[tap.source]
                    asked[producer] = max(asked[producer], reach)
        # Input that is pushed cannot be read ahead. So a branch may also be late: it waits for a
        # whole frame, or for skipped items, while another branch advances the time.
        late: dict[Actor, Fraction] = {}
        for stage in self._stages:
            feeding = (self._producers[tap.source] for actor in stage for tap in actor.takes)
            before = max((late[actor] for actor in feeding if actor in late), default=Fraction(0))
            late |= dict.fromkeys(stage, before + slack(stage))
        return {
            tap.name: math.ceil(
                firings[actor]
                * tap.rate
                * (self._step + behind + late[actor] + ahead[self._producers[tap.source]])
            )
            for actor in actors
            for tap in actor.takes
        }
