"""Finding frames, which differ in length, in decoded bits that may be damaged."""

from collections.abc import Iterator

import numpy as np

from ...runtime import Array, Bits
from . import version_1
from .layout import VERSION, Frame, Layout


class Finder:
    """Reads frames from bits as they come. After damage it tries each codeword as a frame's start.

    `position` is the place of the first bit in the transmitter's stream, which frames of version 1
    need for their check. It is None in a burst, which may be padded with zeros.
    """

    def __init__(self, layout: Layout, position: int | None) -> None:
        self._layout, self._position = layout, position
        self._bits = Bits.neutral(0)
        self._given = 0  # the number of bits before `_bits`
        self._damaged = 0  # the number of bits at the start of `_bits` at which no frame starts
        self._version: int | None = None

    def frames(self, bits: Array, ended: bool) -> Iterator[tuple[Frame | bytes, int]]:
        """Each frame or, for a damaged one, its likeliest data; and the number of bits so far."""
        layout, self._bits = self._layout, np.concatenate([self._bits, bits])
        while len(rest := self._bits[self._damaged :]):
            if self._position is None and not self._damaged and not rest.any():
                break
            count = self._length_of(rest)
            if count > len(rest) and not ended:
                return
            frame = self._frame_in(rest[:count]) if 0 < count <= len(rest) else None
            if frame is None:
                self._damaged += min(layout.unit, len(rest))
            if self._damaged and (frame is not None or self._damaged == layout.bits):
                yield self._estimate()
            if frame is not None:
                self._bits, self._given = self._bits[count:], self._given + count
                yield frame, self._given
        if ended and self._damaged:
            yield self._estimate()

    def _length_of(self, rest: Array) -> int:
        """The length of the frame that may start here, or 0 if none can."""
        layout = self._layout
        if len(rest) < layout.head_bits:
            return layout.head_bits
        head = layout.head_of(rest)
        old = head.version == 0 and self._old_number() is not None
        whole = old or layout.unit == layout.bits or self._may_mend()
        return layout.bits_of(head) or layout.bits * whole

    def _may_mend(self) -> bool:
        """Correcting is slow, so it is tried only where a frame is due."""
        return self._layout.has_parity and not self._damaged

    def _old_number(self) -> int | None:
        """The number of the frame of version 1 that could start here."""
        if self._position is None or self._version == VERSION:
            return None
        number, beyond = divmod(self._position + self._given + self._damaged, self._layout.bits)
        return None if beyond else number

    def _frame_in(self, bits: Array) -> Frame | None:
        layout, full = self._layout, len(bits) == self._layout.bits
        frame, version = layout.unpack(bits), VERSION
        if frame is None and full and self._may_mend():
            frame = layout.unpack(bits, mend=True)
        if frame is None and full and (number := self._old_number()) is not None:
            frame, version = version_1.layout_of(len(bits)).unpack(number, bits), 1
        if frame is not None:
            self._version = version
        return frame

    def _estimate(self) -> tuple[bytes, int]:
        damaged, self._bits = np.split(self._bits, [self._damaged])
        self._given, self._damaged = self._given + self._damaged, 0
        layout = version_1.layout_of(self._layout.bits) if self._version == 1 else self._layout
        return layout.estimate(damaged), self._given
