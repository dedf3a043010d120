"""The receiver for version 1 of the modem's bursts, which stored recordings hold.

Such a burst says only how many frames it has, so the receiver needs the transmitter's settings. It
synchronises on the pilots, and then refits in a loop to what it has decoded.
"""

import bisect
import math

from ... import blocks as b
from ...blocks.sync.version1.burst_format import MOST_FRAMES
from ...codes.sync.pulse import span_of
from ...codes.sync.version1.layout import PILOT_STEP, BurstLayout
from ...runtime import Complex, Flowgraph, parameter
from ...runtime.model.formula import Formula
from ...runtime.serialization.json_values import from_data
from ..parts.shared import key_parameter
from .embedded import EmbeddedScheme
from .modem import BURST
from .modem_inner import (
    afresh,
    default_channel,
    default_interference_db,
    frame_of,
    inner_scheme,
    is_chained,
)


def receiver_like(link: Flowgraph) -> Flowgraph:
    """The receiver that the options and parameters of a `modem` link gave in that version."""
    options = link.notes.get("options", {})
    search = next(block for block in link.blocks.values() if isinstance(block, b.BurstSearch))
    given = {k: x for k, x in options.items() if k in ("scheme", "rate", "length", "code")}
    inner = inner_scheme(
        **given | {"code": from_data(given.get("code", ""), link.parameters.__getitem__)}
    )
    g = _receiver_for(inner, search.waveform, options.get("burst", BURST), options.get("pilots"))
    given = {k: p.value for k, p in link.parameters.items() if not isinstance(p.default, Formula)}
    given["passes"] = min(given["passes"], 5)
    given["snr_db"] = link.parameters["snr_db"].value
    return g.set({name: value for name, value in given.items() if name in g.parameters})


def _receiver_for(
    inner: EmbeddedScheme, waveform: b.BurstWaveform, burst: int, pilots: int | None
) -> Flowgraph:
    if pilots is None:
        pilots = min(5120, burst // 2 // PILOT_STEP * PILOT_STEP)
    channel, frame = default_channel(inner), frame_of(inner)
    inner.tune(0, "scheme_", channel, 1.0, 1.0, 10 ** (default_interference_db(inner) / 10))
    tail = math.ceil(inner.closing_uses)
    closing = -(-tail // frame)
    pulse = waveform.samples_per_symbol, waveform.rolloff, waveform.carrier
    shape = (pilots, *pulse, channel.power, key_parameter())
    fitting = _frames_in(burst, b.BurstFormat(frame, 1 + closing, *shape))
    frames = parameter("burst_frames", max(1, fitting - closing), "Frames of message in a burst.")
    bursts = b.BurstFormat(frame, frames + closing, *shape)

    ends = inner.transmitter(tail, inner.cancels), inner.receiver(tail)
    encoder, decoder = (afresh(end, (frames + closing) * frame) for end in ends)
    # A scheme that holds items from one frame to the next cannot run twice on the same burst.
    if inner.cancels and not is_chained(inner):
        decoder = _refiner(bursts, encoder, decoder, channel.noise_power)
    return _receiver(bursts, decoder, channel.noise_power)


def _frames_in(burst: int, like: b.BurstFormat) -> int:
    def symbols(frames: int) -> int:
        return BurstLayout(frames * like.frame, like.pilots).length(span_of(like.rolloff))

    return bisect.bisect_right(range(1, MOST_FRAMES + 1), burst, key=symbols)


def _receiver(bursts: b.BurstFormat, decoder: Flowgraph, noise_power: float) -> Flowgraph:
    front = Flowgraph("synchroniser")
    search = b.PreambleSearch(bursts, noise_power)
    window, guess = front.add(search, front.input("y", bursts.kind()), name="search")
    estimate = front.add(b.PilotFit(bursts, noise_power), window, guess, name="fit")
    symbols, slopes = front.add(b.BurstResampler(bursts), window, estimate, name="resampler")
    front.output("data", front.add(b.PilotRemover(bursts), symbols, estimate, name="data"))
    front.output("slopes", front.add(b.PilotRemover(bursts), slopes, estimate, name="slopes"))
    front.output("estimate", estimate)

    g = Flowgraph("receiver")
    data, slopes, estimate = g.add(front, g.input("y", bursts.kind()))
    g.add(b.NullSink(), estimate)
    if "slopes" in decoder.inputs:
        message = g.add(decoder, data, slopes)
    else:
        message = g.add(decoder, data)
        g.add(b.NullSink(), slopes)
    g.output("message", message)
    return g


def _refiner(
    bursts: b.BurstFormat, encoder: Flowgraph, decoder: Flowgraph, noise_power: float
) -> Flowgraph:
    """The decoder in a loop that fits the channel again to what has been decoded."""
    g = Flowgraph("refiner")
    first, slopes = g.input("y", Complex), g.input("slopes", Complex)
    with g.loop(parameter("passes", 5, "The most times that a burst is decoded.")) as loop:
        correction = loop.feedback(Complex)
        data = g.add(b.Add(), first, correction, name="corrected")
        message = g.add(decoder, data)
        residual = g.add(encoder, message, data)
        refit = g.add(b.DecisionFit(bursts, noise_power), data, slopes, residual, correction)
        correction.close(refit.correction)
        loop.until(refit.settled)
    g.output("message", message)
    return g
