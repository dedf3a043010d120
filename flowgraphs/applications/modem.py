"""A Gaussian scheme on a real signal, with echoes and with offsets of carrier and clock.

Each packet of bits becomes one burst. The scheme's channel uses are its data symbols, with I and Q
as two real uses, and the interference that it cancels is what the matched filter will make of s.
The receiver equalises signal and host together, and refits in a loop to what it has decoded.

Each end has a level `packets`, which takes or gives packets of any length. Around it, the end cuts
or joins a stream of bits in full bursts.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from ... import blocks as b
from ...blocks.sync.waveform import burst_bits, burst_symbols
from ...codes.polar import MAX_LIST_SIZE
from ...codes.sync.layout import MOST_SYMBOLS
from ...runtime import Bits, Complex, Flowgraph, FlowgraphError, Packets, parameter
from ...runtime.errors import brief
from ...runtime.model.formula import coerced
from ..parts.outer_code import CodeOption
from ..parts.shared import key_parameter
from .embedded import MAX_STREAMS, EmbeddedScheme, Length
from .modem_inner import (
    afresh,
    default_channel,
    default_interference_db,
    frame_of,
    inner_scheme,
    is_chained,
)

BURST = 131_072


class _Code(NamedTuple):
    """The inner scheme as levels on packets. The receiver has an encoder too, for its refit."""

    framer: b.BurstFramer
    shape: tuple[int, int, int, int]  # the frame in symbols and in bits, `chained` and `closing`
    encoder: Flowgraph
    decoder: Flowgraph
    again: Flowgraph


def modem(
    scheme: Annotated[
        str | Mapping[str, object], "The inner scheme's name, or an object with its settings."
    ] = "polar",
    samples_per_symbol: Annotated[float, "Samples in a symbol. It need not be whole."] = 4,
    rolloff: Annotated[float, "The excess bandwidth of the root-raised-cosine pulse."] = 0.25,
    carrier: Annotated[float, "In cycles a sample. Above 0, the signal is real."] = 0.0,
    burst: Annotated[int, "The most symbols in a burst, unless one codeword needs more."] = BURST,
    pilots: Annotated[int | None, "The pilots in a recording of burst format 1."] = None,
    rate: Annotated[float | None, "If set, the inner scheme's `rate`."] = None,
    length: Length = None,
    code: CodeOption = "",
) -> Flowgraph:
    if type(burst) is not int or not 1024 <= burst <= MOST_SYMBOLS:
        raise FlowgraphError(
            f"burst is {brief(burst)}; give a whole number of symbols from 1024 to {MOST_SYMBOLS}"
        )
    inner = inner_scheme(scheme, rate, length, code)
    channel, interference_db = default_channel(inner), default_interference_db(inner)
    waveform = b.BurstWaveform(samples_per_symbol, rolloff, carrier, key_parameter())
    coding = _coding(inner, interference_db)
    bits = burst_bits(burst, *coding.shape, waveform.rolloff)
    bits = parameter("packet_bits", bits, "The message bits in a full burst.")
    symbols = burst_symbols(bits, *coding.shape, int(inner.cancels), waveform.rolloff)
    samples = round(-(-symbols * waveform.samples_per_symbol // 1))

    transmitter = Flowgraph("transmitter")
    wires = [transmitter.add(b.ToPackets(bits), transmitter.input("message", Bits), name="cut")]
    if inner.cancels:
        s = transmitter.input("interference", waveform.kind())
        wires.append(transmitter.add(b.ToPackets(samples), s, name="cut_host"))
    bursts = transmitter.add(_sender(waveform, coding, channel.power), *wires)
    transmitter.output("x", transmitter.add(b.FromPackets(samples, pad=True), bursts, name="join"))

    receiver = Flowgraph("receiver")
    packets = _receiver(waveform, coding, channel.power, samples)
    decoded = receiver.add(packets, receiver.input("y", waveform.kind()))
    receiver.output("message", receiver.add(b.FromPackets(bits, pad=True), decoded, name="join"))

    g = Flowgraph("modem", "Any Gaussian scheme in bursts that a receiver finds and equalises.")
    message = g.add(b.BitSource(), name="source")
    if inner.cancels:
        kind = parameter("interference", "gaussian", "gaussian, uniform, binary, tone, or a file.")
        doc = "The interference's power over the signal's, in dB."
        power = channel.power * 10 ** (parameter("interference_db", interference_db, doc) / 10)
        s = g.add(b.Interference(kind, power, kind=waveform.kind()), name="interference")
        x = g.add(transmitter, message, s)
        on_air = g.add(b.Add(), x, s, name="dirt")
    else:
        x = on_air = g.add(transmitter, message)
    # The SNR is that of the symbols. The matched filter passes only their share of the band.
    band = waveform.samples_per_symbol / (2 if carrier else 1)
    y = g.add(b.Awgn(channel.noise_power * band), on_air, name="channel")
    g.add(b.ErrorCounter(), message, g.add(receiver, y).message, name="counter")
    at_symbols = g.add(b.SymbolFilter(waveform, symbols), x)
    g.add(b.SignalMeter(channel.noise_power), at_symbols, name="meter")
    return g


def _coding(inner: EmbeddedScheme, interference_db: float) -> _Code:
    """The inner scheme at a power of 1, designed for its own default SNR whatever the channel's.

    That α is the best where the code only just works, and above that SNR any α will do.
    """
    own, described = inner.link.parameters, inner.link.name == "polar"
    bound = {
        "power": float(inner._uses_a_sample),
        "interference_db": max(interference_db, -100),
        "key": key_parameter() * MAX_STREAMS,
    }
    if "length" in own and not described:  # the wiring rests on it
        bound["length"] = own["length"].value
    inner.link = inner.link.prefixed("scheme_", **{k: v for k, v in bound.items() if k in own})
    values = {name: coerced(each) for name, each in inner.link.parameters.items()}
    frame, chained, list_size = frame_of(inner), is_chained(inner), 0
    closing, bits = math.ceil(inner.closing_uses / frame), int(frame * inner.rate)
    encoder = inner.transmitter(closing * frame, inner.cancels)
    decoder = inner.receiver(closing * frame)
    told: dict[str, Any] = {}  # the parameters that a burst's header sets
    if described:
        frame, list_size = values["scheme_length"] // 2, values["scheme_list_size"]
        bits = round(values["scheme_rate"] * values["scheme_length"])
        told = {f"scheme_{name}": name for name in ("rate", "length", "list_size")}
        # Only a word that fails with a short list is tried with a long one.
        decoder = decoder.set({"polar.decoder.list_size": MAX_LIST_SIZE})
    if not chained:
        encoder, decoder = afresh(encoder, frame), afresh(decoder, frame)
    snr_db = values["scheme_snr_db"]
    framer = b.BurstFramer(frame, bits, snr_db, chained, closing, list_size, inner.cancels)
    levels = encoder.for_each(), decoder.for_each(**told), encoder.for_each(**told)
    return _Code(framer, (frame, bits, int(chained), closing), *levels)


def _sender(waveform: b.BurstWaveform, coding: _Code, power: float) -> Flowgraph:
    g, cancels = Flowgraph("packets"), "interference" in coding.encoder.inputs
    words = g.add(coding.framer, g.input("message", Packets(Bits)), name="framer")
    host = [g.input("interference", Packets(waveform.kind()))] if cancels else []
    shielded = g.add(b.PreambleShield(waveform, power), words, *host, name="shield")
    data = g.add(coding.encoder, words, *[shielded.at_data] * cancels)
    symbols = g.add(b.BurstAssembler(waveform), data, shielded.heard, name="assembler")
    g.output("x", g.add(b.BurstShaper(waveform, power), symbols, shielded.shield, name="shaper"))
    return g


def _receiver(waveform: b.BurstWaveform, coding: _Code, power: float, hop: int) -> Flowgraph:
    g, cancels = Flowgraph("packets"), "interference" in coding.again.inputs
    inner = None if coding.framer.list_size else coding.shape[:2]
    bursts = g.add(b.BurstSearch(waveform, hop), g.input("y", waveform.kind()), name="search")
    aligned, first = g.add(b.BurstEstimator(waveform, power), bursts, name="estimator")
    passes = parameter("passes", 256, "The most passes over a burst, each of a few codewords.")
    with g.loop(passes) as loop:
        refitted, decoded = loop.feedback(Packets(Complex)), loop.feedback(Packets(Complex))
        equaliser = b.BurstEqualiser(waveform)
        symbols, in_use = g.add(equaliser, aligned, first, refitted, name="equaliser")
        data, picked = g.add(b.CodewordPicker(waveform, inner), symbols, decoded, name="picker")
        words = g.add(coding.decoder, data)
        checked = g.add(b.CodewordChecker(waveform), symbols, words, data, picked, name="checker")
        residual = g.add(coding.again, checked.good_words, *[checked.good_data] * cancels)
        learnt = checked.good_data, residual, checked.good, checked.done
        refit = g.add(b.BurstRefit(waveform, cancels), aligned, in_use, *learnt, name="refit")
        refitted.close(refit.refitted)
        decoded.close(refit.decoded)
        loop.until(checked.done)
    g.output("message", checked.message)
    return g
