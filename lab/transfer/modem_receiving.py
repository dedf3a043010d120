"""From a recording with the bursts of `modem` back to their bits.

The receiver's levels run apart. So the inner scheme decodes only the bursts that were found, and
only as many frames as each has.
"""

import cmath
import functools
import math
from collections.abc import Iterator

import numpy as np

from ...blocks import BurstFormat
from ...blocks.sync.burst_format import Estimate, pulse_of
from ...runtime import Array, Bits, Flowgraph, FlowgraphError, Packet
from .modem_parts import Recording, burst_format

AUDIO_RATES = (44_100, 48_000, 22_050, 16_000, 32_000, 96_000)
"""The rates from which a real recording may have been resampled, in the order they are tried."""


def decoded_bursts(receiver: Flowgraph, recording: Recording) -> Iterator[Packet]:
    """The bits of each burst, with its estimates as fields."""
    sent = burst_format(receiver)
    closing = sent.frames - receiver.parameters["burst_frames"].value
    refines = any(path.startswith("refiner.") for path in receiver.blocks)

    @functools.lru_cache(maxsize=8)
    def part(path: str, frames: int) -> Flowgraph:
        level = receiver.subgraph(path)
        return level.set(burst_frames=frames) if "burst_frames" in level.parameters else level

    for rate, heard in _formats(sent, recording):
        found = False
        for estimate, *symbols in _bursts(receiver.subgraph("synchroniser"), heard, recording):
            found, frames, bits = True, estimate.frames - closing, Bits.neutral(0)
            data, slopes = (each[: estimate.frames * sent.frame] for each in symbols)
            if frames > 0 and refines:
                bits = part("refiner", frames)(data, slopes)
            elif frames > 0:
                bits = part("decoder", frames)(data)
            yield Packet(bits, version=1, frames=frames, **_described(estimate, heard, rate))
        if found:
            return


def _formats(sent: BurstFormat, recording: Recording) -> Iterator[tuple[int | None, BurstFormat]]:
    """The format as it was sent, and then as it would be after resampling from each usual rate."""
    yield None, sent
    if not (sent.carrier and recording.sample_rate and recording.length):
        return
    for rate in AUDIO_RATES:
        ratio = recording.sample_rate / rate
        shape = sent.samples_per_symbol * ratio, sent.rolloff, sent.carrier / ratio
        try:
            heard = BurstFormat(sent.frame, sent.frames, sent.pilots, *shape, sent.power, sent.key)
        except FlowgraphError:  # the signal would not fit into the recording's band
            continue
        if ratio != 1:
            recording.rewind()
            yield rate, heard


def _bursts(
    synchroniser: Flowgraph, heard: BurstFormat, recording: Recording
) -> Iterator[tuple[Estimate, Array, Array]]:
    """Each burst's estimate, data symbols and their slopes, as the samples come in."""
    # Two firings to a burst keep up with a fast clock, and with the short last burst of a file.
    hop = heard.samples() // 2
    formats = {
        f"{path}.burst": heard for path, b in synchroniser.blocks.items() if hasattr(b, "burst")
    }
    with synchroniser.set(formats | {"search.hop": hop}).stream() as stream:
        quiet, dc = 0, 0
        while quiet < 3:  # a burst that the recording cuts short ends within three more firings
            y = recording.read(hop)
            dc = y.mean() if len(y) > 1000 else dc  # the silence after the end keeps any DC offset
            outputs = stream.push(y=np.pad(y, (0, hop - len(y)), constant_values=dc))
            estimate = Estimate.unpacked(outputs["estimate"])
            if estimate.frames:
                yield estimate, outputs["data"], outputs["slopes"]
            elif not len(y):
                quiet += 1


def _described(estimate: Estimate, heard: BurstFormat, rate: int | None) -> dict[str, complex]:
    at = estimate.alignment
    start = at.start - pulse_of(heard).span * at.period
    turn = cmath.exp(2j * math.pi * at.frequency * start)
    return {
        "start": estimate.window + start,
        "gain": at.gain * turn / math.sqrt(heard.power),
        "frequency_offset": at.frequency * at.period - heard.carrier * heard.samples_per_symbol,
        "clock_offset": at.period / heard.samples_per_symbol - 1,
        "dc_offset": estimate.dc,
    } | ({"sent_rate": rate} if rate else {})
