"""Cutting messages into the packets that a framed transmitter takes."""

import hashlib
import io
import math
from collections.abc import Iterator, Sequence
from typing import IO, cast

import numpy as np

from ... import blocks as b
from ...blocks.framing.layout import tag_of
from ...flowgraphs.parts.shared import closing_frames
from ...runtime import Flowgraph, Packet
from . import bursts
from .hosts import Host
from .message_files import live_pieces_of, pieces_of, size_of
from .reports import Transmission


class Cutter:
    """Cuts messages into the packets of a `framed` transmitter, and counts them in `sent`."""

    def __init__(self, framed: Flowgraph, sent: Transmission) -> None:
        self._framer, self._sent = cast("b.Framer", framed.blocks["framer"]), sent
        self._end, self.bursts = framed.subgraph("transmitter"), self._framer.bursts
        sent.in_bursts, plan = self.bursts, self._end.plan()
        (self._uses,) = plan.outputs.values()
        if "interference" in plan.inputs:
            self._uses = plan.inputs["interference"]
        self._closing = 0 if self.bursts else math.ceil(closing_frames(self._end, plan))
        self.closing_samples = self._closing * self._uses

    def lay_out(self, files: Sequence[IO[bytes]], host: Host | None, add: bool) -> int:
        """Check that the host is long enough, and choose the number of copies.

        The result is the sample of the host at which the first copy starts. The last copy ends with
        the host, so that the most can be cut from the start.
        """
        sizes, lead = [size_of(file) for file in files], 0
        frames, samples = self._extent(sizes, repeated=False)
        if host and host.length is not None:
            host.require(samples + self.closing_samples, exact=None not in sizes)
            if add and host.length >= 2 * (each := self._extent(sizes, repeated=True))[1]:
                frames, samples = each
                self._sent.copies = host.length // samples
            lead = add * (host.length - self._sent.copies * samples)
        self._sent.expected_frames = None if None in sizes else self._sent.copies * frames
        return lead

    def packets(self, files: Sequence[IO[bytes]]) -> Iterator[tuple[Packet, int]]:
        """Each packet, and the number of samples that it takes."""
        repeated = self._sent.copies > 1
        for file in files:
            whole = repeated and hashlib.file_digest(cast("io.BufferedReader", file), "sha256")
            fields = {"tag": tag_of(whole)} if whole else {}
            cut = live_pieces_of if size_of(file) is None else pieces_of
            for copy in range(self._sent.copies):
                if repeated:
                    file.seek(0)
                for index, piece in enumerate(cut(file, self._framer.largest(repeated))):
                    # After a pause, empty frames carry what the scheme sends late, such as parity.
                    for data, last in [piece] if piece else [(b"", False)] * self._closing:
                        frames, samples = self._cost(len(data), index == 0, last, repeated)
                        self._sent.frames += frames * bool(piece)
                        self._sent.bytes += len(data) * (copy == 0)
                        yield Packet(data, last=last, **fields), samples

    def _cost(self, size: int, first: bool, last: bool, repeated: bool) -> tuple[int, int]:
        """The frames or bursts, and the samples, that a packet of `size` bytes takes."""
        layout = self._framer.layout
        bits = layout.bits_for(size, first, last, repeated)
        if self.bursts:
            return 1, bursts.burst_samples(self._end, bits)
        return len(layout.heads(size, first, last, repeated)), bits // layout.unit * self._uses

    def _extent(self, sizes: Sequence[int | None], repeated: bool) -> tuple[int, int]:
        """The same for whole messages. One of unknown size counts as empty."""
        most, total = self._framer.largest(repeated), np.zeros(2, int)
        for full, rest in (divmod(size or 0, most) for size in sizes):
            total += self._cost(rest, not full, True, repeated)
            if full:
                total += self._cost(most, True, False, repeated)
                total += (full - 1) * np.array(self._cost(most, False, False, repeated))
        return int(total[0]), int(total[1])
