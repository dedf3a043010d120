"""Synchronous dataflow: how often each actor fires in a frame, and in which order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..errors import FlowgraphError, Refusal
from ..graph.flatten import Actor, ActorInput, BlockActor, EachActor, FlatGraph
from ..graph.netlist import Source
from ..model.delays import Delay, Feedback
from .advice import rate_changers
from .ordering import breadth_first, reversed_edges, strong_components, topological_order

Graph = dict[Actor, list[Actor]]
"""For each actor, those that read its outputs."""


@dataclass(eq=False)
class LoopActor(Actor):
    """A whole loop as one actor. One firing makes all the passes over one frame."""

    members: list[tuple[Actor, int]]
    """In the order of a pass, each with its number of firings."""
    max_passes: int
    until: Source | None


def parameters_of(*actors: Actor) -> set[str]:
    """The names of the parameters that these actors' settings depend on."""
    inner = [m for actor in actors if isinstance(actor, LoopActor) for m, _ in actor.members]
    own = {
        name
        for actor in actors
        if isinstance(actor, BlockActor)
        for name in actor.block._parameters
    }
    return own | parameters_of(*inner) if inner else own


def within(actor: Actor) -> Iterator[Actor]:
    """The actor and, if it is a loop, its members at every depth."""
    yield actor
    for member, _ in actor.members if isinstance(actor, LoopActor) else ():
        yield from within(member)


def is_independent(actor: Actor) -> bool:
    """Whether no firing of the actor affects a later one."""
    if isinstance(actor, LoopActor):
        return all(is_independent(member) for member, _ in actor.members)
    # A subclass may have added state, so the promise is not inherited.
    own = vars(type(actor.block)) if isinstance(actor, BlockActor) else {}
    return own.get("independent_firings") is True and not actor.tail


def producers_of(actors: Sequence[Actor]) -> dict[Source, Actor]:
    return {source: actor for actor in actors for source in actor.gives}


def actors_in(flat: FlatGraph, loop: str | None) -> list[Actor]:
    """The blocks and the loops that lie directly in `loop`."""
    inner = [_loop_actor(flat, name) for name, spec in flat.loops.items() if spec.parent == loop]
    parts: list[BlockActor | EachActor] = [*flat.tasks, *flat.levels]
    return [*(part for part in parts if part.loop == loop), *inner]


def _loop_actor(flat: FlatGraph, name: str) -> LoopActor:
    spec = flat.loops[name]
    members = actors_in(flat, name)
    inside = producers_of(members)
    if spec.until is not None and spec.until not in inside:
        raise FlowgraphError(f"loop {name} stops on {spec.until}, which is not inside it")
    entering = {tap.source: None for a in members for tap in a.takes if tap.source not in inside}
    ends = [Actor(str(source), [], {source: 1}) for source in entering]
    if not members or not _is_connected(_digraph([*ends, *members])):
        fault = f"loop {name} must hold blocks, all wired to each other"
        key = f'"loop": "{name.rpartition(".")[2]}"'
        raise Refusal(fault, in_json=f"{fault}; give each of its blocks the key {key}")
    firings = balance([*ends, *members])
    feedback = {a for a in members if isinstance(a, BlockActor) and isinstance(a.block, Feedback)}
    graph = {a: [r for r in some if r not in feedback] for a, some in _digraph(members).items()}
    order = _running_order(
        graph, "close it through loop.feedback()", 'put a block of "type": "Feedback" in it'
    )
    return LoopActor(
        name,
        [
            ActorInput(f"{name} (from {s})", s, firings[end])
            for s, end in zip(entering, ends, strict=True)
        ],
        {source: firings[actor] * actor.gives[source] for source, actor in inside.items()},
        [(actor, firings[actor]) for actor in order],
        spec.max_passes,
        spec.until,
    )


