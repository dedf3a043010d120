"""The two ends of `polar` for one stream, run on each codeword at that codeword's own rate."""

from dataclasses import dataclass

from .... import blocks as b
from ....blocks.downlink.codewords import CodewordNumber
from ....blocks.downlink.rates import BitCount, downlink_alpha
from ....runtime import Bits, Complex, Flowgraph, Kind, Real, Wire, parameter
from ...parts.channels import GaussianChannel
from ...parts.precoder import InflatedLattice
from ...schemes import polar


class _Equalized(GaussianChannel):
    """One stream, scaled to a complex power of 1. Its receiver's input `gain` is the SINR."""

    def __init__(self) -> None:
        self.power = self.noise_power = 0.5

    def fading_inputs(self, receiver: Flowgraph) -> tuple[Wire, ...]:
        return (receiver.input("gain", Real),)

    def fading_noise(self, scale: float = 1) -> float:
        return self.noise_power * scale**2


class _Lattice(InflatedLattice):
    """The dither comes on a port, since it goes on from codeword to codeword whatever the rate."""

    def dither(self, g: Flowgraph) -> Wire:
        return g.add(b.Scale(self.width), g.input("dither", Real), name="dither_scale")


@dataclass(frozen=True)
class Codewords:
    """Codewords of `length` real uses, in draws that last `uses` on each subcarrier.

    With a `band`, a codeword spans several of so many subcarriers.
    """

    length: int
    list_size: int
    uses: int
    shaped: bool = True
    band: int | None = None

    def _each(self, end: str, dirty: bool = True, with_valid: bool = False) -> Flowgraph:
        rate = parameter("codeword_rate", 1.0, "Each codeword sets this to its own rate.")
        fields, length = {"codeword_rate": "rate"}, self.length
        if self.band:
            length = parameter(
                "codeword_length", 1024, "Each codeword sets this to its own length."
            )
            fields["codeword_length"] = "length"
        settings = polar.PolarSettings(rate, length, self.list_size, shaped=self.shaped)
        alpha = downlink_alpha(rate, length, self.shaped)
        lattice = _Lattice(_Equalized(), 2 * settings.points(), settings.distortion(), alpha)
        g = (polar.transmitter if end == "transmitter" else polar.receiver)(
            settings, lattice, dirty
        )
        if with_valid:
            g.output("valid", Wire(g._netlist, "decoder", "valid"))
        return g.for_each(most=None, first_frame=None, **fields)

    def _layout(self, g: Flowgraph, rate: Wire) -> list[Wire]:
        return [rate, g.input("codeword", CodewordNumber)] if self.band else [rate]

    def _cut(self, g: Flowgraph, layout: list[Wire], **wires: tuple[Wire, Kind]) -> dict[str, Wire]:
        sizes = self.length, self.uses, self.band or 1
        return {
            name: g.add(b.ToCodewords(kind, *sizes), wire, *layout, name=f"cut_{name}")
            for name, (wire, kind) in wires.items()
        }

    def _join(self, g: Flowgraph, layout: list[Wire], packets: Wire, kind: Kind) -> Wire:
        joining = b.FromCodewords(kind, self.length, self.uses, self.band or 1)
        return g.add(joining, packets, *layout, name="join")

    def precoder(self, dirty: bool) -> Flowgraph:
        """Sends the first `rate` bits of `message` with this `power`. `dither` has the width 1."""
        g = Flowgraph("precoder")
        message, rate = g.input("message", Bits), g.input("rate", BitCount)
        power, given = g.input("power", Real), {"dither": (g.input("dither", Real), Real)}
        if dirty:
            known = g.input("interference", Complex)
            known = g.add(b.PowerScale(self.uses, inverse=True), known, power, name="normalizer")
            given["interference"] = known, Complex
        layout = self._layout(g, rate)
        packets = self._cut(g, layout, message=(message, Bits), **given)
        sent = g.add(self._each("transmitter", dirty), name="polar", **packets)
        x = self._join(g, layout, sent, Complex)
        g.output("x", g.add(b.PowerScale(self.uses), x, power, name="amplifier"))
        return g

    def decoder(self, with_valid: bool = False) -> Flowgraph:
        """The output `valid` says for each codeword whether it passed its CRC."""
        g = Flowgraph("decoder")
        told = g.input("y", Complex), g.input("gain", Complex), g.input("noise_power", Real)
        y, sinr = g.add(b.StreamEqualizer(self.uses), *told, name="equalizer")
        rate, dither = g.input("rate", BitCount), g.input("dither", Real)
        layout = self._layout(g, rate)
        packets = self._cut(g, layout, y=(y, Complex), gain=(sinr, Real), dither=(dither, Real))
        decoded = g.add(self._each("receiver", with_valid=with_valid), name="polar", **packets)
        g.output("message", self._join(g, layout, decoded.message, Bits))
        if with_valid:
            g.output("valid", g.add(b.FromPackets(1, pad=True), decoded.valid))
        return g
