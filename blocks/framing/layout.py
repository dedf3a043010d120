"""Version 2 of the framing. Transmitted signals hold this format, so it never changes.

    head      2 bytes, or 3 in frames of over 2048 bytes. From the highest bit down, it has the
              version (2 bits), the flags `first`, `last` and `repeated`, and the length of the data
    data      that many bytes of the message
    offset    4 bytes, unless `first`: the place of the data in the message, modulo 2³²
    digest    8 bytes, if `last` but not `first`: the start of the whole message's SHA-256
    tag       4 bytes, if `repeated`: the same number in all copies of one message
    ...       zeros
    check     4 bytes: the start of the SHA-256 of all before it
    parity    in a full frame, BCH parity over all before it

Numbers are big-endian. A frame whose data fill its capacity is full, and any other takes the fewest
codewords that hold it. The check is a hash and not a CRC, because a CRC cannot see a splice of two
files whose records end in their own CRCs.

Codes near capacity end some frames with a handful of wrong bits, which the parity corrects. The
bits are whitened, so that no message changes the signal's power.
"""

import functools
import hashlib
from typing import NamedTuple

import numpy as np

from ...codes import KeyStream
from ...codes.algebra import bch
from ...runtime import Array, FlowgraphError

VERSION = 2
OFFSETS = 1 << 32
"""Offsets are counted modulo this number."""
LEAST_BITS = 8192
"""A full frame has as many codewords as make this many bits, so that its overhead is about 1%."""
MOST_BITS = 8 * bch.MAX_BYTES
MOST_CORRECTED = 40
_OFFSET, _DIGEST, _TAG, _CHECK = 4, 8, 4, 4


class Frame(NamedTuple):
    """The bytes of a message from `offset` on.

    `digest` is that of the whole message, in a last frame that is not also the first. `tag` is set
    if the message is sent several times over.
    """

    data: bytes
    offset: int = 0
    first: bool = True
    last: bool = True
    digest: int | None = None
    tag: int | None = None


class Head(NamedTuple):
    version: int
    first: bool
    last: bool
    repeated: bool
    length: int

    def widths(self) -> tuple[int, int, int]:
        """The bytes of the offset, the digest and the tag, with 0 for one that is absent."""
        later = not self.first
        return _OFFSET * later, _DIGEST * (later and self.last), _TAG * self.repeated


