"""Which loops run several frames at once, and how many."""

from ..graph.flatten import Actor, BlockActor, FlatGraph
from ..model.block import defines
from .schedule import LoopActor, is_independent, within

_MOST_LANES = 64
_MOST_BYTES = 1 << 24  # on all the wires of a loop, over all its lanes


def is_memoryless(actor: Actor) -> bool:
    """Whether a member with independent firings also keeps nothing from pass to pass."""
    if not isinstance(actor, BlockActor):
        return False
    if not defines(actor.block, "reset"):
        return True
    wanted: dict[str, object] = getattr(actor.block, "memoryless_settings", dict)()
    return bool(wanted) and all(getattr(actor.block, k) == v for k, v in wanted.items())


def lanes_of(loop: LoopActor, flat: FlatGraph) -> int:
    """As many frames as a memoryless member asks for, if they are short enough; otherwise 1."""
    blocks = [actor.block for actor in within(loop) if isinstance(actor, BlockActor)]
    if not is_independent(loop) or any(defines(block, "close") for block in blocks):
        return 1
    wanted = [
        actor.block.firings_wanted() // count
        for actor, count in loop.members
        if isinstance(actor, BlockActor) and is_memoryless(actor)
    ]
    lanes = min(max([1, *wanted]), _MOST_LANES)
    size = sum(items * flat.kinds[source].item_bytes for source, items in loop.gives.items())
    return lanes if lanes * size <= _MOST_BYTES else 1
