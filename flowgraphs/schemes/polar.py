"""One nested multilevel polar code that both shapes the signal and corrects errors, at any rate.

The transmitter searches the code's shaping bits for the word nearest to αS + D, and sends the
difference. The receiver decodes αY + D. Both work modulo the period of the constellation.
"""

from typing import NamedTuple, Unpack

from ... import blocks as b
from ...blocks.fec.polar.recipes import (
    polar_crc,
    polar_distortion,
    polar_fading_snr_db,
    polar_points,
    polar_snr_db,
)
from ...runtime import Bits, Flowgraph, Real, parameter
from ..parts.channels import ChannelOptions, GaussianChannel, spread_in_frame_db
from ..parts.precoder import InflatedLattice, distortion_parameter


class PolarSettings(NamedTuple):
    """What both ends agree on. Each may be a parameter."""

    rate: float
    length: int
    list_size: int
    spread_db: float = 0.0
    deep_fades: bool = False
    shaped: bool = True

    def code(self) -> b.NestedPolar:
        return b.NestedPolar(self.rate, self.length, self.spread_db, self.deep_fades, self.shaped)

    def points(self) -> int:
        return polar_points(self.rate, self.length, self.spread_db, self.shaped)

    def distortion(self) -> float:
        return polar_distortion(self.rate, self.length, self.list_size, self.spread_db, self.shaped)


def transmitter(polar: PolarSettings, lattice: InflatedLattice, dirty: bool = True) -> Flowgraph:
    g, code = Flowgraph("transmitter"), polar.code()
    crc = b.Crc(round(polar.rate * polar.length), polar_crc(polar.length))
    data = g.add(crc, g.input("message", Bits))
    labels = g.add(b.PolarEncoder(code), data, name="encoder")
    target = lattice.dithered(g, g.input("interference", Real)) if dirty else lattice.dither(g)
    shaped = g.add(b.PolarShaper(code, polar.list_size), labels, target, name="shaper")
    difference = g.add(b.Subtract(), g.add(b.Mapper(b.Pam(polar.points())), shaped), target)
    g.output("x", lattice.amplified(g, g.add(b.Modulo(lattice.width), difference)))
    return g


def receiver(polar: PolarSettings, lattice: InflatedLattice, dirty: bool = True) -> Flowgraph:
    g, code = Flowgraph("receiver"), polar.code()
    if dirty:
        folded = lattice.folded(g, g.input("y", Real))
    else:  # only the receiver uses α, and αY is its best estimate of X
        estimate = g.add(b.Scale(lattice.alpha / lattice.gain), g.input("y", Real), name="estimate")
        dither = lattice.dither(g)
        folded = g.add(b.Modulo(lattice.width), g.add(b.Add(), estimate, dither))
    demapper = b.PolarDemapper(code, lattice.noise_power, lattice.fading_noise)
    subsets = g.add(demapper, folded, *lattice.channel.fading_inputs(g), name="demapper")
    decoder = b.PolarDecoder(code, polar.list_size)
    g.output("message", g.add(decoder, subsets.llr, subsets.lowest, name="decoder").message)
    return g


def _link(name: str, doc: str, dirty: bool, options: ChannelOptions) -> Flowgraph:
    fades = options.get("fading", "none") != "none"
    rate = parameter("rate", 1.0, "Message bits a real use, from 0.1 to 7.")
    length = parameter("length", 1024, "Channel uses in a frame: a power of 2 from 128 to 16384.")
    list_size = parameter("list_size", 32, "The number of paths that each end keeps: 1 to 128.")
    spread_db = parameter(
        "spread_db",
        spread_in_frame_db(length, options),
        "The code is made for SINRs that vary by this much within a frame: 0 to 8 dB rms.",
    )
    deep_fades = parameter("deep_fades", fades, "Whether that spread is fading, with one α.")
    polar = PolarSettings(rate, length, list_size, spread_db, deep_fades)
    if fades:
        snr_db = polar_fading_snr_db(rate, length, spread_db)
    else:
        snr_db = polar_snr_db(rate, length, spread_db, deep_fades)
    design_db = polar_snr_db(rate, length)
    channel = GaussianChannel(snr_db, interference=dirty, design_snr_db=design_db, **options)
    lattice = InflatedLattice(channel, 2 * polar.points(), distortion_parameter(polar.distortion()))
    ends = transmitter(polar, lattice, dirty), receiver(polar, lattice, dirty)
    return channel.link(name, *ends, doc)


def dirty_paper(**options: Unpack[ChannelOptions]) -> Flowgraph:
    doc = "A nested polar code with list search at both ends: any rate, in short frames."
    return _link("polar", doc, True, options)


def without_interference(**options: Unpack[ChannelOptions]) -> Flowgraph:
    doc = "The shaped code of `polar` on a channel with no interference."
    return _link("polar-awgn", doc, False, options)