def _digraph(actors: Sequence[Actor]) -> Graph:
    producers = producers_of(actors)
    return reversed_edges(
        {a: [producers[tap.source] for tap in a.takes if tap.source in producers] for a in actors}
    )


def _is_connected(graph: Graph) -> bool:
    both_ways = {actor: graph[actor] + others for actor, others in reversed_edges(graph).items()}
    return len(list(breadth_first(both_ways, next(iter(graph))))) == len(graph) - 1


def _running_order(graph: Graph, advice: str, json_advice: str) -> list[Actor]:
    """Writers before their readers, and otherwise as written. A cycle is refused."""
    if len(order := topological_order(graph)) == len(graph):
        return order
    import networkx as nx  # here, because it is slow to import

    names = [start.name for start, _ in nx.find_cycle(nx.DiGraph(graph))]
    fault = f"the cycle {' -> '.join([*names, names[0]])} has no delay and no loop feedback"
    raise Refusal(f"{fault}; {advice}", in_json=f"{fault}; {json_advice}")


def balance(actors: Sequence[Actor]) -> dict[Actor, int]:
    """The least numbers of firings after which every wire has had as much read as written."""
    producers = producers_of(actors)
    ratios: dict[Actor, dict[Actor, Fraction]] = {actor: {} for actor in actors}
    for actor in actors:
        for tap in actor.takes:
            producer = producers[tap.source]
            if actor not in ratios[producer]:
                ratio = Fraction(producer.gives[tap.source], tap.rate)
                ratios[producer][actor], ratios[actor][producer] = ratio, 1 / ratio
    firings: dict[Actor, int] = {}
    for root in actors:
        if root not in firings:
            shares = {root: Fraction(1)}
            for known, new in breadth_first(ratios, root):
                shares[new] = shares[known] * ratios[known][new]
            scale = math.lcm(*(share.denominator for share in shares.values()))
            firings |= {actor: int(share * scale) for actor, share in shares.items()}
    for actor in actors:
        for tap in actor.takes:
            producer = producers[tap.source]
            given = firings[producer] * producer.gives[tap.source]
            ratio = Fraction(given, firings[actor] * tap.rate)
            if ratio != 1:
                changers = rate_changers(ratios, producer, actor)
                found = ", ".join(f"{name} {does}" for name, does in changers.items())
                raise Refusal(
                    f"rates cannot balance: {tap.source} gives {ratio.numerator} for every "
                    f"{ratio.denominator} that {tap.name} takes, so the wire would "
                    f"{'fill without end' if ratio > 1 else 'run dry'}; make the paths that meet "
                    f"there change the rate alike{found and f' (on them, {found})'}",
                    parameters_of(producer, actor),
                    blocks=changers,
                )
    return firings


def stages(actors: Sequence[Actor], firings: dict[Actor, int]) -> list[list[Actor]]:
    """The actors in running order. The actors of a cycle through a delay share a stage."""
    graph = _digraph(actors)
    order = _running_order(
        {actor: [] if _is_delay(actor) else readers for actor, readers in graph.items()},
        "put a Delay in it, or build it inside `with g.loop(...)`",
        'put a block of "type": "Delay" in it; or declare a loop in "loops", give its name as the '
        '"loop" of these blocks, and put a block of "type": "Feedback" in the cycle',
    )
    # Every cycle passes a delay. A stage is known by its first actor.
    first = {actor: actor for actor in order}
    place = {actor: index for index, actor in enumerate(order)}
    for component in strong_components(graph) if any(map(_is_delay, actors)) else ():
        first |= dict.fromkeys(component, min(component, key=place.__getitem__))
    members: Graph = {}
    for actor in order:
        members.setdefault(first[actor], []).append(actor)
    following = {
        leader: [first[r] for actor in stage for r in graph[actor] if first[r] is not leader]
        for leader, stage in members.items()
    }
    result = [members[leader] for leader in topological_order(following)]
    for stage in result:
        if is_cycle(stage):
            _refuse_deadlock(stage, firings)
    return result


