"""Running a `for_each` level: its packets are grouped by their parameters, with a plan for each.

A group often has only a few packets, and planning it and starting its blocks would cost more than
running them. So both are kept, from round to round and, where that is safe, for all equal levels.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ..errors import FlowgraphError, StreamWarning, brief
from ..graph.editing import with_values
from ..graph.flatten import Actor, EachActor
from ..graph.netlist import Netlist
from ..model.formula import map_leaves
from ..model.kinds import Array, PacketKind
from ..model.packet import Packet
from ..model.registry import is_built_in
from ..model.settings import Configurable, declared_settings
from ..scheduling.plan import Plan
from ..scheduling.schedule import LoopActor
from ..serialization.json_format import write_flowgraph
from .buffer import joined
from .loops import loop_runner
from .rows import Row, Rows
from .runners import Runner, RunState, check_lengths, unsized_inputs

_KEPT_PLANS, _KEPT_LEVELS = 256, 8

Values = tuple[object, ...]
Fields = dict[str, Any]
Planner = Callable[[Values], tuple[Plan, list[Rows]]]
"""For the values of a level's parameters: the plan, and its runners that are not in use."""

_texts: WeakKeyDictionary[Netlist, str] = WeakKeyDictionary()


def _planner(level: Netlist, prefix: str) -> Planner:
    return functools.lru_cache(_KEPT_PLANS)(functools.partial(_plan, level.copy(), prefix))


@functools.lru_cache(_KEPT_LEVELS)
def _planners_of(text: str) -> list[Planner]:
    """The place for the planner of the levels with this JSON."""
    return []


def _shared_planner(level: Netlist) -> Planner:
    """One planner for all equal levels, wherever they are. So its paths have no prefix."""
    if level not in _texts:
        _texts[level] = ""
        if all(_is_fixed(node.part) for _, node in level.walk()):
            with contextlib.suppress(FlowgraphError):
                _texts[level] = write_flowgraph(level)
    kept = _planners_of(text) if (text := _texts[level]) else []
    if not kept:
        kept.append(_planner(level, ""))
    return kept[0]


def _is_fixed(value: object) -> bool:
    """Whether a block depends on its settings alone. A file or a user's code may change."""
    if not isinstance(value, Configurable):
        return True
    declared, leaves = declared_settings(type(value)), list[object]()
    map_leaves([getattr(value, name) for name in declared], leaves.append)
    reads = any(spec.file for spec in declared.values())
    return is_built_in(type(value)) and not reads and all(map(_is_fixed, leaves))


def _plan(level: Netlist, prefix: str, values: Values) -> tuple[Plan, list[Rows]]:
    assert level.each
    given = dict(zip(level.each.parameters, values, strict=True))
    changed = with_values(level, given)
    if changed.output_kinds() != level.output_kinds():
        raise FlowgraphError(f"{given} changes the type of an output")
    return Plan(replace(changed, each=None), prefix, size_buffers=False), []


class Run(RunState):
    """A run that can also hold loops and `for_each` levels, whose runners build on `RunState`."""

    def runner(self, actor: Actor, firings: int) -> Runner:
        if isinstance(actor, EachActor):
            return EachRunner(actor, self)
        if isinstance(actor, LoopActor):
            return loop_runner(actor, self, firings)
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
        inside = run.plan._levels[actor]._ports().values()
        self._probed = not {*run.probes, *run.recordings}.isdisjoint(inside)
        self._planner = self._new_planner()

    def _new_planner(self) -> Planner:
        level = self._level
        return _planner(level, self.actor.prefix) if self._probed else _shared_planner(level)

    def reset(self) -> None:
        pass

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        if len(inputs) > len(self.actor.takes):  # a worker is told the number of its first slot
            *inputs, first = inputs
            self._slots = int(first)
        if self._level is not self.actor.level:  # `Stream.set` has changed it
            self._level = self.actor.level
            self._planner = self._new_planner()
        check_lengths(self._unsized, inputs)
        try:
            outputs = self._through_the_level(count, inputs)
        except FlowgraphError as error:
            named = str(error).startswith(f"{self.actor.name}.")
            raise error if named else FlowgraphError(f"{self.actor.name}: {error}") from None
        self._slots += count
        for source, items in zip(self.actor.gives, outputs, strict=True):
            for probe in self._run.probes.get(source, ()):
                probe(items, tuple(self._run.current_passes))
        return outputs

    def _through_the_level(self, count: int, inputs: list[Array]) -> list[Array]:
        groups: dict[tuple[Values, int], list[tuple[int, Fields, Row]]] = {}
        for slot, packets in enumerate(zip(*inputs, strict=True)):
            if all(packets):
                fields = packets[0]._fields
                for other in packets[1:]:
                    fields = {**other._fields, **fields}
                field = Packet._unchecked(packets[0].items, fields).field
                values = tuple(map(field, self._each.parameters.values()))
                seed = f"{self._seed} {self._slots + slot}"
                row = Row([packet.items for packet in packets], seed, self._first_frame(field))
                # Probes inside the level must see the packets in order, so each is its own group.
                groups.setdefault((values, slot * self._probed), []).append((slot, fields, row))
        slots: list[list[Packet | None]] = [[None] * count for _ in self.actor.gives]
        for (values, _), members in groups.items():
            results = self._run_group(values, [row for _, _, row in members])
            for (slot, fields, _), arrays in zip(members, results, strict=True):
                for output, items in zip(slots, arrays, strict=True):
                    output[slot] = Packet._unchecked(items, fields)
        outputs = []
        for source, given in zip(self.actor.gives, slots, strict=True):
            kind = self._run.kinds[source]
            assert isinstance(kind, PacketKind)
            outputs.append(joined([kind.cast(given, str(source))]))
        return outputs

    def _first_frame(self, field: Callable[[str], Any]) -> int:
        name = self._each.first_frame
        value = field(name) if name else 0
        if isinstance(value, complex) or value < 0 or value % 1 != 0:
            raise FlowgraphError(f"the field {name} is {brief(value)}, which numbers no frame")
        return int(value)

    def _run_group(self, values: Values, rows: list[Row]) -> list[Sequence[Array]]:
        plan, idle = self._planner(values)
        try:
            group = idle.pop()
        except IndexError:
            group = Rows(
                self._run.nested(plan, "", 0) if self._probed else Run(plan, "", 0, {}, {})
            )
        prefix = "" if self._probed else self.actor.prefix
        group.state.stopping, group.state.prefix = self._run.stopping, self._run.prefix + prefix
        results = group.run(rows)
        if not self._probed:
            self._run.take_counts(group.state, prefix)
        lost, group.lost, group.padded = group.lost, {}, {}
        idle.append(group)
        for sentence in lost:
            warnings.warn(f"{self.actor.name}: {sentence}", StreamWarning, stacklevel=2)
        return results
