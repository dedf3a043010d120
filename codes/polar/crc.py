"""Cyclic redundancy checks on bits. A polynomial is a number that includes its highest term."""

import numpy as np

from .._arrays import Bits
from .._compile.jit import frozen, inline, kernel


def degree(polynomial: int) -> int:
    """The number of check bits."""
    return polynomial.bit_length() - 1


@inline
def remainder(bits: Bits, polynomial: int, width: int) -> int:
    """The register after `bits`. It starts as all ones, so that a word of zeros does not pass."""
    spare = 64 - width  # the register is at the top of a word, so one shift spreads its top bit
    register, taps = np.int64(-1) << spare, np.int64(polynomial) << spare
    for bit in bits:
        register = (register << 1 ^ taps & -np.int64(bit)) ^ taps & register >> 63
    return int(register >> spare & (1 << width) - 1)


@kernel
def _append(messages: Bits, polynomial: int, words: Bits) -> None:
    size = messages.shape[1]
    width = words.shape[1] - size
    for frame in range(len(messages)):
        register = remainder(messages[frame], polynomial, width)
        for place in range(width):
            words[frame, size + place] = register >> (width - 1 - place) & 1


def with_crc(messages: Bits, polynomial: int) -> Bits:
    """Each row, followed by its check bits, the highest first."""
    words = np.empty((len(messages), messages.shape[1] + degree(polynomial)), np.uint8)
    words[:, : messages.shape[1]] = messages
    _append(frozen(messages, np.uint8), polynomial, words)
    return words
