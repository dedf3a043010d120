"""Sign-bit shaping with a one-codeword delay.

Shilpa, Thangaraj and Bhashyam, "Dirty Paper Coding using Sign-bit Shaping and LDPC Codes".
Between the scaling at either end, signals are in the paper's units: PAM with points 1 apart. The
paper has 16 points, for 3 bits a channel use.

A block's message has two parts. The `coset` bits pick the coset of the shaping code in which the
sign bits lie. The `direct` bits go into the lower bits of the labels. The LDPC code protects the
signs and the direct bits. Its parity is known only after the signs have been chosen, so it travels
in the lower bits of the next block.
"""

import abc
from typing import Unpack

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import checked_length, dimensions
from ...blocks.precoding.distortion import trellis_distortion
from ...runtime import Bits, Flowgraph, FlowgraphError, Real, Wire, parameter
from ..designs import sign_bit as designs
from ..designs.rates import OptionalRate
from ..parts.channels import ChannelOptions, GaussianChannel
from ..parts.outer_code import CodeOption, binary_code, is_given, length_of, length_parameter
from ..parts.precoder import InflatedLattice, demapped
from ..parts.shared import key_parameter

AUTHORS = "Shilpa, Thangaraj and Bhashyam"


class Framing:
    """The constellation, the code and the sizes of a block's parts. `rate=None` is the paper's."""

    def __init__(self, rate: float | None, code: object) -> None:
        self.design = design = designs.design(3 if rate is None else rate)
        self.pam, self.bits, self.key = design.pam, design.pam.bits, key_parameter()
        if is_given(code):
            self.code = _fitting_code(code, design)
            self.symbols = length_of(self.code, self.bits)
        else:
            length = length_parameter(designs.LENGTH, "The even number of symbols in a block.")
            self.symbols = checked_length(length, 2 if rate is None else designs.LEAST_LENGTH, 2)
            ensemble = parameter("degrees", design.degrees, "The LDPC ensemble.")
            self.code = b.RandomLdpc(self.bits * self.symbols, ensemble, self.key)
        self.protected = round(self.bits * self.symbols * float(design.code_rate))
        self.coset, self.parity = self.symbols // 2, self.bits * self.symbols - self.protected
        # At the lowest rate, all of the message is in the coset.
        self.direct = (self.protected - self.symbols,) if design.rate > 0.5 else ()


