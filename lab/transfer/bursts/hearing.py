"""Finding out how a recording holds the signal, and giving the receiver for that."""

import itertools
import math
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from .... import blocks as b
from ....blocks.io.signal_files import Signal
from ....runtime import AnyPackets, Array, Block, Flowgraph, Input, Output, Packet, setting
from .ends import burst_receiver, end_of, first_of, passing_on
from .version1 import Version1
from .ways import GUESSED_SYMBOLS, Way, channels_of, onsets, resamplings, retunings

Hearing = tuple[Flowgraph, Iterator[Any]]


def hearings(link: Flowgraph, signal: Signal) -> Iterator[Hearing]:
    """A receiver and the pieces to push into it, for each way of hearing the recording.

    The likeliest come first, and the caller stops after the first that has any burst.
    """
    search = first_of(end_of(link, "receiver"), b.BurstSearch)
    if search and signal.length is None:
        yield from _on_a_pipe(link, signal, search.waveform)
        return
    if search:
        sent, channels = search.waveform, channels_of(signal)
        way = Way() if len(channels) == 1 else _best(signal, sent, Way(), channels, math.inf)
        if way:
            yield _hearing(link, signal, sent, way)
    if old := Version1.of(link):
        yield passing_on(), old.bursts(Way().pieces(signal, old.sent))
    if search:
        most = math.inf if sent.carrier else GUESSED_SYMBOLS * sent.samples_per_symbol
        for first in [0] if sent.carrier else reversed(onsets(signal, sent)):
            skews = Way(skew=1), Way(skew=-1)
            of_iq = [] if sent.carrier else [*retunings(signal, sent, first), *skews]
            for guess in [*of_iq, *resamplings(signal, sent)]:
                if way := _best(signal, sent, guess, channels, most * guess.stretch, first):
                    yield _hearing(link, signal, sent, way)
    if old and old.sent.carrier and signal.length:
        for way in resamplings(signal, old.sent, stated_only=True):
            yield passing_on(), old.bursts(way.pieces(signal, old.sent), way)


def _hearing(link: Flowgraph, signal: Signal, sent: b.BurstWaveform, way: Way) -> Hearing:
    receiver = burst_receiver(link)
    if way == Way():
        return receiver, way.pieces(signal, sent)
    paths = [path for path, block in receiver.blocks.items() if hasattr(block, "waveform")]
    retuned = receiver.set({f"{path}.waveform": way.heard(sent) for path in paths})
    g = Flowgraph("receiver")
    message = g.add(retuned, g.input("y", sent.kind()))
    g.output("message", g.add(_Noted(way._asdict()), message))
    return g, way.pieces(signal, sent)


class _Noted(Block):
    """Add fields to each packet."""

    notes: dict[str, int | float] = setting(doc="The names and values of the fields.")

    packets = Input(AnyPackets)
    noted = Output(AnyPackets)

    def work(self, packets: Array) -> list[Packet | None]:
        return [packet and packet.with_fields(**self.notes) for packet in packets]


def _probe(waveform: b.BurstWaveform) -> Flowgraph:
    g = Flowgraph("probe")
    bursts = g.add(b.BurstSearch(waveform), g.input("y", waveform.kind()))
    aligned, equaliser = g.add(b.BurstEstimator(waveform), bursts)
    g.add(b.NullSink(), equaliser)
    g.output("bursts", aligned)
    return g


def _best(
    signal: Signal, sent: b.BurstWaveform, way: Way, channels: range, most: float, first: int = 0
) -> Way | None:
    """`way` with the mix of channels in which the first burst has the best SNR, if any has one."""
    found = []
    for channel in channels:
        tried = way._replace(channel=channel)
        with closing(_probe(way.heard(sent)).stream()) as stream:
            outputs = itertools.chain(
                (stream.push(y=piece) for piece in tried.pieces(signal, sent, most, first)),
                (stream.flush() for _ in range(1)),
            )
            if burst := next((each for output in outputs for each in output["bursts"]), None):
                # The mean is what the transmitter cancelled, so it wins unless it is clearly worse.
                found.append((burst.field("snr_db") - bool(channel), tried))
    return max(found)[1] if found else None


def _on_a_pipe(link: Flowgraph, signal: Signal, sent: b.BurstWaveform) -> Iterator[Hearing]:
    """A pipe is read only once, so both burst formats are sought until one of them is found."""
    pieces, old = Way().pieces(signal, sent), Version1.of(link)
    receiver = burst_receiver(link).set({"search.step": 8})  # A pipe may pause after any burst.
    if not old:
        yield receiver, pieces
        return
    given: list[Array] = []
    early: list[Packet] = []
    old_bursts = old.bursts(_popped(given, pieces))

    def while_new() -> Iterator[Array]:
        with closing(_probe(sent).stream()) as probe:
            for piece in pieces:
                yield piece
                if len(probe.push(y=piece)["bursts"]):
                    yield from pieces
                    return
                given.append(piece)
                early.extend(next(old_bursts))
                if early:
                    return

    yield receiver, while_new()
    yield passing_on(), itertools.chain([early], old_bursts)


def _popped(given: list[Array], rest: Iterator[Array]) -> Iterator[Array]:
    """What has been put into `given` at each step, and once nothing has, the `rest`."""
    while given:
        yield given.pop()
    yield from rest
