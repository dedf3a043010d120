"""Where the symbols and the bits of a burst lie. Transmitted signals hold this, so it is fixed.

    silence | preamble | header | a run of pilots | rows | silence

A packet and its CRC-32 are cut into *codewords* of the inner scheme, each with a check of its own.
Up to 160 codewords form a group, in which they take turns symbol by symbol. A *row* is one turn of
each, or several if they are few, and then two pilots. So a decoded codeword is known all along its
group, and it lies next to the same neighbours in every row.

A pilot is a symbol of scalar dirty-paper coding that carries no message. The transmitter moves αs
to a keyed point modulo a square, which costs the power of one data symbol. The receiver can then
tell x + αs exactly, so the pilot is as strong as the host.
"""

import functools
import math
import zlib

import numpy as np
from numpy.typing import NDArray

from .. import polar
from .._arrays import Bits
from ..keyed import KeyStream
from . import header as headers
from . import preamble
from .header import Header
from .pulse import Complexes, Pulse

Positions = NDArray[np.intp]

MOST_SYMBOLS = 1 << 21
HEADER = slice(preamble.SYMBOLS, preamble.SYMBOLS + headers.SYMBOLS)
PILOT_WIDTH = math.sqrt(6)

_POLYNOMIAL, _CHECK_BITS = 0x180F, 12
_LEAST_BITS = 256  # in a codeword; shorter frames are joined, so that their check costs little
_GROUP, _LEAST_ROW, _PAIR = 160, 32, 2
_RUN, _RUN_FROM = 192, 16  # pilots, and the number of codewords from which a burst has them
_DRIFT = 3e-4  # the clock offset that the silence after a burst leaves room for


class Layout:
    """The burst that a header describes. Positions count symbols from the preamble's first.

    It has `count` codewords of `word` symbols, which each take `word_bits` bits with their check.
    Its last pilot is at `symbols` − 1.
    """

    def __init__(self, header: Header) -> None:
        self.header, needed = header, header.bits + 32
        frames = -(-(needed + _CHECK_BITS if header.chained else _LEAST_BITS) // header.frame_bits)
        self.word_bits = frames * header.frame_bits
        self.word = (frames + header.closing) * header.frame
        self.count = -(-needed // (self.word_bits - _CHECK_BITS))
        groups = -(-self.count // _GROUP)
        sizes = [(self.count + group) // groups for group in range(groups)]
        self._groups = [(size, size * -(-_LEAST_ROW // size)) for size in sizes]
        self._first = HEADER.stop + _RUN * (self.count >= _RUN_FROM)
        rows = sum(-(-size * self.word // row) for size, row in self._groups)
        self.symbols = self._first + self.count * self.word + _PAIR * rows

    def needed(self, span: int) -> int:
        """The symbols that a receiver needs, with room for the pulses and for a slow clock.

        Under a host its equaliser looks further ahead.
        """
        return self.symbols + span + 16 + 64 * self.header.hosted + math.ceil(_DRIFT * self.symbols)

    def length(self, span: int) -> int:
        """Symbols in all, with the silence at both ends."""
        return span + preamble.MOST_LEAD * self.header.hosted + self.needed(span) + 16

    def samples(self, pulse: Pulse) -> int:
        return math.ceil(self.length(pulse.span) * pulse.samples_per_symbol)

    @functools.cached_property
    def data(self) -> Positions:
        """The positions of the data symbols, with a row for each codeword."""
        first, words = self._first, []
        for size, row in self._groups:
            turns = np.arange(size * self.word)
            places = first + turns + _PAIR * (turns // row)
            words.append(places.reshape(-1, size).T)
            first = places[-1] + 1 + _PAIR
        return np.vstack(words)

    @functools.cached_property
    def pilots(self) -> Positions:
        free = np.arange(self.symbols) >= HEADER.stop
        free[self.data] = False
        return np.flatnonzero(free)

    def with_checks(self, bits: Bits) -> Bits:
        """The bits of each codeword, for a packet."""
        payload = np.zeros((self.count, self.word_bits - _CHECK_BITS), np.uint8)
        payload.ravel()[: len(bits) + 32] = np.append(bits, _crc32(bits))
        return polar.with_crc(payload, _POLYNOMIAL)

    def passes(self, words: Bits) -> NDArray[np.bool_]:
        """Which rows of decoded bits pass their own check."""
        return np.asarray((polar.with_crc(words[:, :-_CHECK_BITS], _POLYNOMIAL) == words).all(1))

    def packet(self, words: Bits) -> tuple[Bits, bool]:
        """The packet in the bits of all codewords, and whether it passes its CRC-32."""
        bits, check = np.split(words[:, :-_CHECK_BITS].ravel(), [self.header.bits])
        return bits, np.array_equal(check[:32], _crc32(bits))


def _crc32(bits: Bits) -> Bits:
    return np.unpackbits(np.frombuffer(zlib.crc32(np.packbits(bits).data).to_bytes(4), np.uint8))


class KeyedLayout(Layout):
    """A layout with what the key fixes: the pilots' points, and a quarter turn for each datum.

    All codewords have one dither, so without the turns a run of equal bytes would give a tone.
    """

    def __init__(self, header: Header, key: int) -> None:
        super().__init__(header)
        uniform = KeyStream(key, "burst pilots").uniform(2 * len(self.pilots))
        self.points: Complexes = PILOT_WIDTH * (uniform - 0.5).view(complex)
        quadrants = KeyStream(key, "burst turns").words(self.data.size) >> np.uint64(62)
        self.turns: Complexes = np.array([1, 1j, -1, -1j])[quadrants].reshape(self.data.shape)

    def pilots_sent(self, host: Complexes) -> Complexes:
        """What to send at `pilots`, given the host there."""
        return _folded(self.points - self.header.alpha * host)

    def pilot_errors(self, heard: Complexes) -> Complexes:
        """How far what is heard at `pilots` lies from s + x/α."""
        alpha = self.header.alpha
        errors = alpha * heard - self.points
        return (_folded(errors) if self.header.host_power else errors) / alpha


def _folded(symbols: Complexes) -> Complexes:
    return np.asarray(symbols - PILOT_WIDTH * np.round(symbols / PILOT_WIDTH))


keyed_layout = functools.lru_cache(maxsize=2)(KeyedLayout)