class _SignBit(abc.ABC):
    """The wiring that is the same with and without interference."""

    def __init__(self, channel: GaussianChannel, framing: Framing) -> None:
        self.channel, self.framing, self.pam = channel, framing, framing.pam
        self.width = float(self.pam.levels)
        self.trellis = parameter("trellis", b.Convolutional(("731", "523")), "The shaping code.")
        stated = 7.94 * (self.width / 16) ** 2
        self.shaped_power = trellis_distortion(self.trellis, 2, self.width, 0, stated)

    def transmitter(self) -> Flowgraph:
        g, sizes = Flowgraph("transmitter"), self.framing
        # One block more than the message has carries the last parity.
        message = g.add(b.Tail(sizes.protected - sizes.coset), g.input("message", Bits))
        coset, *direct = _parts(g, (sizes.coset, *sizes.direct), message)
        leader = g.add(b.InverseSyndromeFormer(self.trellis, sizes.coset), coset)
        last_parity = g.add(b.Delay(sizes.parity))
        signs, x = self._shape(g, leader, self._lower_bits(g, direct, last_parity))
        g.connect(self._parity(g, signs, direct), last_parity)
        # Unshaped, a symbol would have half a bit less, and fill an interval of width / √2.
        g.add(b.PowerMeter(reference=self.width**2 / 2 / 12), x, name="shaping")
        gain = (self.channel.power / self.shaped_power) ** 0.5
        g.output("x", g.add(b.Scale(gain), x, name="amplifier"))
        return g

    def receiver(self) -> Flowgraph:
        g = Flowgraph("receiver")
        word = self._reunited_word(g, self._demap(g, g.input("y", Real)))
        iterations = parameter("iterations", 50, "The most LDPC iterations for a block.")
        decoder = b.LdpcDecoder(self.framing.code, iterations, message_first=True)
        g.output("message", self._message(g, g.add(decoder, word, name="decoder")))
        return g

    @abc.abstractmethod
    def _shape(self, g: Flowgraph, leader: Wire, lower: Wire) -> tuple[Wire, Wire]:
        """The sign bits that cost the least power, and the signal that they give."""

    @abc.abstractmethod
    def _demap(self, g: Flowgraph, y: Wire) -> Wire:
        """The LLRs of each label's bits."""

    def _lower_bits(self, g: Flowgraph, direct: list[Wire], last_parity: Wire) -> Wire:
        sizes = self.framing
        merge = b.Merge((*sizes.direct, sizes.parity))
        unsigned = g.add(merge, *direct, last_parity, name="unsigned")
        return g.add(b.Interleaver((sizes.bits - 1) * sizes.symbols, sizes.key), unsigned)

    def _symbols(self, g: Flowgraph, signs: Wire, lower: Wire) -> Wire:
        labels = g.add(b.Merge((1, self.pam.bits - 1)), signs, lower, name="labels")
        return g.add(b.Mapper(self.pam), labels)

    def _parity(self, g: Flowgraph, signs: Wire, direct: list[Wire]) -> Wire:
        sizes = self.framing
        protected = g.add(b.Merge((sizes.symbols, *sizes.direct)), signs, *direct, name="protected")
        codeword = g.add(b.LdpcEncoder(sizes.code, message_first=True), protected, name="encoder")
        systematic, parity = _parts(g, (sizes.protected, sizes.parity), codeword, "parity")
        g.add(b.NullSink(), systematic)
        return parity

    def _reunited_word(self, g: Flowgraph, llr: Wire) -> Wire:
        """The LLRs of the last block's signs and direct bits, with this block's parity."""
        sizes = self.framing
        signs, lower = g.add(b.Split((1, sizes.bits - 1)), llr, name="labels")
        unsigned = g.add(b.Deinterleaver((sizes.bits - 1) * sizes.symbols, sizes.key), lower)
        *direct, parity = _parts(g, (*sizes.direct, sizes.parity), unsigned, "unsigned")
        signs = g.add(b.Delay(sizes.symbols), signs, name="sign_delay")
        direct = [g.add(b.Delay(*sizes.direct), bits, name="message_delay") for bits in direct]
        word = g.add(b.Merge((sizes.symbols, *sizes.direct, sizes.parity)), signs, *direct, parity)
        # The first word holds only the zeros that the delays started with.
        return g.add(b.Skip(sizes.bits * sizes.symbols), word)

    def _message(self, g: Flowgraph, decoded: Wire) -> Wire:
        sizes = self.framing
        signs, *direct = _parts(g, (sizes.symbols, *sizes.direct), decoded, "protected")
        coset = g.add(b.SyndromeFormer(self.trellis, sizes.coset), signs)
        return g.add(b.Merge((sizes.coset, *sizes.direct)), coset, *direct, name="join")


def _parts(g: Flowgraph, sizes: tuple[int, ...], whole: Wire, name: str = "split") -> list[Wire]:
    return list(g.add(b.Split(sizes), whole, name=name)) if len(sizes) > 1 else [whole]


