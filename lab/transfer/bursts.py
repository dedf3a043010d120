"""All that `transmit` and `receive` need to know of `modem`."""

import cmath
import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ...blocks.io.signal_files import Signal
from ...runtime import Bits, Block, Flowgraph, Input, Output, Packet, Packets, setting
from .modem_parts import Recording, burst_format, frame_bits, has_bursts
from .modem_receiving import decoded_bursts

__all__ = ["has_bursts"]


@dataclasses.dataclass(frozen=True)
class FoundBurst:
    """What the receiver of `modem` estimated for one burst.

    The burst's sample n is at `start` + n·(1 + `clock_offset`) in the recording, times `gain`. That
    is complex, and has the phase at `start`. `frequency_offset` is a share of the symbol rate.
    `sent_rate` is the sample rate at which the burst was sent, if the recording has another.
    """

    start: float
    gain: complex
    frequency_offset: float
    clock_offset: float
    dc_offset: complex
    sent_rate: float | None = None

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        return cls(**{f.name: fields[f.name] for f in dataclasses.fields(cls) if f.name in fields})

    def __str__(self) -> str:
        dc = self.dc_offset if self.dc_offset.imag else self.dc_offset.real
        resampled = f", resampled from {self.sent_rate:g} Hz" if self.sent_rate else ""
        return (
            f"start at sample {self.start:.2f}, gain {abs(self.gain):.4g}, "
            f"phase {math.degrees(cmath.phase(self.gain)):.1f} degrees, "
            f"frequency offset {self.frequency_offset:.4g} of the symbol rate, "
            f"clock offset {1e6 * self.clock_offset:.1f} ppm, DC offset {dc:.3g}{resampled}"
        )


def _end(link: Flowgraph, name: str) -> Flowgraph:
    return link if link.inputs else link.subgraph(name)


def burst_sender(link: Flowgraph, host_power: float | None) -> Flowgraph:
    """The transmitter of one burst for each packet of bits."""
    sender = _end(link, "transmitter")
    each, most, kind = frame_bits(sender), sender.plan().inputs["message"], sender.outputs["x"]

    class _Padded(Block):
        bits: int = setting(doc="The message bits in a frame.")
        message = Input(Packets(Bits))
        padded = Output(Packets(Bits, most))

        def work(self, packets: Sequence[Packet]) -> list[Packet]:
            return [
                Packet(np.pad(p.items, (0, -len(p.items) % each)), frames=-(-len(p.items) // each))
                for p in packets
            ]

    class _Silence(Block):
        message = Input(Packets(Bits))
        silence = Output(Packets(kind))

        def work(self, packets: Sequence[Packet]) -> list[Packet]:
            return [Packet(kind.neutral(_samples(sender, p.fields["frames"]))) for p in packets]

    g = Flowgraph("transmitter")
    wires = [g.add(_Padded(each), g.input("message", Packets(Bits, most)), name="padded")]
    if "interference" in sender.inputs and host_power == 0:
        wires.append(g.add(_Silence(), wires[0]))
    elif "interference" in sender.inputs:
        wires.append(g.input("interference", Packets(kind)))
    g.output("x", g.add(sender.for_each(burst_frames="frames"), *wires, name="bursts"))
    return g


def _samples(sender: Flowgraph, frames: int) -> int:
    return burst_format(sender.set(burst_frames=frames)).samples()


def burst_samples(sender: Flowgraph, bits: int) -> int:
    """The length of the burst for a packet of so many bits."""
    return _samples(sender.subgraph("bursts"), -(-bits // vars(sender.blocks["padded"])["bits"]))


def burst_receiver(link: Flowgraph) -> Flowgraph:
    """The receiver that gives a packet of bits for each burst."""
    g = Flowgraph("receiver")
    g.output(
        "message", g.input("y", Packets(Bits, _end(link, "receiver").plan().outputs["message"]))
    )
    return g


def hearings(link: Flowgraph, signal: Signal) -> Iterator[tuple[Flowgraph, Iterator[Any]]]:
    """A receiver and the pieces to push into it, for each way of hearing the recording."""
    found = decoded_bursts(_end(link, "receiver"), Recording(signal))
    yield burst_receiver(link), ([burst] for burst in found)


def diagnosis(link: Flowgraph, signal: Signal, found: Sequence[FoundBurst]) -> str:
    """What to say when the reception is not intact."""
    if not found:
        return (
            "no signal found. If there is one, its --key or a --set may differ from these, or the "
            "interference or the offsets may be too large"
        )
    return (
        "a signal was found, but not all of it could be decoded. The SNR may be too low, or --snr "
        "or the inner scheme may differ from the transmitter's"
    )
