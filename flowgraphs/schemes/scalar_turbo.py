"""A turbo code on the scalar inflated lattice.

Erez and ten Brink, "Approaching the Dirty Paper Limit for Canceling Known Interference",
section 2 and Fig. 3.
"""

from fractions import Fraction
from typing import Annotated, NamedTuple, Unpack

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import checked_length
from ...runtime import Bits, Flowgraph, Real
from ..designs.rates import OptionalRate, Rate, SnrTable, exact_rate
from ..designs.tape import best_alpha
from ..parts.channels import ChannelOptions, GaussianChannel, alpha_parameter
from ..parts.lattice_precoders import TomlinsonHarashima
from ..parts.turbo import RATE_HALF, RATE_THIRD, TAIL_BITS, Turbo, puncturing

OptionalLength = Annotated[int | None, "Channel uses in a frame, in place of `message_bits`."]

_LENGTH, _LEAST_LENGTH = 10_000, 256
_SNRS = SnrTable(_LENGTH, "0.25 0.9 1.7, 1/3 1.8 2.7, 0.5 3.7 4.6, 0.7 6 6.9, 0.85 8 8.9")
_PUBLISHED_SNRS = SnrTable(_LENGTH, "1/3 2.2 3, 0.5 4 5.2")


class _Published(NamedTuple):
    name: str
    rate: Fraction
    feedback: str
    forward: str
    pattern: str
    snr_db: float
    alpha: float


_HALF = _Published("scalar-turbo-0.5", Fraction(1, 2), "37", "21", RATE_HALF, 3.0, 0.65)
# Its SNR is that of Eb/N0 = 2.8 dB.
_THIRD = _Published("scalar-turbo-0.33", Fraction(1, 3), "25", "37", RATE_THIRD, 1.039, 0.55)


def _transmitter(code: Turbo, precoder: TomlinsonHarashima) -> Flowgraph:
    g = Flowgraph("transmitter")
    message, interference = g.input("message", Bits), g.input("interference", Real)
    g.output("x", precoder.precode(g, g.add(code.encoder(), message), interference))
    return g


def _receiver(code: Turbo, precoder: TomlinsonHarashima) -> Flowgraph:
    g = Flowgraph("receiver")
    likelihoods = precoder.likelihoods(g, g.input("y", Real))
    g.output("message", g.add(code.decoder(), g.add(b.LabelLlrs(1), likelihoods)))
    return g


def _link(
    name: str, code: Turbo, channel: GaussianChannel, alpha: float, published_db: float | None
) -> Flowgraph:
    precoder = TomlinsonHarashima(channel, alpha=alpha_parameter(alpha))
    link = channel.link(
        name,
        _transmitter(code, precoder),
        _receiver(code, precoder),
        "A memory-4 turbo code on the scalar inflated lattice, which is causal.",
        {"source": "Erez and ten Brink", "snr_db": published_db} if published_db else None,
    )
    link.notes["exit"] = {
        "inner": "decoder.first.extrinsic",
        "outer": "decoder.deinterleaver.permuted",
        "truth": "source.bits",
    }
    return link


def _pattern(rate: Fraction, length: int) -> str:
    return puncturing((length - TAIL_BITS) / (rate * length))


def any_rate(
    rate: Rate = 0.5,
    length: Annotated[int, "The number of channel uses in a frame."] = _LENGTH,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    exact = exact_rate(rate, "scalar-turbo", 0.25, 0.85)
    length = checked_length(length, _LEAST_LENGTH, 1)
    code = Turbo("23", "35", _pattern(exact, length), length)
    channel = GaussianChannel(_SNRS.snr_db(exact, length), **options)
    return _link("scalar-turbo", code, channel, best_alpha(channel._snr), None)


def _published(
    paper: _Published, rate: float | None, length: int | None, options: ChannelOptions
) -> Flowgraph:
    if rate is not None and abs(exact_rate(rate, paper.name, 0.25, 0.85) / paper.rate - 1) > 0.011:
        return any_rate(rate, _LENGTH if length is None else length, **options)
    pattern, snr_db = paper.pattern, paper.snr_db
    if length is not None:
        length = checked_length(length, _LEAST_LENGTH, 1)
        snr_db = _PUBLISHED_SNRS.snr_db(paper.rate, length)
        if length < 100 * TAIL_BITS:  # the tails would take over 1% of the rate
            pattern = _pattern(paper.rate, length)
    code = Turbo(paper.feedback, paper.forward, pattern, length)
    return _link(paper.name, code, GaussianChannel(snr_db, **options), paper.alpha, paper.snr_db)


def half_rate(
    rate: OptionalRate = None, length: OptionalLength = None, **options: Unpack[ChannelOptions]
) -> Flowgraph:
    return _published(_HALF, rate, length, options)


def third_rate(
    rate: OptionalRate = None, length: OptionalLength = None, **options: Unpack[ChannelOptions]
) -> Flowgraph:
    return _published(_THIRD, rate, length, options)
