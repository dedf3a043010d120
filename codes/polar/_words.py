"""Between data bits and words of labels.

Bit l of a label belongs to level l, so one polar transform of the labels encodes every level.
A bit channel is numbered 16 × position + level. Words are padded with zeros to 16 labels.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bits, Indices
from .._compile.jit import bare_kernel, inline
from .._simd.shorts import filled, lane_numbers, load, select, store
from .._simd.shorts_by_cpu import permuted
from .crc import remainder

Shorts = NDArray[np.int16]


@inline
def _transform(word: Shorts) -> None:
    """The polar transform in place, without bit reversal. It is its own inverse."""
    lanes, rows = lane_numbers(16, 16), len(word) >> 4
    for row in range(rows):
        labels = load(word, row, lanes)
        for stage in range(4):
            half = 1 << stage
            labels = select(lanes & half == 0, labels ^ permuted(labels, lanes ^ half), labels)
        store(word, row, labels)
    half = 1
    while half < rows:
        for pair in range(rows >> 1):
            row = 2 * pair - (pair & half - 1)
            store(word, row, load(word, row, lanes) ^ load(word, row + half, lanes))
        half *= 2


@inline
def _precode(word: Shorts, steps: Indices) -> None:
    """Add to some bits a sum of earlier ones, as the registers of the list search do.

    Each step is a bit channel, a word and a tap. If the bit is 1, the word is added to the
    register; the tap picks the register's bit that is added to the channel's. A step has a word or
    a tap and never both, so precoding twice undoes it.
    """
    register = 0
    for step in range(len(steps)):
        at, level = np.uint64(steps[step, 0] >> 4), steps[step, 0] & 15
        register ^= steps[step, 1] & -(word[at] >> level & 1)
        word[at] ^= (register & steps[step, 2] != 0) << level


@bare_kernel
def encode(data: Bits, channels: Indices, steps: Indices, words: Shorts) -> None:
    """Put each row of `data` on the bit `channels`, work out the frozen bits, and transform.

    `words` starts as zeros.
    """
    for frame in range(len(data)):
        word, bits = words[frame], data[frame]
        for index in range(len(channels)):
            word[np.uint64(channels[index] >> 4)] |= bits[index] << (channels[index] & 15)
        _precode(word, steps)
        _transform(word)


@inline
def _read_path(bits: Shorts, lane: int, labels: Shorts) -> None:
    """The labels of one path. Its `lane` is counted through all the searches that `bits` holds."""
    lanes, (search, lane) = lane_numbers(16, 16), divmod(lane, bits.shape[3])
    weights = filled(lanes, 1) << lanes
    for row in range(bits.shape[2]):
        found = filled(lanes, 0)
        for level in range(bits.shape[1]):
            is_one = weights & bits[search, level, row, lane] != 0
            found = select(is_one, found | 1 << level, found)
        store(labels, row, found)


@bare_kernel
def read_paths(bits: Shorts, lanes: NDArray[np.intp], words: Shorts) -> None:
    """Fill each of the `words` with the labels of the path in its lane."""
    for frame in range(len(words)):
        _read_path(bits, lanes[frame], words[frame])


@bare_kernel
def first_valid(
    bits: Shorts,
    lanes: NDArray[np.intp],
    frames: NDArray[np.intp],
    lowest: Shorts,
    channels: Indices,
    steps: Indices,
    polynomial: int,
    width: int,
    word: Shorts,
    data: Bits,
    valid: NDArray[np.bool_],
) -> None:
    """Fill `data` and `valid` for the `frames`, each of which has a row of `lanes` to try.

    The first that passes the CRC is taken, or else the first of all. A path gives the low bits of
    each label. The label is the first from `lowest` up that has them. `word` is scratch.
    """
    subsets, tries = 1 << bits.shape[1], lanes.shape[1]
    for index, frame in enumerate(frames):
        starts, found = lowest[frame], data[frame]
        for turn in range(tries + (tries > 1)):
            _read_path(bits, lanes[index, turn % tries], word)
            for at in range(len(starts)):
                word[at] = starts[at] + ((word[at] - starts[at]) & subsets - 1)
            _transform(word)
            _precode(word, steps)
            for at in range(len(channels)):
                found[at] = word[np.uint64(channels[at] >> 4)] >> (channels[at] & 15) & 1
            valid[frame] = remainder(found, polynomial, width) == 0
            if valid[frame]:
                break
