"""A multilevel polar code whose bit channels are frozen, carry data, or shape the signal."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bits, Doubles, Floats, Indices
from .._compile.jit import frozen
from .._simd.shorts import REGISTER_LANES
from .._simd.vectors import aligned_zeros
from ..keyed import KeyStream
from . import _single_path, _words, crc
from ._levels import NAT
from ._list_kernel import LEAST_GROUP, searcher
from .subsets import Labels, decoding_costs, shaping_costs

Flags = NDArray[np.bool_]

FROZEN, DATA, SHAPING = range(3)
MAX_LIST_SIZE = 128
MAX_CODED_LEVELS = 3  # in even noise

# In nats. With this lead, a single path is wrong far less often than the best of a list of 8.
_SURE_LEAD = 7


class _Tree:
    """The `leaves` for one end's list search, and the precoding `steps` of `_words` that match.

    `free` covers the levels from `first` up. The first bit of a free leaf feeds the register if it
    is among the `sources`, and the last bit of a frozen leaf taps it if it is among the `targets`.
    """

    def __init__(self, free: Flags, first: int, sources: Flags, targets: Flags) -> None:
        self.levels, self.length = free.shape
        self.most_paths = min(1 << int(free.sum()), MAX_LIST_SIZE)
        covering = np.zeros(free.size, np.int64)  # the stage of the leaf that holds each bit
        counts = free.ravel().astype(np.int64)
        for stage in range(1, self.length.bit_length()):
            counts = counts[::2] + counts[1::2]
            covering.reshape(-1, 1 << stage)[counts % (1 << stage) == 0] = stage
        starts = np.flatnonzero(np.arange(free.size) % (1 << covering) == 0)
        stages, is_free = covering[starts], free.ravel()[starts]
        bits = first * self.length + np.where(is_free, starts, starts + (1 << stages) - 1)
        feeds, taps = is_free & sources.ravel()[bits], ~is_free & targets.ravel()[bits]
        words = feeds * KeyStream(0, "polar precoding").words(len(bits)).astype(np.uint16)
        masks = taps << np.cumsum(taps) % 16
        self.leaves = np.stack([stages, is_free, words | masks], axis=1).astype(np.int32)
        steps = np.stack([_channels(bits, self.length), words, masks], axis=1)
        self.steps = steps[feeds | taps].astype(np.int32)
        self.tapped = bits[taps]

    def paths(
        self, fill: Callable[[int, Floats], None], frames: int, list_size: int
    ) -> tuple[Labels, NDArray[np.intp]]:
        """The packed bits of the paths that survive, and each frame's lanes, the cheapest first.

        `fill(start, costs)` gives the costs of as many frames as are searched side by side.
        """
        group, n = max(LEAST_GROUP, 1 << int(list_size - 1).bit_length()), self.length
        width, search = max(group, REGISTER_LANES), searcher(group)
        starts = range(0, frames, width // group)
        costs = np.zeros((1 << self.levels, max(n, REGISTER_LANES), starts.step), np.float32)
        rows = aligned_zeros((2 * n + n.bit_length(), width), np.int16)
        scratch = np.empty(costs.shape, np.int16), rows[: 2 * n], rows[2 * n :]
        bits = aligned_zeros((len(starts), self.levels, -(-n // 16), width), np.int16)
        totals = np.empty((len(starts), width), np.float32)
        for index, start in enumerate(starts):
            fill(start, costs)
            search(costs, self.leaves, int(list_size), *scratch, bits[index], totals[index])
        totals = totals.reshape(-1, group)[:frames, : min(list_size, self.most_paths)]
        return bits, totals.argsort(kind="stable") + group * np.arange(frames)[:, None]

    def single_paths(self, llr: Floats) -> tuple[Labels, Doubles]:
        """For a binary code, the packed bits of one path a frame, and each one's lead in nats."""
        n, starts = self.length, range(0, len(llr), REGISTER_LANES)
        scratch = np.empty(n, np.int16), aligned_zeros((2 * n, REGISTER_LANES), np.int16)
        bits = aligned_zeros((len(starts), 1, -(-n // 16), REGISTER_LANES), np.int16)
        leads = np.empty((len(starts), REGISTER_LANES), np.int32)
        for index, start in enumerate(starts):
            some = llr[start : start + REGISTER_LANES]
            _single_path.search(some, self.leaves, *scratch, bits[index], leads[index])
        return bits, leads.ravel()[: len(llr)] / NAT


def _channels(bits: NDArray[np.intp], length: int) -> Indices:
    """The numbers that `_words` gives to bit channels, from their places in decoding order."""
    level, position = np.divmod(bits, length)
    return np.asarray(16 * position + level, np.int32)


def check_list_size(list_size: int) -> None:
    if not isinstance(list_size, int | np.integer) or not 1 <= list_size <= MAX_LIST_SIZE:
        raise ValueError(
            f"list_size is {list_size!r}; give a whole number from 1 to {MAX_LIST_SIZE}"
        )


def _check_shape(name: str, given: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if given != expected:
        raise ValueError(f"{name} has the shape {given}; expected {expected}, a row for each frame")


class PolarCode:
    """Words of `length` labels, each of `levels` bits, for points 1 apart on a circle.

    `roles[level, index]` is `FROZEN`, `DATA` or `SHAPING`. Level 0 is a label's lowest bit, and is
    decoded first. The `data_bits` are `message_bits` and then their CRC, by `polynomial`. The
    decoder's list runs through the lowest `coded_levels`, and the rest are decided bit by bit.

    Some frozen bits are *dynamic*: they are sums of earlier data bits. That removes most of the
    words of least weight, and costs no rate. The shaping search gains in the same way, because sums
    of earlier shaping bits are added to some data bits. The decoder subtracts them again.

    An `interleaved` code sends its labels in a fixed random order. A run of weak samples then does
    no more harm than as many scattered ones, which is what a ranking for uneven noise assumes.
    """

    def __init__(
        self,
        roles: NDArray[np.uint8],
        polynomial: int,
        coded_levels: int = MAX_CODED_LEVELS,
        interleaved: bool = False,
    ) -> None:
        self.roles, self.polynomial = roles, polynomial
        self.levels, self.length = roles.shape
        self.coded_levels = min(self.levels, coded_levels)
        if np.any(roles[self.coded_levels :] == FROZEN):
            raise ValueError(f"only the lowest {coded_levels} levels may have frozen bits")
        data, shaping = roles == DATA, roles == SHAPING
        self.data_bits, self.shaping_bits = int(data.sum()), int(shaping.sum())
        self.message_bits = self.data_bits - crc.degree(polynomial)

        self._sent: NDArray[np.intp] | slice = slice(None)  # the position that each sample carries
        self._received: NDArray[np.intp] | slice = slice(None)  # and the inverse of that
        if interleaved:
            self._sent = KeyStream(0, "polar interleaver").permutation(self.length)
            self._received = np.argsort(self._sent)
        self._channels = _channels(np.flatnonzero(data), self.length)
        self._first = int(np.argmax(shaping.any(axis=1)))  # the lowest level that is shaped
        self._shaper = _Tree(shaping[self._first :], self._first, shaping, data)
        data.flat[self._shaper.tapped] = False  # the encoder does not know what these will be
        self._decoder = _Tree(roles[: self.coded_levels] != FROZEN, 0, data, roles == FROZEN)

    def encode(self, data: Bits) -> Labels:
        """For each row of `data_bits`, the word whose shaping bits are all 0."""
        _check_shape("data", data.shape, (len(data), self.data_bits))
        words = np.zeros((len(data), max(self.length, 16)), np.int16)
        _words.encode(frozen(data, np.uint8), self._channels, self._decoder.steps, words)
        return words[:, : self.length][:, self._sent]

    def shape(self, words: Labels, targets: Doubles, list_size: int) -> Labels:
        """Each word with the shaping bits that bring it nearest to its row of `targets`.

        Label k lies at k, and distances are taken modulo 2**levels.
        """
        check_list_size(list_size)
        _check_shape("words", words.shape, (len(words), self.length))
        _check_shape("targets", targets.shape, words.shape)
        if not self.shaping_bits:
            return words
        # Partial paths are ranked as a decoder would, in noise of about 2/3 of the distortion.
        whole, rest = divmod(self.shaping_bits, self.length)
        step = (1 << (self.levels - whole)) / (1 + rest / self.length)
        scale = 12.5 / (step * step)
        words = frozen(words[:, self._received], np.int16)
        targets = frozen(targets[:, self._received], np.float64)
        fill = functools.partial(shaping_costs, words, targets, self._first, scale)
        bits, lanes = self._shaper.paths(fill, len(words), list_size)
        changes = np.empty((len(words), max(self.length, 16)), np.int16)
        _words.read_paths(bits, lanes[:, 0].copy(), changes)
        return (words ^ changes[:, : self.length] << self._first)[:, self._sent]

    def decode(self, llr: Floats, lowest: Labels | None, list_size: int) -> tuple[Bits, Flags]:
        """The message of each frame, and whether it passed its CRC.

        A *subset* is the labels that share their lowest `coded_levels` bits. `llr[frame, position,
        j - 1]` is ln P(subset 0) / P(subset j). Within its subset, a label is the first from
        `lowest[frame, position]` up, which may be None if all levels are coded.

        Shorter lists are tried first, and their best path is taken if it passes the CRC. Of the
        full list, the likeliest path that passes is taken. A binary code begins with a single path,
        which must also be well ahead of its rivals.
        """
        check_list_size(list_size)
        if lowest is None and self.levels > self.coded_levels:
            raise ValueError(f"a code of {self.levels} levels needs `lowest` as well as the LLRs")
        lowest = np.zeros((len(llr), self.length), np.int16) if lowest is None else lowest
        _check_shape("llr", llr.shape, (len(llr), self.length, (1 << self.coded_levels) - 1))
        _check_shape("lowest", lowest.shape, llr.shape[:2])
        # If the list can hold the whole code, the result is to be exactly the likeliest word.
        exhaustive = self.data_bits + self.shaping_bits < list_size.bit_length()
        sizes = [list_size]
        while sizes[0] > LEAST_GROUP and not exhaustive:
            sizes.insert(0, max(LEAST_GROUP, sizes[0] // 4))
        data, valid = np.empty((len(llr), self.data_bits), np.uint8), np.zeros(len(llr), np.bool_)
        layout = self._channels, self._shaper.steps, self.polynomial, crc.degree(self.polynomial)
        llr = frozen(llr[:, self._received], np.promote_types(llr.dtype, np.float32))
        lowest = frozen(lowest[:, self._received], np.int16)
        word = np.empty(max(self.length, 16), np.int16)
        if self.levels == 1 and not exhaustive:
            bits, leads = self._decoder.single_paths(llr[:, :, 0])
            frames = np.flatnonzero(leads >= _SURE_LEAD)
            _words.first_valid(bits, frames[:, None], frames, lowest, *layout, word, data, valid)
        for size in sizes:
            frames = np.flatnonzero(~valid)
            if not len(frames):
                break
            fill = functools.partial(decoding_costs, llr, frames)
            bits, lanes = self._decoder.paths(fill, len(frames), size)
            lanes = lanes if size == list_size else lanes[:, :1].copy()
            _words.first_valid(bits, lanes, frames, lowest, *layout, word, data, valid)
        return data[:, : self.message_bits], valid
