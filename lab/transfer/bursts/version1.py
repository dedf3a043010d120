"""Receiving bursts of the first format, which stored recordings and exported flowgraphs hold.

The receiver's levels run apart. So the inner scheme decodes only the bursts that were found, and
only as many frames as each has.
"""

import cmath
import functools
import math
from collections.abc import Iterator
from contextlib import closing
from typing import Self

import numpy as np

from .... import blocks as b
from ....blocks.sync.version1.burst_format import ESTIMATE_SIZE, Estimate, pulse_of
from ....codes.sync.acquisition import without_clicks
from ....flowgraphs.applications import modem_version1
from ....runtime import Array, Bits, Flowgraph, FlowgraphError, Packet
from .ends import end_of, first_of
from .ways import Way


class Version1:
    """A receiver of the first format. `sent` is the pulse that its transmitter used."""

    def __init__(self, receiver: Flowgraph, search: b.PreambleSearch) -> None:
        self._receiver, self._format = receiver, search.burst
        shape = search.burst.samples_per_symbol, search.burst.rolloff, search.burst.carrier
        self.sent = b.BurstWaveform(*shape, search.burst.key)
        self._decoder = functools.lru_cache(maxsize=8)(self._decoder_for)

    @classmethod
    def of(cls, link: Flowgraph) -> Self | None:
        """The receiver in an exported flowgraph, or the one that a link's settings once gave."""
        receiver = end_of(link, "receiver")
        if link.name == "modem" and not first_of(receiver, b.PreambleSearch):
            try:
                receiver = modem_version1.receiver_like(link)
            except FlowgraphError:  # No such burst could be sent with these settings.
                return None
        search = first_of(receiver, b.PreambleSearch)
        return cls(receiver, search) if search else None

    def _decoder_for(self, frames: int) -> Flowgraph:
        refines = any(path.startswith("refiner.") for path in self._receiver.blocks)
        level = self._receiver.subgraph("refiner" if refines else "decoder")
        return level.set(burst_frames=frames) if "burst_frames" in level.parameters else level

    def bursts(self, pieces: Iterator[Array], way: Way | None = None) -> Iterator[list[Packet]]:
        """For each piece of samples, and then for the end, the bursts that have ended."""
        way, sent = way or Way(), self._format
        pulse = way.heard(self.sent)
        shape = pulse.samples_per_symbol, pulse.rolloff, pulse.carrier
        heard = b.BurstFormat(sent.frame, sent.frames, sent.pilots, *shape, sent.power, sent.key)
        # Two firings to a burst keep up with a fast clock, and with the short last burst of a file.
        hop, level = heard.samples() // 2, self._receiver.subgraph("synchroniser")
        formats = {
            f"{path}.burst": heard for path, x in level.blocks.items() if hasattr(x, "burst")
        }
        with closing(level.set(formats | {"search.hop": hop}).stream()) as stream:
            dc = 0
            # More loud samples than that are the start of a burst after silence.
            for piece in (without_clicks(each, most=32) for each in pieces):
                dc = piece.mean() if len(piece) > 1000 else dc
                yield self._decoded(stream.push(y=piece), heard, way)
            # The silence after the end keeps any DC offset. Bursts that are cut short end in it.
            for _ in range(6):
                yield self._decoded(stream.push(y=np.full(hop, dc)), heard, way)

    def _decoded(self, outputs: dict[str, Array], heard: b.BurstFormat, way: Way) -> list[Packet]:
        packets, size = [], heard.frame * heard.frames
        closing_frames = heard.frames - self._receiver.parameters["burst_frames"].value
        rows = (outputs[port].reshape(-1, size) for port in ("data", "slopes"))
        for numbers, *symbols in zip(
            outputs["estimate"].reshape(-1, ESTIMATE_SIZE), *rows, strict=True
        ):
            estimate = Estimate.unpacked(numbers)
            if not estimate.frames:
                continue
            frames, bits = estimate.frames - closing_frames, Bits.neutral(0)
            if frames > 0:
                decoder, count = self._decoder(frames), estimate.frames * heard.frame
                bits = decoder(*(each[:count] for each in symbols[: len(decoder.inputs)]))
            fields = _described(estimate, heard) | way._asdict()
            packets.append(Packet(bits, version=1, frames=frames, **fields))
        return packets


def _described(estimate: Estimate, heard: b.BurstFormat) -> dict[str, complex]:
    at = estimate.alignment
    start = at.start - pulse_of(heard).span * at.period
    return {
        "start": estimate.window + start,
        "gain": at.gain * cmath.exp(2j * math.pi * at.frequency * start) / math.sqrt(heard.power),
        "frequency_offset": at.frequency * at.period - heard.carrier * heard.samples_per_symbol,
        "clock_offset": at.period / heard.samples_per_symbol - 1,
        "dc_offset": estimate.dc,
    }
