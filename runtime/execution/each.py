"""Running a `for_each` level: its packets are grouped by their parameters, with a plan for each."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..errors import FlowgraphError, StreamWarning, brief
from ..graph.editing import with_values
from ..graph.flatten import Actor, EachActor
from ..graph.netlist import Netlist, Source
from ..model.kinds import Array, PacketKind
from ..model.packet import Packet
from ..scheduling.plan import Plan
from ..scheduling.schedule import LoopActor
from .buffer import joined
from .loops import LoopRunner
from .rows import Row, Rows
from .runners import Runner, RunState, check_lengths, unsized_inputs

_KEPT_PLANS = 256

Values = tuple[object, ...]
Planner = Callable[[str, Values], Plan]


_planners: WeakKeyDictionary[Netlist, Planner] = WeakKeyDictionary()


def _planner(level: Netlist) -> Planner:
    """Plans the level for a path and for values. The plans are kept from stream to stream."""
    if level not in _planners:
        _planners[level] = functools.lru_cache(_KEPT_PLANS)(functools.partial(_plan, level.copy()))
    return _planners[level]


def _plan(level: Netlist, prefix: str, values: Values) -> Plan:
    assert level.each
    given = dict(zip(level.each.parameters, values, strict=True))
    changed = with_values(level, given)
    if changed.output_kinds() != level.output_kinds():
        raise FlowgraphError(f"{given} changes the type of an output")
    return Plan(replace(changed, each=None), prefix)


class Run(RunState):
    """A run that can also hold loops and `for_each` levels, whose runners build on `RunState`."""

    def runner(self, actor: Actor, firings: int) -> Runner:
        if isinstance(actor, EachActor):
            return EachRunner(actor, self)
        if isinstance(actor, LoopActor):
            return LoopRunner(actor, self, firings)
        return super().runner(actor, firings)


class EachRunner(Runner):
    actor: EachActor

    def __init__(self, actor: EachActor, run: RunState) -> None:
        super().__init__(actor, framed=False)
        assert actor.level.each
        self._run, self._level, self._each = run, actor.level, actor.level.each
        self._seed = f"{run.seed} {run.first_frame} slot"
        self._unsized = unsized_inputs(actor, run)
        self._slots = 0
        self._groups: dict[Values, Rows] = {}
        """The most recently used come last."""
        inside = run.plan._levels[actor]._ports().values()
        self._probed = not {*run.probes, *run.recordings}.isdisjoint(inside)

    def reset(self) -> None:
        pass

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        if len(inputs) > len(self.actor.takes):  # a worker is told the number of its first slot
            *inputs, first = inputs
            self._slots = int(first)
        if self._level is not self.actor.level:  # `Stream.set` has changed it
            self._level, self._groups = self.actor.level, {}
        check_lengths(self._unsized, inputs)
        try:
            outputs = self._through_the_level(count, inputs)
        except FlowgraphError as error:
            named = self.actor.prefix and self.actor.prefix in str(error)
            raise error if named else FlowgraphError(f"{self.actor.name}: {error}") from None
        self._slots += count
        for source, items in zip(self.actor.gives, outputs, strict=True):
            for probe in self._run.probes.get(source, ()):
                probe(items, tuple(self._run.current_passes))
        return outputs

    def _through_the_level(self, count: int, inputs: list[Array]) -> list[Array]:
        groups: dict[tuple[Values, int], list[tuple[int, Packet, Row]]] = {}
        for slot, packets in enumerate(zip(*inputs, strict=True)):
            if all(packets):
                head = packets[0]
                for other in packets[1:]:
                    head = head.with_fields(**{**other.fields, **head.fields})
                values = tuple(map(head.field, self._each.parameters.values()))
                seed = f"{self._seed} {self._slots + slot}"
                row = Row([packet.items for packet in packets], seed, self._first_frame(head))
                # Probes inside the level must see the packets in order, so each is its own group.
                groups.setdefault((values, slot * self._probed), []).append((slot, head, row))
        slots: list[list[Packet | None]] = [[None] * count for _ in self.actor.gives]
        for (values, _), members in groups.items():
            group = self._group(values)
            results = group.run([row for _, _, row in members])
            for (slot, head, _), arrays in zip(members, results, strict=True):
                for output, items in zip(slots, arrays, strict=True):
                    output[slot] = head.with_items(items)
            for sentence in group.lost:
                warnings.warn(sentence, StreamWarning, stacklevel=2)
            group.lost.clear()
            group.padded.clear()
        return [self._checked(*pair) for pair in zip(self.actor.gives, slots, strict=True)]

    def _checked(self, source: Source, slots: list[Packet | None]) -> Array:
        kind = self._run.kinds[source]
        assert isinstance(kind, PacketKind)
        return joined([kind.cast(slots, str(source))])

    def _first_frame(self, packet: Packet) -> int:
        name = self._each.first_frame
        value = packet.field(name) if name else 0
        if isinstance(value, complex) or value < 0 or value % 1 != 0:
            raise FlowgraphError(f"the field {name} is {brief(value)}, which numbers no frame")
        return int(value)

    def _group(self, values: Values) -> Rows:
        group = self._groups.pop(values, None)
        if group is None:
            group = Rows(_planner(self._level)(self.actor.prefix, values), self._run)
            if len(self._groups) >= _KEPT_PLANS:
                del self._groups[next(iter(self._groups))]
        self._groups[values] = group
        return group
