"""The two ends of `modem`, as flowgraphs on packets."""

from typing import TypeVar

from .... import blocks as b
from ....codes.sync.layout import Layout
from ....runtime import Bits, Block, Flowgraph, Packets

_MOST_BITS = 1 << 25  # A header can announce no more.

B = TypeVar("B", bound=Block)


def end_of(link: Flowgraph, name: str) -> Flowgraph:
    """The part of that name, or `link` itself if it is one end."""
    return link if link.inputs else link.subgraph(name)


def first_of(graph: Flowgraph, cls: type[B]) -> B | None:
    return next((block for block in graph.blocks.values() if isinstance(block, cls)), None)


def has_bursts(end: Flowgraph) -> bool:
    """Whether this is the transmitter or the receiver of a `modem`, with either burst format."""
    if "burst_frames" in end.parameters:
        return bool(first_of(end, b.PulseShaper) or first_of(end, b.PreambleSearch))
    return "packets.shaper" in end.blocks or "packets.search" in end.blocks


def burst_sender(link: Flowgraph, host_power: float | None) -> Flowgraph:
    """The transmitter of one burst for each packet of bits. A `host_power` of 0 means no host."""
    end = end_of(link, "transmitter")
    sizes, kind, g = end.plan(), end.inputs.get("interference"), Flowgraph("transmitter")
    wires = [g.input("message", Packets(Bits, sizes.inputs["message"]))]
    if kind and host_power == 0:
        silence = g.add(b.Interference("binary", 0, kind=kind), name="silence")
        wires.append(g.add(b.ToPackets(1), silence))
    elif kind:
        wires.append(g.input("interference", Packets(kind)))
    if first_of(end, b.PulseShaper):  # The first format sends a full burst for any packet.
        pairs = zip(sizes.inputs.values(), wires, strict=True)
        x = g.add(end, *(g.add(b.FromPackets(size, pad=True), wire) for size, wire in pairs))
        g.output("x", g.add(b.ToPackets(sizes.outputs["x"]), x))
    else:
        level = end.subgraph("packets").set({"framer.hosted": bool(kind) and host_power != 0})
        g.output("x", g.add(level, *wires))
    return g


def burst_samples(sender: Flowgraph, bits: int) -> int:
    """The length of the burst that a `burst_sender` makes of a packet of so many bits."""
    if old := first_of(sender, b.PulseShaper):
        return old.burst.samples()
    framer, shaper = first_of(sender, b.BurstFramer), first_of(sender, b.BurstShaper)
    assert framer is not None
    assert shaper is not None
    return Layout(framer.header(bits)).samples(shaper.waveform.build())


def burst_receiver(link: Flowgraph) -> Flowgraph:
    """The receiver that gives a packet of bits for each burst, with what it measured as fields.

    For the first format it is `passing_on`, because `version1` runs that receiver's levels apart.
    """
    end = end_of(link, "receiver")
    if first_of(end, b.PreambleSearch):
        return passing_on()
    return end.subgraph("packets").set({"search.hop": None, "checker.most": _MOST_BITS})


def passing_on() -> Flowgraph:
    g = Flowgraph("receiver")
    g.output("message", g.input("y", Packets(Bits, _MOST_BITS)))
    return g
