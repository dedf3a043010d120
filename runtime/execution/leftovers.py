"""Finding the items that were left over or added as padding, once a stream has ended."""

import math
from fractions import Fraction

from .actor import RunningActor
from .engine import Engine


def uneven_ends(engine: Engine) -> tuple[list[str], list[str]]:
    """Sentences on where real items were left over, and on where padding reached a sink."""
    if not engine.ending_sinks or not all(sink.done for sink in engine.ending_sinks):
        return [], []
    # Both tables count firings, and hold only the actors that end. `unpadded` is how much an actor
    # outputs before padding begins. `owed` is how much of that its readers should have used. It
    # leaves out what delays added, since a delayed copy always outlasts the stream that it meets.
    unpadded: dict[RunningActor, Fraction] = {}
    owed: dict[RunningActor, Fraction] = {}
    unread: set[RunningActor] = set()  # these follow a finite source that was not read to its end
    lost, padded = [], []
    for actor in engine.actors.values():
        offers = []
        for (buffer, _), (supplier, gives, takes), tap in zip(
            actor.feeds, actor.suppliers, actor.planned.takes, strict=False
        ):
            if buffer.padding:
                padded.append(
                    f"the last frame at {tap.name} was padded with {buffer.padding} items"
                )
            if supplier in owed:
                offers.append((tap, buffer, supplier, Fraction(gives, takes)))
        if actor.finite:
            length = debt = actor.supplied
        elif offers:
            length = min(unpadded[supplier] * ratio for _, _, supplier, ratio in offers)
            debt = min(owed[supplier] * ratio for _, _, supplier, ratio in offers)
        elif actor.runner is None and not actor.suppliers:
            length = debt = Fraction(actor.feeds[0][0].written)
        else:
            continue
        unpadded[actor] = max(Fraction(0), length + actor.tail + actor.lead)
        owed[actor] = min(debt + actor.tail, unpadded[actor])
        if not actor.done and (actor.finite or any(x in unread for _, _, x, _ in offers)):
            unread.add(actor)
        for tap, buffer, supplier, ratio in offers:
            # If its readers ended first, the leftovers are reported at their inputs and not here.
            used = buffer.read if actor.done else math.ceil(length) * tap.rate
            if (left := int(owed[supplier] * ratio * tap.rate) - used) > 0:
                count = f"at least {left}" if supplier in unread else left
                lost.append(f"{count} items at {tap.name} were not used")
    if lost:
        lost[-1] += ", as the streams that meet there differ in length"
    reached = any(sink.fired > unpadded.get(sink, sink.fired) for sink in engine.ending_sinks)
    return lost, padded if reached else []
