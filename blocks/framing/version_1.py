"""Reading version 1 of the framing, and of the packets in the bursts of `modem`.

A frame is always full-sized, and is whitened like those of version 2.

    byte 0      the version (1) in the upper seven bits; the lowest is set in the last frame
    bytes 1-3   how many bytes of the file follow, big-endian
    ...         those bytes, then zeros
    4 bytes     CRC-32 of the frame's number (8 bytes, big-endian, from 0) and all before it
    the rest    BCH parity over all before it, as much as fits in 0.9% of the frame

A burst's bits are cut into equal packets. Each is such a frame with the number 0, whose bytes start
with a label.

    byte 0      the version (1) in the upper six bits; 2 if the file is repeated; 1 if it has ended
    bytes 1-2   a number that tells files apart
    bytes 3-7   the place in the file of the bytes that follow, big-endian
"""

import functools
import zlib

import numpy as np

from ...codes.algebra import bch
from ...runtime import Array
from .layout import MOST_CORRECTED, Frame, whitening

_HEAD, _CHECK, _LABEL = 4, 4, 8
_LAST = 3
_REPEATED, _FILLER = 2, 1
_PACKET_BITS = 16_384


class Layout:
    """Frames of so many bits."""

    def __init__(self, bits: int) -> None:
        size = bits // 8
        spare_bits = 8 * max(0, size * 9 // 1000 - _HEAD - _CHECK)
        self._outer = bch.Bch(size, min(MOST_CORRECTED, spare_bits // (8 * size).bit_length()))
        self._capacity = size - self._outer.parity_size - _HEAD - _CHECK
        self._whitening = whitening(bits)

    def unpack(self, number: int, bits: Array) -> Frame | None:
        """The frame with this number, or None if it fails its check."""
        body = self._bytes(bits)
        if not self._checks(number, body):
            body = self._outer.corrected(body)
            if not self._checks(number, body):
                return None
        data = self._data(body)
        return Frame(data, number * self._capacity, number == 0, len(data) < self._capacity)

    def estimate(self, bits: Array) -> bytes:
        """The likeliest data of a damaged frame."""
        return self._data(self._bytes(bits))

    def _bytes(self, bits: Array) -> bytes:
        return np.packbits(bits ^ self._whitening[: len(bits)]).tobytes()[: self._outer.size]

    def _data(self, body: bytes) -> bytes:
        length = int.from_bytes(body[1:_HEAD]) if body[0] == _LAST else self._capacity
        return body[_HEAD : _HEAD + min(length, self._capacity)]

    def _checks(self, number: int, body: bytes) -> bool:
        end = _HEAD + self._capacity
        return zlib.crc32(number.to_bytes(8) + body[:end]) == int.from_bytes(body[end:][:_CHECK])


layout_of = functools.lru_cache(maxsize=16)(Layout)


def packets_in(bits: Array, frames: int) -> list[Frame | bytes]:
    """Each packet of a burst that has so many `frames`, or for a damaged one its likeliest data."""
    count = max(1, frames // -(-_PACKET_BITS // (len(bits) // frames)))
    layout, packets = layout_of(len(bits) // count), list[Frame | bytes]()
    for row in bits[: len(bits) // count * count].reshape(count, -1):
        if (frame := layout.unpack(0, row)) is None:
            packets.append(layout.estimate(row)[_LABEL:])
            continue
        flags, offset = frame.data[0], int.from_bytes(frame.data[3:_LABEL])
        if flags & _FILLER:
            break
        tag = int.from_bytes(frame.data[1:3]) if flags & _REPEATED else None
        packets.append(Frame(frame.data[_LABEL:], offset, offset == 0, frame.last, None, tag))
        if frame.last:
            break
    return packets