class Layout:
    """Frames made of codewords of `unit` bits. A full one has `bits` bits and `capacity` bytes."""

    def __init__(self, unit: int, least_bits: int = LEAST_BITS) -> None:
        self.unit, self.bits = unit, -(-least_bits // unit) * unit
        size = self.bits // 8
        self._head = 2 if size <= 2048 else 3
        self.head_bits = 8 * self._head
        overhead = self._head + _OFFSET + _CHECK
        spare_bits = 8 * max(0, size // 101 - overhead)
        self._outer = bch.Bch(size, min(MOST_CORRECTED, spare_bits // (8 * size).bit_length()))
        self.has_parity = self._outer.parity_size > 0
        self.capacity = size - self._outer.parity_size - overhead
        self.shortest = -(-8 * (self._head + _CHECK) // unit) * unit
        self._whitening = whitening(self.bits)

    def room(self, repeated: bool) -> int:
        """The bytes of the message in a full frame."""
        return self.capacity - _TAG * repeated

    def heads(self, size: int, first: bool, last: bool, repeated: bool) -> list[Head]:
        """The frames that carry `size` bytes. If the digest does not fit, it gets its own frame."""
        room = self.room(repeated)
        lengths = [min(room, size - at) for at in range(0, size or 1, room)]
        if last and (size > room or not first) and lengths[-1] > room - _DIGEST:
            lengths.append(0)
        return [
            Head(
                VERSION, first and index == 0, last and index == len(lengths) - 1, repeated, length
            )
            for index, length in enumerate(lengths)
        ]

    def bits_for(self, size: int, first: bool, last: bool, repeated: bool) -> int:
        """The length of all the frames that carry `size` bytes."""
        return sum(map(self.bits_of, self.heads(size, first, last, repeated)))

    def bits_of(self, head: Head) -> int:
        """The length of the frame with this head, or 0 if there is no such frame."""
        content = head.length + sum(head.widths())
        if head.version < VERSION or content > self.capacity + _OFFSET * (not head.first):
            return 0
        if head.length == self.room(head.repeated):
            return self.bits
        return -(-8 * (self._head + content + _CHECK) // self.unit) * self.unit

    def pack(self, frame: Frame) -> Array:
        head = Head(VERSION, frame.first, frame.last, frame.tag is not None, len(frame.data))
        flags = VERSION << 3 | head.first << 2 | head.last << 1 | head.repeated
        body = (flags << self.head_bits - 5 | head.length).to_bytes(self._head) + frame.data
        numbers = frame.offset % OFFSETS, frame.digest or 0, frame.tag or 0
        body += b"".join(n.to_bytes(w) for n, w in zip(numbers, head.widths(), strict=True) if w)
        count = self.bits_of(head)
        body = body.ljust(self._checked(count), b"\0")
        body += _check(body)
        if count == self.bits:
            body += self._outer.parity(body)
        bits: Array = np.unpackbits(np.frombuffer(body, np.uint8), count=count)
        bits ^= self._whitening[:count]
        return bits

    def head_of(self, bits: Array) -> Head:
        """What the first `head_bits` of these bits say, if a frame starts there."""
        return self._head_in(self._bytes(bits[: self.head_bits]))

    def unpack(self, bits: Array, mend: bool = False) -> Frame | None:
        """The frame that has just these bits, or None if it fails its check.

        With `mend`, the parity of a full frame corrects it first.
        """
        body, end = self._bytes(bits), self._checked(len(bits))
        if mend:
            body = self._outer.corrected(body)
        if _check(body[:end]) != body[end : end + _CHECK]:
            return None
        head = self._head_in(body)
        if head.version > VERSION:
            raise FlowgraphError(
                f"the signal has framing version {head.version} and this release reads up to "
                f"{VERSION}; upgrade dirtypaper"
            )
        if self.bits_of(head) != len(bits):
            return None
        at, numbers = self._head + head.length, []
        for width in head.widths():
            numbers.append(int.from_bytes(body[at : at + width]) if width else None)
            at += width
        offset, digest, tag = numbers
        data = body[self._head : self._head + head.length]
        return Frame(data, offset or 0, head.first, head.last, digest, tag)

    def estimate(self, bits: Array) -> bytes:
        """The likeliest data of a damaged frame. It is full, unless its head says otherwise."""
        if len(bits) < self.head_bits:
            return b""
        head, length = self.head_of(bits), self.capacity
        believable = head.version == VERSION and not head.repeated and self.bits_of(head)
        if believable and (head.last or len(bits) < self.bits):
            length = head.length
        return self._bytes(bits)[self._head : self._head + length]

    def _checked(self, count: int) -> int:
        """How many bytes come before the check, in a frame of `count` bits."""
        return count // 8 - _CHECK - self._outer.parity_size * (count == self.bits)

    def _bytes(self, bits: Array) -> bytes:
        return np.packbits(bits ^ self._whitening[: len(bits)]).tobytes()[: len(bits) // 8]

    def _head_in(self, body: bytes) -> Head:
        flags, length = divmod(int.from_bytes(body[: self._head]), 1 << self.head_bits - 5)
        return Head(flags >> 3, bool(flags & 4), bool(flags & 2), bool(flags & 1), length)


@functools.lru_cache(maxsize=8)
def layout_of(bits: int, bursts: bool) -> Layout:
    """The frames for codewords of so many bits.

    Frames in bursts are counted in bytes, so that they do not depend on the code in the burst.
    """
    return Layout(8, 2 * LEAST_BITS) if bursts else Layout(bits)


def whitening(count: int) -> Array:
    return (KeyStream(0, "whitening").words(count) >> 63).astype(np.uint8)


def digest_of(whole: "hashlib._Hash") -> int:
    """The digest of a message, from its running SHA-256."""
    return int.from_bytes(whole.digest()[:_DIGEST])


def tag_of(whole: "hashlib._Hash") -> int:
    """The tag of a repeated message, from the SHA-256 of all of it."""
    return int.from_bytes(whole.digest()[:_TAG])


def _check(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:_CHECK]
