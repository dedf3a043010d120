"""Changing the settings of a stream while it runs.

The changed flowgraph is planned afresh, and must have the same wires and rates as the one that
runs. Each block that has changed then takes its new settings when it reaches the next frame.

A block may have worked something out from a setting in `start`. To find that, `start` is called on
two new copies, one with the old settings and one with the new. An attribute that is the same in
both is left alone, so state goes on. One that differs is replaced, unless `work` has changed it
since the start: then it is state that depends on the setting, and the change is refused.
"""

import copy
import functools
import pickle
from collections.abc import Callable, Mapping

from ..errors import FlowgraphError, cannot_use
from ..graph.editing import with_values
from ..graph.flatten import Actor, BlockActor, EachActor
from ..model.block import Block, Context, defines
from ..scheduling.plan import Plan
from ..scheduling.schedule import LoopActor, is_independent, within
from .engine import Engine
from .runners import RunState


def retune(
    engine: Engine, latest: Plan, values: Mapping[str, object], runs: Callable[[], list[RunState]]
) -> Plan:
    """Arrange for `values` to take effect, and return the plan that has them.

    `latest` has all earlier changes. `runs` waits for any workers, and gives the state of each.
    """
    wanted = Plan(with_values(latest._netlist, values))
    before, after = _by_name(latest), _by_name(wanted)
    try:
        _refuse_rewiring(latest, wanted)
        changed = {name: new for name, new in after.items() if _differs(before[name], new)}
        run = runs()[0]
        for name, new in changed.items():
            if isinstance(new, BlockActor):
                _new_attributes(run.blocks[name], new, run.contexts[name])
    except ValueError as error:
        raise cannot_use(values, FlowgraphError(error)) from None
    changes: dict[Actor, Callable[[], None]] = {}
    for actor in engine.actors:
        if pairs := [(a, changed[a.name]) for a in within(actor) if _is_in(a, changed)]:
            changes[actor] = functools.partial(_apply, pairs, runs)
    engine.at_next_frame(changes)
    return wanted


def _is_in(actor: Actor, changed: Mapping[str, Actor]) -> bool:
    """An input or output of the flowgraph may have the name of a block."""
    return type(changed.get(actor.name)) is type(actor)


def _by_name(plan: Plan) -> dict[str, Actor]:
    actors = (actor for outer in plan._firings for actor in within(outer))
    return {actor.name: actor for actor in actors if type(actor) is not Actor}


def _refuse_rewiring(old: Plan, new: Plan) -> None:
    def shape(plan: Plan, actor: Actor) -> object:
        kinds = [plan._flat.kinds[source] for source in actor.gives]
        framed = isinstance(actor, BlockActor) and actor.framed
        return actor.takes, actor.gives, actor.lead, actor.tail, actor.partial, kinds, framed

    after = _by_name(new)
    for name, actor in _by_name(old).items():
        if shape(old, actor) != shape(new, after[name]):
            raise FlowgraphError(
                f"that would change the ports, the rates or the delay of {name}, which a running "
                "stream cannot do; start a new stream"
            )


def _differs(old: Actor, new: Actor) -> bool:
    if isinstance(old, BlockActor) and isinstance(new, BlockActor):
        return old.block is not new.block
    if isinstance(old, LoopActor) and isinstance(new, LoopActor):
        return old.max_passes != new.max_passes
    return True


def _apply(pairs: list[tuple[Actor, Actor]], runs: Callable[[], list[RunState]]) -> None:
    states = runs()
    for old, new in pairs:
        if isinstance(old, LoopActor) and isinstance(new, LoopActor):
            old.max_passes = new.max_passes
        elif isinstance(old, EachActor) and isinstance(new, EachActor):
            old.level = new.level
        elif isinstance(old, BlockActor) and isinstance(new, BlockActor):
            old.block = new.block
            for run in (run for run in states if new.name in run.blocks):
                block = run.blocks[new.name]
                vars(block).update(_new_attributes(block, new, run.contexts[new.name]))
                for name in list(vars(block)):
                    if isinstance(getattr(type(block), name, None), functools.cached_property):
                        del vars(block)[name]
                block.retune()


def _new_attributes(running: Block, task: BlockActor, context: Context) -> dict[str, object]:
    """The attributes that the running block must take on, to have the settings of `task`."""
    settings = {name: vars(task.block)[name] for name in task.block._settings}
    settings |= {"_settings": task.block._settings, "_parameters": task.block._parameters}
    if defines(running, "retune"):
        return settings
    advice = "give it a `retune` method, or start a new stream"
    if defines(running, "close"):
        raise FlowgraphError(f"{task.name} holds a file or device open; {advice}")
    twins = [type(running)(**running._settings), copy.copy(task.block)]
    for twin in twins:
        twin.start(context._again())
    old, new = map(vars, twins)
    derived = {
        name: value
        for name, value in new.items()
        if name not in settings and not (name in old and _same(old[name], value))
    }
    for name in () if is_independent(task) else derived.keys() & vars(running).keys():
        if not _same(old.get(name), vars(running)[name]):
            raise FlowgraphError(f"the state of {task.name} depends on that; {advice}")
    return settings | derived


def _same(first: object, second: object) -> bool:
    try:
        return first is second or pickle.dumps(first) == pickle.dumps(second)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False
