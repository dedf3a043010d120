"""Trellis-coded modulation with partial interference presubtraction (PIP), and without.

Pai and Rajan, "A Practical Dirty Paper Coding Applicable for Broadcast Channel", sections IV and
VI. There is no modulo, so signals are in the channel's own units throughout.
"""

from typing import Annotated, Unpack

from ... import blocks as b
from ...runtime import Bits, Flowgraph, FlowgraphError, Wire, parameter
from ...runtime.model.formula import coerced
from ..parts.channels import ChannelOptions, GaussianChannel, alpha_parameter
from ..parts.outer_code import length_parameter
from ..parts.shared import key_parameter

AUTHORS = "Pai and Rajan"

# Ungerboeck's parity checks, by constellation and states. A 0 is an uncoded bit.
_CHECKS = {
    "4-qam": {4: "5 2", 8: "13 04"},
    "8-pam": {4: "5 2 0", 8: "13 04 0"},
    "8-qam": {4: "5 2 0", 8: "11 02 04"},
    "16-qam": {4: "5 2 0 0", 8: "11 02 04 0"},
    "64-qam": {4: "5 2 0 0 0 0", 8: "11 02 04 0 0 0"},
}
_PUBLISHED_DB = {("16-qam", 8): 9.2, ("8-qam", 8): 10.2, ("8-qam", 4): 10.8}
# Where the paper has no point, one at which errors are rare.
_PIP_DB = {"8-pam": 13.0, "8-qam": 10.2, "16-qam": 9.2}
_PLAIN_DB = {"4-qam": 5.9, "8-pam": 19.0, "8-qam": 12.0, "16-qam": 15.5}

States = Annotated[int, "The number of states in the trellis: 4 or 8."]


def _check_choice(constellation: str, known: list[str]) -> None:
    if constellation not in known:
        raise FlowgraphError(f"constellation is {constellation!r}; use {', '.join(known)}")


def ungerboeck(constellation: str, states: int) -> b.Ungerboeck:
    if states not in (4, 8):
        raise FlowgraphError(f"states is {states!r}; use 4 or 8, or set `trellis` to another code")
    return b.Ungerboeck(tuple(_CHECKS[constellation][states].split()))


class Tcm:
    """Plain trellis-coded modulation: what transmitter and receiver share."""

    def __init__(self, channel: GaussianChannel, code: b.TcmCode) -> None:
        self.channel, self.code, self.key = channel, code, key_parameter()
        self.length = length_parameter(100_000)
        self.kind, self.bits = code.constellation.kind, code.build().bits

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message = g.add(b.Scrambler(self.key), g.input("message", Bits))
        g.output("x", g.add(b.TcmEncoder(self.code, self.length), message, name="encoder"))
        return g

    def receiver(self) -> Flowgraph:
        g = Flowgraph("receiver")
        decoded = self._decode(g, g.input("y", self.kind), b.TcmViterbi(self.code, self.length))
        self._descramble(g, decoded.message)
        return g

    def _decode(self, g: Flowgraph, y: Wire, viterbi: b.TcmViterbi) -> Wire:
        """The `message` of the nearest codeword and, for a PIP code, that `codeword`."""
        part = Flowgraph("decoder")
        heard = part.input("y", self.kind), *self.channel.fading_inputs(part)
        costs = part.add(b.DistanceMetric(self.code), *heard, name="metric")
        path = part.add(viterbi, costs, name="viterbi")
        part.output("message", part.add(b.BinReader(self.code), path, name="bins"))
        if isinstance(self.code, b.PipCode):
            part.output("codeword", part.add(b.PathPoints(self.code), path, name="points"))
        return g.add(part, y, *self.channel.fading_inputs(g))

    def _descramble(self, g: Flowgraph, message: Wire) -> None:
        g.output("message", g.add(b.Scrambler(self.key), message, name="descrambler"))


