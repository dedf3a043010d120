"""From a recording with the bursts of `modem` back to the file.

The receiver's levels run apart. So the inner scheme decodes only the bursts that were found, and
only as many frames as each has. The loop that refits a burst runs only if a packet is damaged.
"""

import cmath
import contextlib
import functools
import itertools
import math
import tempfile
from collections.abc import Callable, Iterator

import numpy as np

from ...blocks import BurstFormat
from ...blocks.io.signal_files import PIPE
from ...blocks.sync.burst_format import Estimate, pulse_of
from ...runtime import Array, Flowgraph, FlowgraphError
from ...runtime.files.safe_files import FilePath, check_destination
from .message_files import Output, message_writer
from .modem_parts import Recording, burst_format, frame_bits, open_recording
from .packets import Packet, packets_of
from .reports import FoundBurst, Reception

AUDIO_RATES = (44_100, 48_000, 22_050, 16_000, 32_000, 96_000)
"""The rates from which a real recording may have been resampled, in the order they are tried."""

_PIECE = 1 << 20


def receive_bursts(
    receiver: Flowgraph,
    signal: FilePath,
    out: FilePath,
    progress: Callable[[Reception], object] | None,
) -> Reception:
    """As `receive`, for a `receiver` of bursts. With no intact packet, nothing is written."""
    bursts: list[FoundBurst] = []
    got = Reception(bursts=bursts)
    output: Output | None = None

    def report(burst: FoundBurst) -> None:
        bursts.append(burst)
        if progress:
            progress(got)

    with contextlib.ExitStack() as stack:
        recording = stack.enter_context(open_recording(signal, burst_format(receiver).kind()))
        if str(out) != PIPE:
            check_destination(out)
        for packet in _in_order(_packets(receiver, recording, report)):
            output = output or stack.enter_context(message_writer(out))
            if (gap := packet.offset - got.bytes) < 0:
                continue
            if gap:
                for start in range(0, gap, _PIECE):
                    output.write(bytes(min(_PIECE, gap - start)))
                _count(got, gap, intact=False)
            output.write(packet.data)
            _count(got, len(packet.data), packet.intact)
            if packet.last:
                got.ended, output.intact = True, not got.failed
                break
    got.path = output.path if output else None
    return got


def _count(got: Reception, size: int, intact: bool) -> None:
    if not intact:
        got.failed[got.frames] = range(got.bytes, got.bytes + size)
    got.bytes, got.frames = got.bytes + size, got.frames + 1


def _in_order(packets: Iterator[Packet]) -> Iterator[Packet]:
    """The packets of the first file. Those of a repeated one are gathered from all its copies."""
    if (first := next(packets, None)) is None:
        return
    own = itertools.chain([first], (packet for packet in packets if packet.file == first.file))
    if not first.repeated:
        yield from own
        return
    best: dict[
        int, tuple[Packet, int]
    ] = {}  # by offset: the packet without its bytes, and its size
    good, end = 0, None
    with tempfile.TemporaryFile() as spool:
        for packet in own:
            if packet.offset in best and best[packet.offset][0].intact:
                continue
            spool.seek(packet.offset)
            spool.write(packet.data)
            best[packet.offset] = packet._replace(data=b""), len(packet.data)
            good += len(packet.data) * packet.intact
            end = packet.offset + len(packet.data) if packet.last else end
            if good == end:
                break
        for offset, (packet, size) in sorted(best.items()):
            spool.seek(offset)
            yield packet._replace(data=spool.read(size))


def _packets(
    receiver: Flowgraph, recording: Recording, report: Callable[[FoundBurst], None]
) -> Iterator[Packet]:
    sent, bits = burst_format(receiver), frame_bits(receiver)
    closing = sent.frames - receiver.parameters["burst_frames"].value
    refines = any(path.startswith("refiner.") for path in receiver.blocks)

    @functools.lru_cache(maxsize=8)
    def part(path: str, frames: int) -> Flowgraph:
        level = receiver.subgraph(path)
        return level.set(burst_frames=frames) if "burst_frames" in level.parameters else level

    def decoded(frames: int, data: Array, slopes: Array) -> list[Packet]:
        unpack = packets_of(bits, frames).unpack
        packets = unpack(part("refiner.decoder" if refines else "decoder", frames)(data))
        if refines and not (packets and all(packet.intact for packet in packets)):
            again = unpack(part("refiner", frames)(data, slopes))
            intact = [packet for packet in packets if packet.intact]
            return [*{packet.offset: packet for packet in [*packets, *again, *intact]}.values()]
        return packets

    for rate, heard in _formats(sent, recording):
        found = False
        for estimate, *symbols in _bursts(receiver.subgraph("synchroniser"), heard, recording):
            found, count = True, estimate.frames * sent.frame
            report(_described(estimate, heard, rate))
            if estimate.frames > closing:
                yield from decoded(estimate.frames - closing, *(each[:count] for each in symbols))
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


def _described(estimate: Estimate, heard: BurstFormat, rate: int | None) -> FoundBurst:
    at = estimate.alignment
    start = at.start - pulse_of(heard).span * at.period
    return FoundBurst(
        estimate.window + start,
        at.gain * cmath.exp(2j * math.pi * at.frequency * start) / math.sqrt(heard.power),
        at.frequency * at.period - heard.carrier * heard.samples_per_symbol,
        at.period / heard.samples_per_symbol - 1,
        estimate.dc,
        rate,
    )
