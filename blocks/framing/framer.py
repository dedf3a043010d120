"""The blocks that lay messages into checked frames, and find those frames again."""

import bisect
import hashlib
from collections.abc import Sequence

import numpy as np

from ...runtime import (
    Array,
    Bits,
    Block,
    Context,
    FlowgraphError,
    Input,
    Output,
    Packet,
    Packets,
    Symbols,
    setting,
)
from . import version_1
from .finder import Finder
from .layout import MOST_BITS, Frame, Layout, digest_of, layout_of

BYTES = Symbols(256)
_LEAST_BURST = 256


class _Framing(Block):
    """The settings that `Framer` and `Deframer` share."""

    bits: int = setting(
        ge=1,
        le=1 << 26,
        unit="bits",
        shared=True,
        doc="The number of message bits in a codeword or, with `bursts`, the most in a burst.",
    )
    bursts: bool = setting(
        default=False,
        shared=True,
        doc="Whether the frames travel in packets of bits, one to a burst, and not in a stream.",
    )

    @property
    def layout(self) -> Layout:
        return layout_of(self.bits, self.bursts)

    def validate(self) -> None:
        if self.bursts and self.bits < _LEAST_BURST:
            raise ValueError(
                f"a burst holds {self.bits} message bits, and a file needs at least "
                f"{_LEAST_BURST}; set a longer burst"
            )
        if not self.bursts and self.bits > MOST_BITS:
            raise ValueError(
                f"a frame has {self.bits} message bits; to carry files, {MOST_BITS} at most"
            )


class Framer(_Framing):
    """Lay each packet of bytes into checked frames, which fill the fewest whole codewords.

    A packet is a whole message, unless its field `last` is false; then the next packet continues
    it. The field `tag`, a number below 2³², marks the copies of a message that is sent repeatedly.

    >>> Framer(bits=1024)([Packet(b"paper")]).shape
    (1024,)
    """

    most: int | None = setting(
        default=None,
        ge=1,
        le=1 << 24,
        unit="bytes",
        doc="The size of the largest packet. By default it is what one frame or one burst holds.",
    )

    message = Input(lambda self: Packets(BYTES, self.largest(repeated=False)))
    frames = Output(
        lambda self: Packets(Bits, self.bits) if self.bursts else Bits,
        rate=lambda self: 1 if self.bursts else self._longest(self.largest(False), True),
        partial=True,
    )

    def largest(self, repeated: bool) -> int:
        """The size of the largest packet, in bytes."""
        if not self.bursts:
            return self.most or self.layout.room(repeated)
        sizes = range(1, self.bits // 8)
        fitting = bisect.bisect_right(sizes, self.bits, key=lambda n: self._longest(n, repeated))
        return min(self.most or fitting, fitting)

    def _longest(self, size: int, repeated: bool) -> int:
        return self.layout.bits_for(size, first=False, last=True, repeated=repeated)

    def start(self, context: Context) -> None:
        self._begin()

    def _begin(self) -> None:
        self._first, self._offset, self._whole = True, 0, hashlib.sha256()

    def work(self, packets: Sequence[Packet | None]) -> Array | list[Packet | None]:
        framed = [packet and packet.with_items(self._frames(packet)) for packet in packets]
        if self.bursts:
            return framed
        return np.concatenate([Bits.neutral(0), *(packet.items for packet in framed if packet)])

    def _frames(self, packet: Packet) -> Array:
        data, last = bytes(packet), bool(packet.fields.get("last", True))
        tag = int(packet.fields["tag"]) if "tag" in packet.fields else None
        if tag is not None and not 0 <= tag < 1 << 32:
            raise FlowgraphError(f"a packet has the tag {tag}; expected a number from 0 to 2³² − 1")
        self._whole.update(data)
        frames, at = [], 0
        for head in self.layout.heads(len(data), self._first, last, tag is not None):
            piece, digest = data[at : at + head.length], digest_of(self._whole)
            frames.append(Frame(piece, self._offset + at, head.first, head.last, digest, tag))
            at += head.length
        self._first, self._offset = False, self._offset + at
        if last:
            self._begin()
        return np.concatenate([self.layout.pack(frame) for frame in frames])


class Deframer(_Framing):
    """Find the frames of a `Framer` in decoded bits, and give the bytes of each as a packet.

    The field `valid` says whether the frame passed its check. If it did not, the bytes are a guess.
    If it did, `offset` is their place in the message, and `first` and `last` mark the message's
    ends. The last of several frames has `digest`, the first 8 bytes of the message's SHA-256. In a
    stream, `end` is the number of bits up to the frame's end. Fields of a burst pass through.
    Frames of version 1 are read too.

    >>> (packet,) = Deframer(bits=1024)(Framer(bits=1024)([Packet(b"paper")]))
    >>> bytes(packet), packet.fields["valid"]
    (b'paper', True)
    """

    frames = Input(
        lambda self: Packets(Bits, self.bits) if self.bursts else Bits,
        rate=lambda self: 1 if self.bursts else self.bits,
    )
    message = Output(
        lambda self: Packets(BYTES, self.bits // 8 if self.bursts else self.layout.bits // 8),
        rate=lambda self: self._most_frames(),
        partial=True,
    )

    def _most_frames(self) -> int:
        """At worst, the shortest frames alternate with damaged stretches."""
        return 2 * max(self.bits, self.layout.bits) // self.layout.shortest + 2

    def start(self, context: Context) -> None:
        self._finder = Finder(self.layout, context.position * self.bits)

    def work(self, frames: Array) -> list[Packet]:
        if self.bursts:
            return [packet for burst in frames if burst for packet in self._in_burst(burst)]
        return [_packet(frame, end=end) for frame, end in self._finder.frames(frames, False)]

    def flush(self) -> list[Packet]:
        rest = self._finder.frames(Bits.neutral(0), True)
        return [_packet(frame, end=end) for frame, end in rest]

    def _in_burst(self, burst: Packet) -> list[Packet]:
        if not len(burst.items):
            return []
        found = [frame for frame, _ in Finder(self.layout, None).frames(burst.items, True)]
        if burst.fields.get("version") == 1 and not _any_valid(found):
            found = version_1.packets_in(burst.items, int(burst.fields["frames"]))
        if not _any_valid(found):
            found = [b""]  # nothing tells where the bytes of this burst belong
        return [_packet(frame, **burst.fields) for frame in found]


def _packet(frame: Frame | bytes, /, **fields: complex) -> Packet:
    fields = {name: value for name, value in fields.items() if name not in Frame._fields}
    if isinstance(frame, bytes):
        return Packet(frame, **fields | {"valid": False})
    own = {k: value for k, value in frame._asdict().items() if k != "data" and value is not None}
    return Packet(frame.data, **fields | own | {"valid": True})


def _any_valid(found: list[Frame | bytes]) -> bool:
    return any(isinstance(frame, Frame) for frame in found)
