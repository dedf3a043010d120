"""A repeat-accumulate code on a trellis vector quantizer.

Erez and ten Brink, "Approaching the Dirty Paper Limit for Canceling Known Interference",
section 3 and Figs. 6 and 7. A trellis step has three code bits and two samples of 4-PAM.
"""

from typing import Annotated, Unpack

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import checked_length
from ...runtime import Bits, Flowgraph, Llr, Real, parameter
from ..designs import vq_ra as designs
from ..designs.rates import OptionalRate, exact_rate
from ..parts.channels import ChannelOptions, GaussianChannel, alpha_parameter
from ..parts.outer_code import length_parameter
from ..parts.shared import key_parameter
from ..parts.sign_bit_precoder import SignBitPrecoder

ACCUMULATOR, WIRE = b.Convolutional(("2",), feedback="3"), b.Convolutional(("1",))


def _transmitter(code: b.RandomRa, bits: int, precoder: SignBitPrecoder) -> Flowgraph:
    g = Flowgraph("transmitter")
    copies = g.add(b.VariableNodeEncoder(code), g.input("message", Bits), name="variables")
    edges = g.add(b.EdgeInterleaver(code), copies, name="interleaver")
    parities = g.add(b.CheckNodeEncoder(code), edges, name="checks")
    codeword = g.add(b.ConvolutionalEncoder(ACCUMULATOR, bits), parities, name="accumulator")
    g.output("x", precoder.precode(g, codeword, g.input("interference", Real)))
    return g


def _receiver(code: b.RandomRa, precoder: SignBitPrecoder) -> Flowgraph:
    g = Flowgraph("receiver")
    pairs = precoder.likelihoods(g, g.input("y", Real))
    # One BCJR decodes the accumulator together with the quantizer.
    bcjr = precoder._bcjr(b.InParallel((b.GroupedSteps(ACCUMULATOR, 3), WIRE)))
    with g.loop(parameter("passes", 100, "The most passes over a frame.")) as loop:
        prior = loop.feedback(Llr)
        to_trellis = g.add(b.ChecksToAccumulator(code), prior, name="checks_in")
        from_trellis = g.add(bcjr, pairs, to_trellis, name="bcjr")
        checked = g.add(b.ChecksToVariables(code), prior, from_trellis, name="checks_out")
        edges = g.add(b.EdgeDeinterleaver(code), checked, name="deinterleaver")
        summed = g.add(b.VariableNodeDecoder(code), edges, name="variables")
        prior.close(g.add(b.EdgeInterleaver(code), summed.extrinsic, name="interleaver"))
        loop.until(g.add(b.LlrThreshold(), summed.posterior, name="stop"))
    g.output("message", g.add(b.HardDecision(), summed.posterior))
    return g


def vq_ra(
    memory: Annotated[int, "The memory of the quantizer's code: 2, 4 or 6."] = 2,
    rate: OptionalRate = None,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    exact = designs.PAPERS_RATE if rate is None else exact_rate(rate, "vq-ra", 0.2, 1)
    papers = exact == designs.PAPERS_RATE
    length = length_parameter(designs.LENGTH, "The even number of channel uses in a frame.")
    snr_db = designs.PAPERS_SNR_DB
    if rate is not None:
        length = checked_length(length, designs.LEAST_LENGTH, 2)
        snr_db = designs.snr_db(exact, length, memory)
    channel = GaussianChannel(snr_db, **options)
    degrees = parameter("degrees", designs.degrees(exact), "The RA ensemble.")
    code = b.RandomRa(bits := 3 * (length // 2), degrees, key_parameter())
    precoder = SignBitPrecoder(channel, bits, 4, memory, alpha_parameter(0.4) if papers else None)
    published = {"source": "Erez and ten Brink", "snr_db": designs.PAPERS_SNR_DB}
    link = channel.link(
        "vq-ra",
        _transmitter(code, bits, precoder),
        _receiver(code, precoder),
        "A repeat-accumulate code on a trellis vector quantizer, decoded jointly.",
        published if papers and memory == 2 else None,
    )
    link.notes["exit"] = {
        "inner": "checks_out.extrinsic",
        "outer": "receiver.interleaver.permuted",
        "truth": "transmitter.interleaver.permuted",
    }
    return link
