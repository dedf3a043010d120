"""The inner scheme of `modem`, as a code whose words can each be decoded without the others."""

import math
from collections.abc import Mapping

from ... import blocks as b
from ...runtime import Bits, Complex, Flowgraph, FlowgraphError, Output
from ..parts.channels import GaussianChannel
from .embedded import EmbeddedScheme

_MARGIN_DB = 1.0  # over the inner scheme's default SNR, at which a long file would lose frames
_LEAST_FRAME = 64  # symbols; shorter frames are counted in groups


def inner_scheme(
    scheme: object = "polar",
    rate: float | None = None,
    length: int | None = None,
    code: object = "",
) -> EmbeddedScheme:
    if rate is not None:
        scheme = {"rate": rate, **(scheme if isinstance(scheme, Mapping) else {"scheme": scheme})}
    if str(scheme.get("scheme") if isinstance(scheme, Mapping) else scheme).strip() == "modem":
        raise FlowgraphError("modem cannot be its own inner scheme; use one such as polar")
    return EmbeddedScheme(scheme, length, Complex, code)


def default_channel(inner: EmbeddedScheme) -> GaussianChannel:
    return GaussianChannel(round(inner.snr_db + _MARGIN_DB, 3))


def default_interference_db(inner: EmbeddedScheme) -> float:
    known = inner.link.parameters.get("interference_db")
    return float(known.value) if known is not None else -math.inf


def frame_of(inner: EmbeddedScheme) -> int:
    """The symbols in what a burst counts as one frame."""
    return inner.uses.numerator * -(-_LEAST_FRAME // inner.uses.numerator)


def is_chained(inner: EmbeddedScheme) -> bool:
    """Whether the scheme holds items from one frame to the next."""
    ends = (inner.link.subgraph(end).blocks.values() for end in ("transmitter", "receiver"))
    return any(isinstance(block, b.Delay | b.Skip | b.Tail) for end in ends for block in end)


def afresh(end: Flowgraph, period: int) -> Flowgraph:
    """One end of the inner scheme, with no tail, and keyed sequences of this period in symbols."""
    plan = end.plan()
    symbols = plan.inputs.get("y") or plan.outputs["x"]
    for path, block in end.blocks.items():
        if isinstance(block, b.Tail):
            end = end.set({f"{path}.items": 0})
        elif isinstance(block, b.Dither | b.LatticeDither | b.Scrambler):
            (port,) = (port for port in block.ports().values() if isinstance(port, Output))
            items = plan.firings[path] * port._count_in(block)
            end = end.replace(path, _replayed(block, period * items // symbols))
    return end


def _replayed(keyed: b.Dither | b.LatticeDither | b.Scrambler, length: int) -> Flowgraph:
    g = Flowgraph("replayed")
    if not isinstance(keyed, b.Scrambler):
        g.output("dither", g.add(b.Replay(length), g.add(keyed)))
        return g
    bits = g.input("bits", Bits)
    sequence = g.add(b.Add(), g.add(keyed, bits), bits, name="sequence")
    g.output("scrambled", g.add(b.Add(), bits, g.add(b.Replay(length), sequence)))
    return g
