"""LDPC codes on the scalar inflated lattice.

Caire and Shamai, "Writing on Dirty Tape with LDPC Codes", section 4. All three schemes put PAM
symbols through the same precoder, and differ in how the bits of a symbol's label are coded.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Unpack

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import dimensions
from ...runtime import Bits, Flowgraph, FlowgraphError, Real, Wire, parameter
from ..designs import tape as designs
from ..designs.rates import Rate, exact_rate
from ..parts.channels import ChannelOptions, GaussianChannel, alpha_parameter
from ..parts.joint_decoding import decided_word, decode_jointly
from ..parts.lattice_precoders import TomlinsonHarashima
from ..parts.outer_code import (
    CodeOption,
    OuterCode,
    binary_code,
    check_rate_of_code,
    code_rate,
    is_given,
    length_of,
    length_parameter,
)
from ..parts.shared import key_parameter

_DEFAULT_SNR_DB = {
    ("tape-ldpc", 0.5): 3.2,
    ("tape-ldpc-cm", 1.0): 7.5,
    ("tape-multilevel", 2.0): 14.0,
    ("tape-multilevel", 2.5): 17.2,
}
# The default SNRs are for our own long codes. A user's code gets this much more, in dB.
_MARGIN_DB = 2.5


def _channel(
    name: str, rate: Fraction, snr_db: float, code: object, options: ChannelOptions
) -> GaussianChannel:
    snr_db = _DEFAULT_SNR_DB.get((name, float(rate)), snr_db)
    return GaussianChannel(round(snr_db + _MARGIN_DB, 2) if is_given(code) else snr_db, **options)


def _precoder(channel: GaussianChannel, pam: b.Constellation) -> TomlinsonHarashima:
    return TomlinsonHarashima(channel, pam, alpha_parameter(designs.best_alpha(channel._snr)))


def _length() -> int:
    return length_parameter(designs.SYMBOLS, "The number of symbols in a frame.")


def _iterations() -> int:
    return parameter("iterations", 100, "The most iterations of an LDPC decoder.")


def _transmitter(
    encode: Callable[[Flowgraph, Wire], Wire], precoder: TomlinsonHarashima
) -> Flowgraph:
    g = Flowgraph("transmitter")
    labels = encode(g, g.input("message", Bits))
    g.output("x", precoder.precode(g, labels, g.input("interference", Real)))
    return g


def _rate_of(
    code: b.Ldpc, bits: int, rate: float, default: float, least: float, most: float
) -> float:
    """The rate of a user's code on labels of so many `bits`, kept within our tables."""
    own = bits * code_rate(code)
    check_rate_of_code(None if rate == default else rate, own)
    return min(max(own, least), most)