def clocks(actors: Sequence[Actor]) -> dict[Actor, Source]:
    """For each actor that runs behind a partial output, that output.

    Such an output sets the time for all that is wired to its readers, as an input of the flowgraph
    would. Sources and inputs there are read as needed. Nothing there may also follow another time,
    or its items would pile up.
    """
    partial = {source: actor for actor in actors for source in actor.partial}
    if not partial:
        return {}
    producers = producers_of(actors)
    steady = {a: [producers[t.source] for t in a.takes if t.source not in partial] for a in actors}
    both_ways = {a: steady[a] + readers for a, readers in reversed_edges(steady).items()}
    clock: dict[Actor, Source] = {}

    def refuse(source: Source, other: object) -> Refusal:
        return Refusal(
            f"{source} gives a varying number of items, so what follows it cannot be wired to "
            f"{other}, whose items would pile up; let the streams meet as packets, or pad the "
            "packets to a fixed length"
        )

    for actor in actors:
        for source in (tap.source for tap in actor.takes if tap.source in partial):
            if actor not in clock:
                reached = [actor, *(new for _, new in breadth_first(both_ways, actor))]
                clock |= dict.fromkeys(reached, source)
            if clock[actor] != source:
                raise refuse(source, clock[actor])
    inputs = [actor for source, actor in producers.items() if source.node is None]
    ending = [*inputs, *(a for a in actors if isinstance(a, BlockActor) and a.block.finite)]
    if inputs and all(actor in clock for actor in ending):  # nothing would drive the sources
        raise refuse(clock[inputs[0]], f"the input {inputs[0].name}")
    leads = {source: [clock[a]] if a in clock else [] for source, a in partial.items()}
    ordered = topological_order(leads)
    for source in (source for source in partial if source not in ordered):
        raise refuse(source, f"the streams before {partial[source].name}")
    return clock


def _is_delay(actor: Actor) -> bool:
    return isinstance(actor, BlockActor) and isinstance(actor.block, Delay)


def is_cycle(stage: list[Actor]) -> bool:
    return len(stage) > 1 or any(tap.source in stage[0].gives for tap in stage[0].takes)


def _refuse_deadlock(cycle: list[Actor], firings: dict[Actor, int]) -> None:
    """Count the cycle's firings, with no data, until it completes its own frame or is stuck."""
    # When a cycle is stuck, each actor has less than one firing's items waiting. So it cannot
    # stick if every delay holds more than all of those together. That shortcut saves millions of
    # steps where the frame lengths have no common factor.
    held = sum(Fraction(1 + max(0, -actor.lead), firings[actor]) for actor in cycle)
    if all(Fraction(actor.lead, firings[actor]) >= held for actor in cycle if _is_delay(actor)):
        return
    producers = producers_of(cycle)
    common = math.gcd(*(firings[actor] for actor in cycle))
    fired = dict.fromkeys(cycle, 0)

    def waiting(tap: ActorInput) -> int:
        producer = producers[tap.source]
        return fired[producer] * producer.gives[tap.source] + producer.lead

    while any(fired[actor] < firings[actor] // common for actor in cycle):
        before = dict(fired)
        for actor in cycle:
            ready = min(waiting(tap) // tap.rate for tap in actor.takes if tap.source in producers)
            fired[actor] = max(fired[actor], ready)
        if fired == before:
            short = [
                (tap, max(0, waiting(tap) - fired[actor] * tap.rate))
                for actor in cycle
                for tap in actor.takes
                if tap.source in producers and waiting(tap) < (fired[actor] + 1) * tap.rate
            ]
            tap, has = max(short, key=lambda entry: entry[1])
            raise Refusal(
                f"the cycle through {', '.join(actor.name for actor in cycle)} would hang: "
                f"{tap.name} needs {tap.rate} at a time but {tap.source} can give only {has}; "
                "lengthen the Delay",
                parameters_of(*cycle),
            )