class PrecodedSignBit(_SignBit):
    """The signs bring the symbols near the interference, and the difference is sent."""

    def __init__(self, channel: GaussianChannel, framing: Framing) -> None:
        super().__init__(channel, framing)
        doc = "Mean power after the modulo, P_X."
        self.shaped_power = parameter("distortion", self.shaped_power, doc)
        self.lattice = InflatedLattice(channel, self.width, self.shaped_power)

    def _shape(self, g: Flowgraph, leader: Wire, lower: Wire) -> tuple[Wire, Wire]:
        target = self.lattice.dithered(g, g.input("interference", Real))
        shaper = b.SignBitShaper(self.trellis, self.framing.coset, self.pam, self.width)
        signs = g.add(shaper, leader, lower, target, name="shaper")
        difference = g.add(b.Subtract(), self._symbols(g, signs, lower), target)
        return signs, g.add(b.Modulo(self.width), difference)

    def _demap(self, g: Flowgraph, y: Wire) -> Wire:
        demapper = b.Demapper(self.pam, self.lattice.noise_power, modulo=self.width)
        dithered = self.lattice.dithered(g, y)
        return demapped(g, dithered, demapper, self.channel, self.lattice.fading_noise)


class PlainSignBit(_SignBit):
    """The signs make the symbols small, and the symbols are sent as they are."""

    def __init__(self, channel: GaussianChannel, framing: Framing) -> None:
        super().__init__(channel, framing)
        doc = "Mean power of the shaped symbols."
        self.shaped_power = parameter("shaped_power", self.shaped_power, doc)

    def _shape(self, g: Flowgraph, leader: Wire, lower: Wire) -> tuple[Wire, Wire]:
        shaper = b.SignBitShaper(self.trellis, self.framing.coset, self.pam)
        signs = g.add(shaper, leader, lower, name="shaper")
        return signs, self._symbols(g, signs, lower)

    def _demap(self, g: Flowgraph, y: Wire) -> Wire:
        channel = self.channel
        scale = 1 / (channel.power / self.shaped_power) ** 0.5
        noise_power = channel.noise_power / channel.power * self.shaped_power
        demapper = b.PriorDemapper(self.pam, noise_power, signal_power=self.shaped_power)
        return demapped(g, g.add(b.Scale(scale), y), demapper, channel, channel.fading_noise(scale))


def _fitting_code(code: object, design: designs.Design) -> b.Ldpc:
    recipe = binary_code(code, "sign-bit shaping", multiple=2 * design.pam.bits)
    _, length, message = dimensions(recipe)
    if message != length * design.code_rate:
        raise FlowgraphError(
            f"the code has {message} message bits in {length}, or rate {message / length:.4g}; "
            f"sign-bit shaping at {float(design.rate):g} bits a use needs exactly rate "
            f"{design.code_rate}. The scheme superposition takes a code of any rate"
        )
    return recipe


def _link(
    name: str, doc: str, rate: float | None, code: object, options: ChannelOptions
) -> Flowgraph:
    dirty, framing = name == "sign-bit", Framing(rate, code)
    papers_db = 19.45 if dirty else 19.33
    # α follows the SNR, so signals sent with no rate given need the paper's SNR at every length.
    snr_db = papers_db if rate is None else designs.snr_db(framing.design, framing.symbols, dirty)
    channel = GaussianChannel(snr_db, interference=dirty, **options)
    ends = (PrecodedSignBit if dirty else PlainSignBit)(channel, framing)
    papers = framing.design.rate == 3 and not is_given(code)
    published = {"source": AUTHORS, "snr_db": papers_db, "ber": 1e-5} if papers else None
    return channel.link(name, ends.transmitter(), ends.receiver(), doc, published)


def dirty_paper(
    code: CodeOption = "", rate: OptionalRate = None, **options: Unpack[ChannelOptions]
) -> Flowgraph:
    doc = "Sign-bit shaping of PAM with an LDPC code, whose parity travels one block late."
    return _link("sign-bit", doc, rate, code, options)


def without_interference(
    code: CodeOption = "", rate: OptionalRate = None, **options: Unpack[ChannelOptions]
) -> Flowgraph:
    doc = "The same shaping and code as sign-bit, on a channel with no interference."
    return _link("sign-bit-awgn", doc, rate, code, options)