def binary(rate: Rate = 0.5, code: CodeOption = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    name = "tape-ldpc"
    given = binary_code(code, name) if is_given(code) else None
    exact = exact_rate(
        _rate_of(given, 1, rate, 0.5, 0.05, 0.98) if given else rate, name, 0.05, 0.98
    )
    degrees = parameter("degrees", designs.binary_degrees(exact), "The LDPC ensemble.")
    outer = OuterCode(given or b.RandomLdpc(_length(), degrees, key_parameter()), _iterations())
    channel = _channel(name, exact, designs.binary_snr_db(exact), code, options)
    precoder = _precoder(channel, b.Pam(2))

    g = Flowgraph("receiver")
    llrs = precoder.llrs(g, precoder.likelihoods(g, g.input("y", Real)))
    g.output("message", outer.decode(g, llrs).message)
    doc = "An LDPC code and 2-PAM, with causal lattice precoding."
    return channel.link(name, _transmitter(outer.encode, precoder), g, doc)


def coded_modulation(
    rate: Rate = 1.0, code: CodeOption = "", **options: Unpack[ChannelOptions]
) -> Flowgraph:
    name = "tape-ldpc-cm"
    given = binary_code(code, name, multiple=3) if is_given(code) else None
    exact = exact_rate(_rate_of(given, 3, rate, 1.0, 0.5, 2.5) if given else rate, name, 0.5, 2.5)
    degrees = parameter("degrees", designs.a_node_degrees(exact), "The A-node types, for 8-PAM.")
    outer = OuterCode(given or b.ANodeLdpc(_length(), degrees, key_parameter()), iterations=1)
    channel = _channel(name, exact, designs.a_node_snr_db(exact), code, options)
    precoder = _precoder(channel, b.Pam(8, labelling="gray") if given else b.ANodePam(degrees))

    g = Flowgraph("receiver")
    g.output("message", decode_jointly(g, precoder, outer, g.input("y", Real), _iterations()))
    doc = "One LDPC code on all bits of 8-PAM, with causal lattice precoding."
    return channel.link(name, _transmitter(outer.encode, precoder), g, doc)


class _Levels:
    """The code of each coded level, from level 1, which is a label's last bit and decoded first."""

    def __init__(self, rates: list[Fraction], code: object) -> None:
        coded = [level for level, share in enumerate(rates, 1) if share < 1]
        self.count = len(rates)
        self.codes: dict[int, b.Ldpc] = {}
        if is_given(code):
            self.codes = _users_codes(code, coded)
            length = length_of(self.codes[1])
            bits = {level: dimensions(own)[2] for level, own in self.codes.items()}
            self.sizes = tuple(bits.get(level, length) for level in range(1, self.count + 1))
            return
        for level in coded:
            ensemble = designs.binary_degrees(rates[level - 1])
            degrees = parameter(f"degrees_{level}", ensemble, "The LDPC ensemble of that level.")
            self.codes[level] = b.RandomLdpc(_length(), degrees, key_parameter())
        self.sizes = tuple(round(_length() * float(share)) for share in rates)

    def encode(self, g: Flowgraph, message: Wire) -> Wire:
        words = list(g.add(b.Split(self.sizes), message, name="levels"))
        for level, code in self.codes.items():
            words[level - 1] = g.add(b.LdpcEncoder(code), words[level - 1], name=f"encoder_{level}")
        # Natural labels are set partitioning: the last bit, level 1, tells neighbours apart.
        return g.add(b.Merge((1,) * self.count), *reversed(words), name="labels")

    def decode(self, g: Flowgraph, likelihoods: Wire) -> Wire:
        messages = []
        for level, bits in enumerate(range(self.count, 0, -1), 1):
            llr = g.add(b.LastBitLlr(bits), likelihoods, name=f"demapper_{level}")
            if level in self.codes:
                decoder = b.LdpcDecoder(self.codes[level], _iterations())
                decoded = g.add(decoder, llr, name=f"decoder_{level}")
                messages.append(decoded.message)
                if bits == 1:
                    break
                word = decided_word(g, llr, decoded, level)
            else:
                word = g.add(b.HardDecision(), llr, name=f"decision_{level}")
                messages.append(word)
            if bits > 1:
                likelihoods = g.add(b.GivenLastBit(bits), likelihoods, word, name=f"subset_{level}")
        return g.add(b.Merge(self.sizes), *messages, name="levels")


def _users_codes(code: object, levels: list[int]) -> dict[int, b.Ldpc]:
    listed = (
        code.split(",")
        if isinstance(code, str)
        else code
        if isinstance(code, list | tuple)
        else [code]
    )
    if len(listed) != len(levels):
        raise FlowgraphError(
            f"at this rate tape-multilevel needs {len(levels)} binary codes of one length, one for "
            f"each coded level, and code has {len(listed)}; list them with commas, "
            "the lowest rate first"
        )
    codes = {
        level: binary_code(each, "tape-multilevel", name=f"code_{level}")
        for level, each in zip(levels, listed, strict=True)
    }
    if len(lengths := {dimensions(each)[1] for each in codes.values()}) > 1:
        raise FlowgraphError(f"the codes have the lengths {sorted(lengths)}; they need one length")
    return codes


def multilevel(
    rate: Rate = 2.0,
    code: Annotated[object, "Your own LDPC codes, one for each coded level, with commas."] = "",
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    name = "tape-multilevel"
    exact = exact_rate(rate, name, 0.5, 6)
    rates, snr_db = designs.level_rates(exact)
    levels, channel = _Levels(rates, code), _channel(name, exact, snr_db, code, options)
    precoder = _precoder(channel, b.Pam(1 << levels.count))

    g = Flowgraph("receiver")
    g.output("message", levels.decode(g, precoder.likelihoods(g, g.input("y", Real))))
    doc = "An LDPC code on each low bit of set-partitioned PAM, with causal lattice precoding."
    return channel.link(name, _transmitter(levels.encode, precoder), g, doc)
