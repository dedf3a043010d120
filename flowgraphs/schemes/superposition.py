"""Superposition coding for Gaussian dirty paper: the paper's two links, and one for any code.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
sections III and V.2 and appendix D.2.
"""

from typing import Annotated, Unpack

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import checked_length, design_rate
from ...runtime import Bits, Flowgraph, Real, parameter
from ..designs import superposition as designs
from ..designs.rates import OptionalRate
from ..parts.channels import ChannelOptions, GaussianChannel
from ..parts.joint_decoding import decode_jointly, iterations_parameter, passes_parameter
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
from ..parts.precoder import Precoder
from ..parts.shared import key_parameter
from ..parts.trellis_precoder import BennatanPrecoder, TrellisPrecoder, shipped_quantizer


def _transmitter(code: OuterCode, precoder: Precoder) -> Flowgraph:
    g = Flowgraph("transmitter")
    codeword = code.encode(g, g.input("message", Bits))
    g.output("x", precoder.precode(g, codeword, g.input("interference", Real)))
    return g


def _receiver(code: OuterCode, precoder: Precoder) -> Flowgraph:
    g = Flowgraph("receiver")
    g.output("message", decode_jointly(g, precoder, code, g.input("y", Real), passes_parameter(40)))
    return g


def any_code(
    code: CodeOption = "",
    states: Annotated[int, "The quantizer's states: a power of 2 from 4 to 8192."] = 64,
    lifting_size: Annotated[
        int | None, "The size of the circulants, if the code is a table of shifts with no header."
    ] = None,
    rate: OptionalRate = None,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    trellis = shipped_quantizer(states)
    if is_given(code):
        recipe = binary_code(code, "superposition", lifting_size=lifting_size)
        length, strength = length_of(recipe), designs.strength_of(recipe)
        check_rate_of_code(rate, code_rate(recipe))
        snr_db = designs.snr_db(strength, states)
    else:
        degrees, strength = designs.ensemble(0.5 if rate is None else rate)
        length = length_parameter(designs.LENGTH)
        if degrees is designs.DEGREES:
            snr_db = designs.snr_db(strength, states)
        else:
            length = checked_length(length, designs.LEAST_LENGTH, 1)
            snr_db = designs.ensemble_snr_db(strength, states, length)
        ensemble = parameter("degrees", degrees, "The LDPC ensemble, if no code is given.")
        recipe = b.RandomLdpc(length, ensemble, key_parameter())
    channel = GaussianChannel(snr_db, **options)
    precoder = TrellisPrecoder(channel, length, trellis, designs.code_share(strength, states))
    outer = OuterCode(recipe, iterations_parameter(8))
    doc = "An LDPC code of any rate, or your own, superposed on a trellis of 4 to 8192 states."
    return channel.link(
        "superposition", _transmitter(outer, precoder), _receiver(outer, precoder), doc
    )


def _published(
    degrees: b.Degrees,
    snr_db: float,
    ber: float,
    boost: float,
    code: object,
    options: ChannelOptions,
) -> Flowgraph:
    name, channel = f"superposition-{degrees.rate}", GaussianChannel(snr_db, **options)
    if is_given(code):
        recipe = binary_code(code, name)
        length, rate, published = length_of(recipe), code_rate(recipe), {}
    else:
        length = length_parameter(200_000)
        ensemble = parameter("degrees", degrees, "The LDPC ensemble.")
        recipe, rate = b.RandomLdpc(length, ensemble, key_parameter()), design_rate(ensemble)
        published = {
            "source": "Bennatan, Burshtein, Caire and Shamai",
            "snr_db": snr_db,
            "ber": ber,
        }
    precoder = BennatanPrecoder(channel, length, boost, rate)
    outer = OuterCode(recipe, iterations_parameter(15))
    doc = "An LDPC code superposed on a 512-state trellis quantizer, decoded jointly."
    return channel.link(
        name, _transmitter(outer, precoder), _receiver(outer, precoder), doc, published
    )


def quarter_rate(code: CodeOption = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    checks = {2: 0.108921, 3: 0.048247, 4: 0.842832}
    degrees = b.Degrees({2: 0.45, 3: 0.3, 5: 0.25}, checks, rate=0.25)
    return _published(degrees, -2.6, 5.6e-6, 1, code, options)


def half_rate(code: CodeOption = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    degrees = b.Degrees({2: 0.4, 4: 0.6}, {1: 0.006839, 2: 0.007957, 6: 0.985204}, rate=0.5)
    # At the paper's Q = αP_X the LDPC code is only 0.05 dB above its own threshold, and now and
    # then a frame stalls there. With 2% more, frames stall at the start of decoding instead.
    return _published(degrees, 1.0, 6e-5, 1.008, code, options)
