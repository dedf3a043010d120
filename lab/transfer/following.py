"""Keeping a receiver in step with a signal that starts late, slips, or holds several transmissions.

A receiver decodes from a *place*: a sample of the signal at which one of the transmitter's frames
begins. It stays there for as long as frames pass their checks, so following costs nothing until one
fails. Then another place is looked for, and decoding starts again from the last good frame.

Every transmission starts its dither afresh, so a trial decoding finds one that follows another
directly. In `sign-bit` the dither itself shows the place, after any slip or gap.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import cast

import numpy as np

from ... import blocks as b
from ...blocks.io.signal_files import Signal
from ...runtime import Array, Complex, Flowgraph, FlowgraphError, Packet, Real
from .cores import stream_of
from .dither_search import DitherSearch
from .reports import Lock

REACH = 1 << 27
"""How many samples the widest search of the dither covers on either side."""
_HISTORY = 1 << 22  # the most samples that are kept while frames fail, to be decoded again
_MOST_TRIALS = 64


class _Tape:
    """A signal whose samples can be read again, until they are forgotten.

    A fault in the signal ends it, and is kept as `fault`, since the message may end before it.
    """

    def __init__(self, signal: Signal) -> None:
        self._signal, self._pieces = signal, deque[Array]()
        self.oldest = self.newest = 0
        self.fault: Exception | None = None
        self._ended = False

    def read(self, start: int, least: int, most: int) -> Array:
        """From `least` to `most` samples from `start` on, or fewer at the end of the signal."""
        while self.newest < start + least and not self._ended:
            try:
                piece = self._signal.read_some(start + most - self.newest)
            except (OSError, ValueError) as error:
                self.fault, piece = error, np.zeros(0)
            self._pieces.append(piece)
            self.newest, self._ended = self.newest + len(piece), not len(piece)
        wanted, at = [], self.newest
        for piece in reversed(self._pieces):
            if at <= start:
                break
            at -= len(piece)
            wanted.append(piece[max(0, start - at) : max(0, start + most - at)])
        return np.concatenate([piece for piece in wanted[::-1] if len(piece)] or [np.zeros(0)])

    def forget(self, before: int) -> None:
        while self._pieces and self.oldest + len(self._pieces[0]) <= before:
            self.oldest += len(self._pieces.popleft())


class Follower:
    """Decodes a whole signal with a `framed` receiver."""

    def __init__(self, framed: Flowgraph, signal: Signal, workers: int | None) -> None:
        self._graph, self._workers, self._name = framed, workers, signal.name
        self._live, self._tape = signal.length is None, _Tape(signal)
        ((self._port, self._kind),) = framed.inputs.items()
        self._layout = cast("b.Deframer", framed.blocks["deframer"]).layout
        self._uses = framed.subgraph("receiver").plan().inputs[self._port]
        self.frame_samples = self._layout.bits // self._layout.unit * self._uses
        self.frame_bytes = self._layout.capacity
        self.expected_frames = signal.length and signal.length // self.frame_samples
        # A receiver that skips its first output is a codeword late, so it is sent one more.
        self._closing = self._uses * any(isinstance(x, b.Skip) for x in framed.blocks.values())
        self.search = DitherSearch.of(framed)
        # Noise takes a decoder longer than any frame, so long frames get fewer chances.
        self._patience = min(4, max(1, 100_000 // self.frame_samples))
        self._good = 0  # the sample at which the last good frame ends
        self._good_sent = 0  # the same, counted in the transmitter's samples
        self._ended = False  # whether that frame ended a message
        self._failures = self._misses = 0  # the frames and the searches that have failed since
        self._found = -1  # the sample at which the dither last showed a new place

    def packets(self, first_frame: int) -> Iterator[Packet | Lock]:
        """Each frame, good or bad. A `Lock` comes before the first good frame of a new place."""
        place: Lock | None = Lock(0, first_frame)
        while place:
            place = yield from self._from(place)
        if self._tape.fault and not self._ended:
            raise self._tape.fault
        if self._tape.newest < (least := self._uses + self._closing):
            raise FlowgraphError(
                f"{self._name} ends before the first frame of {self._graph.name} does; "
                f"a frame has at least {least} samples"
            )

    def _from(self, place: Lock) -> Generator[Packet | Lock, None, Lock | None]:
        """Decode until another place is found, and return that."""
        start, announced, self._failures = place.sample, place == Lock(0, 0), 0
        with closing(self._decoded(place, math.inf, self._workers)) as decoded:
            for packet in decoded:
                end = place.sample + int(packet.fields["end"]) // self._layout.unit * self._uses
                if packet.fields["valid"] and not announced:
                    yield Lock(start, self._sent(place, start) // self._uses)
                    announced = True
                yield packet
                start = end
                if packet.fields["valid"]:
                    self._good, self._good_sent = end, self._sent(place, end)
                    self._ended = bool(packet.fields["last"])
                    self._failures = self._misses = 0
                elif end > self._found:
                    self._failures += 1
                    if other := self._tried(place) or self._searched(place, end + self._uses):
                        return other
                    if self._ended and self._failures >= self._patience:
                        return self._awaited(place, end + self._uses)
                self._tape.forget(max(self._good, end - max(_HISTORY, 2 * self.frame_samples)))
        if self._failures == 1:  # the end of the signal counts as a second failure
            self._failures += 1
            return self._tried(place)
        return None

    def _decoded(self, place: Lock, stop: float, workers: int | None) -> Generator[Packet]:
        at, uses = place.sample, self._uses
        with stream_of(self._graph, workers, not self._live, place.frame) as stream:
            # A whole round at a time lets a decoder work on its frames side by side.
            most = math.ceil(stream.plan._step) * stream.plan.inputs[self._port]
            while at < stop:
                samples = self._tape.read(at, uses, int(min(most, stop - at)))
                if not (count := len(samples) // uses * uses):
                    break
                yield from filter(None, stream.push({self._port: samples[:count]})["message"])
                at += count
            while stream.backlog:
                yield from filter(None, stream.wait()["message"])
            yield from filter(None, stream.flush()["message"])

    def _sent(self, place: Lock, sample: int) -> int:
        """Which of the transmitter's samples this is, if `place` is right."""
        return place.frame * self._uses + sample - place.sample

    def _tried(self, place: Lock) -> Lock | None:
        """The start of a transmission that follows the last one directly, or after silence."""
        if self._ended and self._failures == 1:
            starts, frames = [self._after_silence(self._good + self._closing)], self._patience
        elif not self._ended and self._failures == 2 and not self.search:
            # The last transmission may have been cut short, or its end may be damaged.
            last = self._good + self.frame_samples + self._closing
            starts, frames = [*range(self._good, last + 1, self._uses)[:_MOST_TRIALS]], 1
        else:
            return None
        for start in starts:
            if (trial := Lock(start, 0)) == place or start < self._tape.oldest:
                continue
            stop = start + frames * self.frame_samples + self._closing
            with closing(self._decoded(trial, stop, 1)) as decoded:
                if any(packet.fields["valid"] for packet in decoded):
                    self._ended = False
                    return trial
        return None

    def _after_silence(self, start: int) -> int:
        if self._kind in (Real, Complex):
            for at in range(start, start + _HISTORY, self._uses):
                if (samples := self._tape.read(at, self._uses, self._uses)).any():
                    return at + int(np.flatnonzero(samples)[0])
        return start

    def _searched(self, place: Lock, at: int, decoding: bool = True) -> Lock | None:
        """The place that the dither shows from the sample `at` on, unless it is being decoded."""
        if not (search := self.search):
            return None
        if len(y := self._tape.read(at, search.window, search.window)) < search.window:
            at -= self._uses  # the signal ends here, so any sample that may be in place is needed
            y = self._tape.read(at, search.window, search.window)
        if at <= self._found or len(y) < min(search.window, self._uses) or (y == y[0]).all():
            return None
        expected, near = self._sent(place, at), 4 * self.frame_samples + search.window
        # Samples may have been replaced or inserted, or the transmitter may have started again.
        tries = [(expected, 0), (expected, near), (self._good_sent, near), (0, near)]
        self._misses += 1
        if self._misses in (1, 4, 16, 64) or self._misses % 256 == 0:  # a wide search takes seconds
            tries.append((expected, _HISTORY if self._ended else REACH))
        finds = (search.find(y, *where) for where in tries)
        if (sent := next((find for find in finds if find is not None), None)) is None:
            return None
        self._misses = 0
        if sent == expected and decoding:
            return None
        earliest = max(self._good, self._tape.oldest)
        frame = max(0, -(-(sent - at + earliest) // self._uses))
        self._found = at
        return Lock(frame * self._uses + at - sent, frame)

    def _awaited(self, place: Lock, at: int) -> Lock | None:
        """The next place in the rest of the signal. Without a search, the rest is ignored."""
        while self.search and len(self._tape.read(at, 1, 1)):
            if other := self._searched(place, at, decoding=False):
                return other
            at += self.frame_samples
            self._tape.forget(at - 4 * self.frame_samples - self.search.window)
        return None
