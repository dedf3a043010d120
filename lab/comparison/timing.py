"""How long a link's receiver waits, and how far ahead its transmitter must know the interference.

Both follow from the schedule: from how many items each block takes and gives, and from the delays.
"""

import math
from fractions import Fraction

from ...blocks import Interference
from ...runtime import Plan
from ...runtime.graph.flatten import Actor
from ..simulation.link import Link


def latency(link: Link, uses: int) -> int:
    """The channel uses, of which a frame has `uses`, from its first until its message is out."""
    ((user, counter),) = link.counters.items()
    frames = _frames_needed(link.plan, link.paths.sources[counter]["received"], link.bits[user])
    sent = link.paths.sources[link.meters[user]]["signal"].rpartition(".")[0]
    channels = [
        k for k, b in link.paths.blocks.items() if hasattr(b, "added_noise") and k in frames
    ]
    last = max(channels, key=lambda path: len(link.paths.upstream(path)), default=sent)
    return math.ceil(frames.get(last, 1) * uses)


def lookahead(link: Link, uses: int) -> int:
    """The uses of interference that are needed to send one sample, with that sample's own.

    It is 1 for a causal precoder, and 0 for a transmitter that takes no interference.
    """
    ((user, meter),) = link.meters.items()
    sources = [k for k, block in link.paths.blocks.items() if isinstance(block, Interference)]
    port, most = link.paths.sources[meter]["signal"], Fraction(0)
    for frame in range(3):  # a delay's first zeros may hide what later frames need
        needed = _frames_needed(link.plan, port, frame * link.uses[user] + 1)
        most = max([most, *(needed[path] - frame for path in sources if path in needed)])
    return math.ceil(most * uses)


def _frames_needed(plan: Plan, port: str, items: int) -> dict[str, Fraction]:
    """How far each block or loop must have run, in frames, for `port` to give so many items."""
    firings: dict[Actor, int] = {}
    pending = [(source, items) for source in plan._producers if str(source) == port]
    while pending:
        source, wanted = pending.pop()
        actor = plan._producers[source]
        needed = -((actor.lead - wanted) // actor.gives[source])
        if needed > firings.get(actor, 0):
            firings[actor] = needed
            pending += [(tap.source, needed * tap.rate) for tap in actor.takes]
    return {actor.name: Fraction(count, plan._firings[actor]) for actor, count in firings.items()}
