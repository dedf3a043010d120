"""The flowgraphs that `transmit` and `receive` run: one end of a link, with its framing."""

import io
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ... import blocks as b
from ...blocks.framing.framer import BYTES
from ...flowgraphs.schemes.binary import made_joint
from ...runtime import Array, Bits, Block, Flowgraph, FlowgraphError, Kind, Packet, Packets
from ...runtime.model.formula import Formula
from ...runtime.model.kinds import PacketKind
from ...runtime.serialization.json_values import to_data
from . import bursts
from .message_files import pieces_of

Framing = TypeVar("Framing", b.Framer, b.Deframer)


def framed_transmitter(link: Flowgraph, host_power: float | None = None) -> Flowgraph:
    """The flowgraph that `transmit` runs: a `Framer`, and then the link's transmitter.

    Its input `message` takes packets of bytes. `modem` sizes its bursts to the `host_power`, which
    is 0 if there is no interference and None if its power is not known.

    >>> from dirtypaper import flowgraphs
    >>> sender = framed_transmitter(flowgraphs.scheme("polar-awgn"))
    >>> sender([b"paper"]).shape
    (1024,)
    """
    if framing_in(link, b.Framer):
        return link
    end = transmitter_of(link)
    if bursts.has_bursts(end):
        end = bursts.burst_sender(link, host_power)
    framer = b.Framer(*_frame_size(end.inputs["message"], end.plan().inputs["message"]))
    g = _around(link, "transmitter")
    message = g.input("message", Packets(BYTES, framer.largest(repeated=False)))
    wires = {port: g.input(port, kind) for port, kind in end.inputs.items() if port != "message"}
    frames = g.add(framer, message, name="framer")
    (port,) = end.outputs
    g.output(port, g.add(end, name="transmitter", message=frames, **wires))
    return g


def framed_receiver(link: Flowgraph) -> Flowgraph:
    """The flowgraph that `receive` runs: the link's receiver, and then a `Deframer`.

    Its output `message` gives a packet for each frame, whose field `valid` has the verdict.

    >>> from dirtypaper import flowgraphs
    >>> link = flowgraphs.scheme("polar-awgn")
    >>> (packet,) = framed_receiver(link)(framed_transmitter(link)([b"paper"]))
    >>> bytes(packet), packet.fields["valid"]
    (b'paper', True)
    """
    if framing_in(link, b.Deframer):
        return link
    end = receiver_of(link)
    if bursts.has_bursts(end):
        end = bursts.burst_receiver(link)
    elif link.notes.get("options", {}).get("joint") is not False:
        end = made_joint(end)
    return with_deframer(link, end)


def with_deframer(link: Flowgraph, end: Flowgraph) -> Flowgraph:
    """A receiver and a `Deframer`. If it gives bursts, they are an output too, for their fields."""
    g = _around(link, "receiver")
    ((port, kind),) = end.inputs.items()
    decoded = g.add(end, g.input(port, kind), name="receiver")
    deframer = b.Deframer(*_frame_size(end.outputs["message"], end.plan().outputs["message"]))
    g.output("message", g.add(deframer, decoded.message, name="deframer"))
    if deframer.bursts:
        g.output("bursts", decoded.message)
    for unused in end.outputs.keys() - {"message"}:
        g.add(b.NullSink(), getattr(decoded, unused), name=f"unused_{unused}")
    return g


def _around(link: Flowgraph, end: str) -> Flowgraph:
    options = {"options": link.notes["options"]} if "options" in link.notes else {}
    return Flowgraph(link.name, f"The {end} of {link.name}, with the framing of files.", options)


def _frame_size(kind: Kind, items: int) -> tuple[int, bool]:
    """The settings `bits` and `bursts` for a port that moves so many `items` in a frame."""
    return (kind.most, True) if isinstance(kind, PacketKind) and kind.most else (items, False)


def framing_in(graph: Flowgraph, cls: type[Framing]) -> Framing | None:
    """The `Framer` or `Deframer` of a flowgraph that is one end of a link with its framing."""
    block = graph.blocks.get(cls.__name__.lower())
    return block if isinstance(block, cls) and graph.inputs else None


def transmitter_of(link: Flowgraph) -> Flowgraph:
    """The part called "transmitter", or `link` itself if that is one."""
    end = link if link.inputs else link.subgraph("transmitter")
    others = end.inputs.keys() - {"message", "interference"}
    if end.inputs.get("message") != Bits or others or len(end.outputs) != 1:
        raise FlowgraphError(
            f"{link.name} cannot send a file: its transmitter has the inputs "
            f"{', '.join(end.inputs)}, where one user's has message (Bits), perhaps interference, "
            "and one output"
        )
    return end


def receiver_of(link: Flowgraph) -> Flowgraph:
    """The part called "receiver", or `link` itself if that is one."""
    end = link if link.inputs else link.subgraph("receiver")
    if len(end.inputs) != 1 or end.outputs.get("message") != Bits:
        raise FlowgraphError(
            f"{link.name} cannot receive a file: its receiver should have one input, and an "
            f"output called message (Bits). It has the inputs {', '.join(end.inputs)}"
            + "; with `fading` set, it must also be told each gain"
            * ("gain" in end.inputs)
        )
    return end


def framed_bits(link: Flowgraph, data: bytes) -> Array:
    """The bits that `transmit` would give the transmitter for `data`, which `receive` reads.

    For `modem` they fill whole bursts, where `transmit` would shorten the last.
    """
    sender = transmitter_of(link)
    framer = b.Framer(sender.plan().inputs["message"], bursts.has_bursts(sender))
    pieces = pieces_of(io.BytesIO(data), framer.largest(repeated=False))
    frames = framer([Packet(piece, last=last) for piece, last in pieces])
    if not framer.bursts:
        return np.asarray(frames)
    return np.concatenate([np.pad(f.items, (0, framer.bits - len(f.items))) for f in frames])


def about(link: Flowgraph) -> dict[str, object]:
    """The metadata of a recording: every setting that a receiver needs, except the key."""
    left_out = ("key", "interference", "interference_db")
    settings = {name: p.default for name, p in link.parameters.items() if name not in left_out}
    plain = {name: value for name, value in settings.items() if not isinstance(value, Formula)}
    return {"scheme": link.name, "settings": link.notes.get("options", {}) | to_data(plain)}


def before_scaling(
    blocks: Mapping[str, Block], sources: Mapping[str, Mapping[str, str]], port: str
) -> tuple[str, float]:
    """The block that feeds `port` through any `Scale` blocks, and the gain of those.

    The path is empty if an input of the flowgraph feeds them.
    """
    path, gain = port.rpartition(".")[0], 1.0
    while isinstance(block := blocks.get(path), b.Scale):
        (port,) = sources[path].values()
        path, gain = port.rpartition(".")[0], gain * block.gain.real
    return path, gain