class PipTcm(Tcm):
    """The message picks a bin of codewords u, a search picks one of them, and u − αs is sent."""

    def __init__(
        self,
        channel: GaussianChannel,
        constellation: str,
        states: int,
        interference_power: float,
        interference_points: b.Constellation | None = None,
        delay: int | None = None,
        metric: str = "inner-product",
    ) -> None:
        self.alpha = alpha_parameter(0.9)
        metric = parameter("metric", metric, "What the search sums: inner-product or distance.")
        self.pip = b.PipCode(
            parameter("trellis", ungerboeck(constellation, states), "The code that is binned."),
            b.SetPartitioned(coerced(constellation)),
            channel.power,
            parameter("partition", "z1", "The bins: z1, z1+z2, 00110011, ..."),
            self.alpha,
            coerced(metric),
            interference_power,
            interference_points,
            delay,
            parameter("design_db", None, "If set, the design power over the noise, in dB."),
            channel.noise_power,
        )
        super().__init__(channel, self.pip)

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message = g.add(b.Scrambler(self.key), g.input("message", Bits))
        s = g.input("interference", self.kind)
        u = self._search(g, message, s, b.TcmViterbi(self.pip, self.length))
        g.output("x", g.add(b.Subtract(), u, g.add(b.Scale(self.alpha), s)))
        return g

    def receiver(self) -> Flowgraph:
        g = Flowgraph("receiver")
        y = g.input("y", self.kind)
        message, u = self._decode(g, y, b.TcmViterbi(self.pip, self.length))
        self._descramble(g, message)
        g.output("interference", g.add(b.InterferenceEstimator(self.alpha), y, u, name="estimator"))
        return g

    def _search(self, g: Flowgraph, message: Wire, s: Wire, viterbi: b.TcmViterbi) -> Wire:
        """The codeword in the message's bin that fits the interference best."""
        part = Flowgraph("search")
        known = part.input("message", Bits), part.input("interference", self.kind)
        path = part.add(
            viterbi, part.add(b.BinMetric(self.pip), *known, name="metric"), name="viterbi"
        )
        part.output("codeword", part.add(b.PathPoints(self.pip), path, name="points"))
        return g.add(part, message, s)


class StreamingPipTcm(PipTcm):
    """Both ends follow one endless path, and decide each step after a fixed delay."""

    def __init__(
        self, channel: GaussianChannel, constellation: str, states: int, delay: int
    ) -> None:
        self.delay = parameter("delay", delay, "The delay of the search, in samples.")
        self.decoder_delay = parameter("decoder_delay", 48, "The receiver's delay, in samples.")
        super().__init__(
            channel, constellation, states, channel._interference_power(), None, self.delay
        )

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        tail = b.Tail((self.delay + self.decoder_delay) * self.bits)
        message = g.add(b.Scrambler(self.key), g.add(tail, g.input("message", Bits)))
        s = g.input("interference", self.kind)
        u = self._search(g, message, s, b.TcmViterbi(self.pip, delay=self.delay))
        late = g.add(b.Subtract(), u, g.add(b.Delay(self.delay), g.add(b.Scale(self.alpha), s)))
        g.output("x", g.add(b.Skip(self.delay), late))
        return g

    def receiver(self) -> Flowgraph:
        g, delay = Flowgraph("receiver"), self.decoder_delay
        y = g.input("y", self.kind)
        message, u = self._decode(g, y, b.TcmViterbi(self.pip, delay=delay))
        self._descramble(g, g.add(b.Skip(delay * self.bits), message))
        estimator = b.InterferenceEstimator(self.alpha)
        estimate = g.add(estimator, g.add(b.Delay(delay), y), u, name="estimator")
        g.output("interference", g.add(b.Skip(delay), estimate, name="skip_estimate"))
        return g


def dirty_paper(
    constellation: Annotated[str, "The points: 8-pam, 8-qam or 16-qam."] = "16-qam",
    states: States = 8,
    delay: Annotated[int | None, "If set, the search streams, this many samples late."] = None,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    _check_choice(constellation, list(_PIP_DB))
    snr_db = _PUBLISHED_DB.get((constellation, states))
    channel = GaussianChannel(snr_db or _PIP_DB[constellation], **options)
    inr_db = parameter("inr_db", 0.0, "Interference power over noise power, in dB.")
    channel._interference_db = inr_db - channel.snr_db
    if delay is None:
        ends = PipTcm(channel, constellation, states, channel._interference_power())
    else:
        ends = StreamingPipTcm(channel, constellation, states, delay)
    doc = "Binned trellis-coded modulation, less a share of the interference, which stays readable."
    published = {"source": AUTHORS, "snr_db": snr_db, "ber": 1e-5} if snr_db else None
    link = channel.link("pip-tcm", ends.transmitter(), ends.receiver(), doc, published)
    return link if delay is None else link.set({"counter.frame": ends.length * ends.bits})


def without_interference(
    constellation: Annotated[str, "The points: 4-qam, 8-pam, 8-qam or 16-qam."] = "4-qam",
    states: States = 4,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    _check_choice(constellation, list(_PLAIN_DB))
    trellis = parameter("trellis", ungerboeck(constellation, states), "The trellis code.")
    channel = GaussianChannel(_PLAIN_DB[constellation], interference=False, **options)
    ends = Tcm(channel, b.TcmCode(trellis, b.SetPartitioned(coerced(constellation)), channel.power))
    doc = "Ungerboeck's trellis-coded modulation, on a channel with no interference."
    known = (constellation, states) == ("4-qam", 4)
    published = {"source": AUTHORS, "snr_db": 5.9, "ber": 1e-5} if known else None
    return channel.link("tcm", ends.transmitter(), ends.receiver(), doc, published)
