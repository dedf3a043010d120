"""What a burst says about itself. Transmitted signals hold this format, so it is fixed.

The header is 14 bytes and their CRC-32, in one word of a nested polar code. Like the data, it is
sent modulo a lattice, so the host does not disturb it, but with α = 1, since the receiver does not
yet know the SNR. The key sets its dither.
"""

import functools
import math
import zlib
from typing import NamedTuple, Self

import numpy as np

from .. import polar
from .._arrays import Doubles
from ..keyed import KeyStream
from .pulse import Complexes

VERSION = 2
SYMBOLS = 128
NO_HOST_DB = -21
"""A host that is this weak or weaker counts as none."""

_BYTES, _LIST_SIZE = 14, 16
_RATE = 8 * (_BYTES + 4) / (2 * SYMBOLS)


class Header(NamedTuple):
    """The fields of a header, all of them whole numbers.

    Attributes:
        bits: The length of the packet.
        frame, frame_bits: The symbols and the message bits in a frame of the inner scheme.
        chained: 1 if the inner scheme's frames depend on one another, so that they form one word.
        closing: The frames that such a scheme sends after its message.
        list_size: That of `polar`, or 0 for any other inner scheme.
        snr_steps: The SNR that the inner scheme is designed for, in steps of 0.5 dB.
        hosted: 1 if the transmitter was given a host, so that the burst has room for `lead`.
        host_db: The host's power over that of the data, after the matched filter.
        lead: The symbols by which the preamble was put off, to where it costs least.
    """

    bits: int
    frame: int
    frame_bits: int
    chained: int = 0
    closing: int = 0
    list_size: int = 0
    snr_steps: int = 12
    hosted: int = 0
    host_db: int = NO_HOST_DB
    lead: int = 0
    version: int = VERSION

    @property
    def alpha(self) -> float:
        """Costa's α for the design SNR."""
        return 1 / (1 + math.pow(10, -self.snr_steps / 20))

    @property
    def design_error(self) -> float:
        """The mean squared error in s + x/α that a receiver has at the design SNR."""
        return (1 - self.alpha) / self.alpha**2

    @property
    def host_power(self) -> float:
        return 0.0 if self.host_db == NO_HOST_DB else math.pow(10, self.host_db / 10)

    @property
    def level(self) -> float:
        """The header's amplitude over that of the data.

        It is 10 dB above the design noise, and at most 12 dB under the host, because an error in
        the first estimate of the channel leaves a share of the host as noise.
        """
        return math.pow(10, max(0, 10 - self.snr_steps // 2, self.host_db - 12) / 20)

    def packed(self) -> bytes:
        number = 0
        for name, (width, least) in _FIELDS.items():
            if not least <= (value := getattr(self, name)) < least + (1 << width):
                raise ValueError(
                    f"a burst's {name} is {value}, and its header holds "
                    f"{least} to {least + (1 << width) - 1}"
                )
            number = number << width | int(value) - least
        data = number.to_bytes(_BYTES)
        return data + zlib.crc32(data).to_bytes(4)

    @classmethod
    def unpacked(cls, data: bytes) -> Self | None:
        """The header in these bytes, or None if they fail their check."""
        if zlib.crc32(data[:_BYTES]).to_bytes(4) != data[_BYTES:]:
            return None
        number, values = int.from_bytes(data[:_BYTES]), {}
        for name, (width, least) in reversed(_FIELDS.items()):
            number, values[name] = number >> width, number % (1 << width) + least
        return cls(**values)


# The width in bits and the least value of each field, from the highest bits down.
_FIELDS = {
    "version": (4, 0),
    "bits": (25, 0),
    "frame": (22, 1),
    "frame_bits": (24, 1),
    "chained": (1, 0),
    "closing": (4, 0),
    "list_size": (8, 0),
    "snr_steps": (8, -40),
    "hosted": (1, 0),
    "host_db": (7, NO_HOST_DB),
    "lead": (8, 0),
}


class HeaderCode:
    """Sends a header in `SYMBOLS` symbols of power 1, and reads it back."""

    def __init__(self, key: int) -> None:
        self._code = polar.nested_code(_RATE, 2 * SYMBOLS)
        self._period = 1 << self._code.levels
        self._dither = self._period * KeyStream(key, "burst header").uniform(2 * SYMBOLS)
        self._step = (2 * polar.distortion(_RATE, 2 * SYMBOLS, _LIST_SIZE)) ** -0.5

    def _in_labels(self, symbols: Complexes) -> Doubles:
        return np.asarray(np.ascontiguousarray(symbols).view(float) / self._step + self._dither)

    def sent(self, header: Header, host: Complexes) -> Complexes:
        """What must be added to `host` to reach the nearest word that carries `header`."""
        bits = np.unpackbits(np.frombuffer(header.packed(), np.uint8))
        word = self._code.encode(polar.with_crc(bits[None], self._code.polynomial))
        target = self._in_labels(host)
        gap = self._code.shape(word, target[None], _LIST_SIZE)[0] - target
        folded = gap - self._period * np.round(gap / self._period)
        return np.asarray(self._step * folded.view(complex))

    def read(self, heard: Complexes) -> Header | None:
        code = self._code
        llr, lowest = polar.demap(self._in_labels(heard)[None], code.levels, code.coded_levels, 0.3)
        bits, _ = code.decode(llr, lowest, _LIST_SIZE)
        return Header.unpacked(np.packbits(bits).tobytes())


header_code = functools.lru_cache(maxsize=4)(HeaderCode)
