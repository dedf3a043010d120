"""Superposition coding for any discrete channel whose state the transmitter knows in advance.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
section VI and appendix F.2.
"""

import os
from typing import Annotated

from ... import blocks as b
from ...runtime import Bits, Flowgraph, FlowgraphError, load_recipe, parameter
from ..designs.loading import load_design
from ..parts.joint_decoding import decode_over_field
from ..parts.outer_code import CodeOption, is_given, length_of, length_parameter, nonbinary_code
from ..parts.shared import key_parameter

_EXAMPLE = "stuck-cells"


class GelfandPinsker:
    """What transmitter and receiver share."""

    def __init__(
        self, tables: b.SideInformationChannel, design: b.SideInformationCode, code: object
    ) -> None:
        self.tables, self.design = tables, design
        self.channel = parameter(
            "channel", tables, "The tables p(s), p(u|s), f(u, s) and p(y|x, s)."
        )
        self.trellis = parameter("trellis", design.trellis, "The quantizer's code.")
        self.labels = parameter(
            "labels", design.labels, "The value of U for each trellis letter and code symbol."
        )
        field, key = len(design.labels[0]), key_parameter()
        given = (
            nonbinary_code(code, "this channel", field, design.samples) if is_given(code) else None
        )
        doc = "Channel uses in a frame, cut to whole trellis steps."
        length = length_of(given) if given else length_parameter(50_400, doc)
        self.steps = length // design.samples
        size = self.steps * design.samples
        degrees = parameter("degrees", design.degrees, "The LDPC ensemble.")
        self.code = given or b.RandomNonbinaryLdpc(size, field, degrees, key, "ascending")
        self.coset = b.Coset(field, size, key)

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message, states = g.input("message", Bits), g.input("interference", self.tables.state_kind)
        codeword = g.add(b.NonbinaryLdpcEncoder(self.code), message, name="encoder")
        quantizer = b.StateQuantizer(self.trellis, self.steps, self.labels, self.channel)
        u = g.add(quantizer, g.add(self.coset, codeword), states, name="quantizer")
        g.output("x", g.add(b.ChannelInputMapper(self.channel), u, states))
        return g

    def receiver(self) -> Flowgraph:
        equivalent = parameter(
            "equivalent", self.design.equivalent, "The table p(y|u) that the receiver assumes."
        )
        g = Flowgraph("receiver")
        y = g.input("y", self.tables.output_kind)
        joint = g.add(b.TableLikelihoods(equivalent, self.labels), y, name="joint")
        bcjr = b.Bcjr(self.trellis, self.steps)
        letters, samples = len(self.design.labels), self.design.samples
        g.output(
            "message", decode_over_field(g, joint, bcjr, letters, samples, self.code, self.coset)
        )
        return g

    def link(self) -> Flowgraph:
        doc = "Superposition coding for a channel given by tables; by default, stuck memory cells."
        g = Flowgraph("gelfand-pinsker", doc)
        message = g.add(b.BitSource(), name="source")
        states = g.add(b.StateSource(self.channel), name="interference")
        x = g.add(self.transmitter(), message, states, name="transmitter")
        y = g.add(b.StateChannel(self.channel), x, states, name="channel")
        received = g.add(self.receiver(), y, name="receiver")
        g.add(b.ErrorCounter(), message, received.message, name="counter")
        if (inputs := len(self.tables.transition)) > 2:  # the power of symbols is their weight
            x = g.add(b.SymbolMapper([0] + [1] * (inputs - 1)), x, name="not_zero")
        g.add(b.SignalMeter(), x, name="meter")
        return g


def link(
    channel: Annotated[object, "A SideInformationChannel, or its JSON file."] = _EXAMPLE,
    rate: Annotated[
        float | None, "The rate in bits a channel use; by default, a cautious fit."
    ] = None,
    spread: Annotated[float | None, "How often a code symbol shifts the trellis letter."] = None,
    code: CodeOption = "",
) -> Flowgraph:
    tables = channel
    if isinstance(channel, str | os.PathLike):
        tables = (
            load_design(_EXAMPLE, b.SideInformationChannel)
            if channel == _EXAMPLE
            else load_recipe(channel)
        )
    if not isinstance(tables, b.SideInformationChannel):
        raise FlowgraphError(
            f"channel is a {type(tables).__name__}; give a SideInformationChannel, or its file"
        )
    if channel == _EXAMPLE and rate is None and spread is None:
        design = load_design(f"{_EXAMPLE}-code", b.SideInformationCode)
    else:
        design = tables.fit(rate, spread)
    return GelfandPinsker(tables, design, code).link()
