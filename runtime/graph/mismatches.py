"""What to say when the two ends of a wire differ in type."""

import math

from ..model.kinds import Kind, OneOf, PacketKind


def mismatch_advice(given: Kind | OneOf, taken: Kind | OneOf) -> str:
    if holds_more(given, taken):
        return "let the input take packets of that length"
    if ("Packets" in str(given)) != ("Packets" in str(taken)):
        return (
            "ToPackets cuts a stream into packets, FromPackets joins them, and for_each runs "
            "stream blocks on each packet"
        )
    return f"put a block that turns {given} into {taken} between them"


def holds_more(first: Kind | OneOf, second: Kind | OneOf) -> bool:
    """Whether both are packets of one kind, and the first may be longer."""
    return (
        isinstance(first, PacketKind)
        and isinstance(second, PacketKind)
        and first.kind == second.kind
        and (first.most or math.inf) > (second.most or math.inf)
    )
