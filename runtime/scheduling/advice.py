"""Finding the cause when a flowgraph cannot be scheduled. This runs only after a failure."""

import itertools
from collections.abc import Mapping
from fractions import Fraction

from ..errors import Refusal
from ..graph.flatten import Actor, BlockActor, EachActor, FlatGraph
from ..model.delays import Delay
from .ordering import breadth_first, reversed_edges

_MOST_NAMED = 6


def refuse_strays(flat: FlatGraph) -> None:
    """Refuse a block that takes part in a loop's passes, but was left out of the loop."""
    parts: list[BlockActor | EachActor] = [*flat.tasks, *flat.levels]
    parts = [p for p in parts if not (isinstance(p, BlockActor) and isinstance(p.block, Delay))]
    giving = {source: part for part in parts for source in part.gives}
    before = {part: [giving[t.source] for t in part.takes if t.source in giving] for part in parts}
    after = reversed_edges(before)

    def inside(loop: str | None, outer: str) -> bool:
        return loop is not None and (loop == outer or inside(flat.loops[loop].parent, outer))

    for name, loop in reversed(flat.loops.items()):
        members = [part for part in parts if inside(part.loop, name)]
        stopping = [giving[loop.until]] if loop.until in giving else []
        needed, fed = _reached(before, members + stopping), _reached(after, members)
        strays = [p for p in parts if p in stopping or (p in needed and p in fed)]
        if strays := [part for part in strays if not inside(part.loop, name)]:
            listed = " and ".join(part.name for part in strays[:_MOST_NAMED])
            short = name.rpartition(".")[2]
            raise Refusal(
                f"{listed} must run in each pass of loop {name}, but is not inside it; add it "
                "within `with g.loop(...)`",
                in_json=f'{listed} must run in each pass of loop {name}, but lacks the key "loop" '
                f'that says so; add "loop": "{short}"',
                blocks=[part.name for part in strays],
            )


def _reached(
    graph: Mapping[BlockActor | EachActor, list[BlockActor | EachActor]],
    roots: list[BlockActor | EachActor],
) -> set[object]:
    joined: dict[object, list[BlockActor | EachActor]] = {None: roots}
    joined.update(graph.items())
    return {new for _, new in breadth_first(joined, None)}


def rate_changers(
    ratios: Mapping[Actor, Mapping[Actor, Fraction]], writer: Actor, reader: Actor
) -> dict[str, str]:
    """What each block does to the rate, on the ring that a wire from `writer` closes."""
    others = {a: [b for b in near if {a, b} != {writer, reader}] for a, near in ratios.items()}
    reached_from = {new: known for known, new in breadth_first(others, writer)}
    ring = [reader]
    while ring[-1] in reached_from:
        ring.append(reached_from[ring[-1]])
    if ring[-1] is not writer:
        ring.append(writer)
    found = {}
    for neighbours in zip([writer, *ring], ring, [*ring[1:], reader], strict=False):
        actor, ends = neighbours[1], neighbours[::2]
        takes = [t.rate for t in actor.takes if any(t.source in end.gives for end in ends)]
        taps = itertools.chain(*(end.takes for end in ends))
        gives = [actor.gives[tap.source] for tap in taps if tap.source in actor.gives]
        if len({*takes, *gives}) > 1:
            if takes and gives:
                found[actor.name] = f"takes {takes[0]} for each {gives[0]} that it gives"
            else:
                counts = " and ".join(map(str, takes or gives))
                found[actor.name] = f"{'takes' if takes else 'gives'} {counts} at a time"
    return dict(reversed(found.items()))
