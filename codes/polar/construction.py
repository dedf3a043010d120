"""The polar code for a rate and a length. All of this decides the waveform, so it is in integers.

For even noise, a nested code freezes 1.25 bits a use, its CRC included, at every rate. The distance
between points is then the same multiple of the noise at which the code works, so one ranking serves
all rates.

For uneven noise it has half a shaping bit a use, and freezes from 1.5 to 2.5 bits. Closer points
let the strong samples carry more, and the weak ones need frozen bits on the highest levels, where
more shaping bits would leave no room.
"""

import functools
import math
import numbers
from typing import NamedTuple

import numpy as np

from . import _ranking, _uneven, crc
from ._ranking import OCTAVE, Whole
from ._uneven import EVEN, Spread, spread_of
from .code import DATA, FROZEN, MAX_CODED_LEVELS, SHAPING, PolarCode

MIN_RATE, MAX_RATE = 0.1, 7
CACHED_CODES = 256


class _Tuning(NamedTuple):
    """Found by simulation, for a list of 32 at FER 0.01. The unit is 1/256 of an octave.

    A list decoder gains from a large minimum distance, so a bit channel's score is its reliability
    plus a bonus for each octave of its squared distance.
    """

    polynomial: int
    spacing: int  # log2 of the distance between points over the deviation of the noise
    bonus: int
    shaping_bonus: int


_TUNINGS = {
    128: _Tuning(0x89, 186, 160, 160),
    256: _Tuning(0x11D, 201, 120, 160),
    512: _Tuning(0x211, 208, 100, 120),
    1024: _Tuning(0x409, 214, 80, 80),
    2048: _Tuning(0x805, 218, 70, 80),
    4096: _Tuning(0x1053, 221, 60, 80),
    8192: _Tuning(0x4443, 224, 50, 80),
    16384: _Tuning(0x1100B, 226, 50, 60),
}
LENGTHS = tuple(_TUNINGS)

_EARLY_BONUS = 40  # a level: a doubtful bit costs a list less if many frozen bits follow it
_FADING_BONUS = 15
_SURE_LEVEL = 850  # from this log2(d / σ) up, a level's bits are decided without the list
_CELL_TO_DEVIATION = 520  # log2 of the side of a quantizer's cell over its deviation
_SHAPED_LEVELS = 3
_LOSS = 82  # log2 of how far 1 + SNR is above its value at capacity, for a typical code
_WORST_DATA_BIT = 64  # its reliability in a binary code, at the SNR that the code is designed for


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value


def _tuning(length: int) -> _Tuning:
    if _is_number(length) and length in _TUNINGS:
        return _TUNINGS[length]
    allowed = f"length is {length!r}; it must be a power of two from {LENGTHS[0]} to {LENGTHS[-1]}"
    if not _is_number(length):
        raise ValueError(allowed)
    nearest = [n for n in LENGTHS if n < length][-1:] + [n for n in LENGTHS if n > length][:1]
    verb = "are" if len(nearest) == 2 else "is"
    raise ValueError(f"{allowed}, and the nearest {verb} {' and '.join(map(str, nearest))}")


def _message_bits(rate: float, length: int, least: float, most: float) -> int:
    if _is_number(rate) and least <= rate <= most:
        return round(rate * length)
    allowed = f"rate is {rate!r}; it must be from {least} to {most} bits a real use"
    nearest = f", and the nearest is {min(max(rate, least), most)}" if _is_number(rate) else ""
    raise ValueError(allowed + nearest)


def crc_polynomial(length: int) -> int:
    """The CRC of the codes of this length, which has 7 to 16 bits."""
    return _tuning(length).polynomial


class Sizes(NamedTuple):
    message_bits: int
    shaping_bits: int
    levels: int


def nested_sizes(rate: float, length: int, spread_db: float = 0, shaped: bool = True) -> Sizes:
    """The sizes of `nested_code`. If it is `shaped`, it has 0.5 to 1.7 shaping bits a use."""
    _tuning(length)
    message_bits, length = _message_bits(rate, length, MIN_RATE, MAX_RATE), int(length)
    if not shaped:  # it freezes from 1 to 2 bits a use
        if spread_db:
            raise ValueError("a code without shaping bits is made for even noise only")
        return Sizes(message_bits, 0, -(-message_bits // length) + 1)
    if spread_of(spread_db, False) != EVEN:
        return Sizes(message_bits, length // 2, -(-message_bits // length) + 2)
    unshaped = message_bits + length * 5 // 4
    levels = -(-(unshaped + length * 7 // 10) // length)
    return Sizes(message_bits, levels * length - unshaped, levels)


def _scores(reliabilities: Whole, length: int, bonus: int) -> Whole:
    distances = _ranking.distances(len(reliabilities), length)
    return (_ranking.polarized(reliabilities, length) + bonus * distances).ravel()


@functools.lru_cache(maxsize=CACHED_CODES)
def _frozen_bits(length: int, count: int, levels: int) -> Whole:
    """The `count` includes the CRC. Each further frozen bit a use halves the points' distance."""
    tuning = _TUNINGS[length]
    closer = OCTAVE * count // length - OCTAVE * 5 // 4
    reliabilities = _ranking.level_reliabilities(levels, tuning.spacing - closer)
    scores = _scores(reliabilities, length, tuning.bonus)
    scores -= _EARLY_BONUS * np.arange(len(scores)) // length
    return np.argsort(scores, kind="stable")[: count - crc.degree(tuning.polynomial)]


class UnevenDesign(NamedTuple):
    """The noise that a code is ranked for. Distances are log2(d / σ)."""

    even_distance: int  # what a code of the same sizes would need in even noise
    distance: int  # what this one needs, where σ is the geometric mean
    levels: Whole  # of each level's own points, in the even noise that is as bad for that level
    scatter: int  # the rms deviation of log2(σ)


@functools.lru_cache(maxsize=CACHED_CODES)
def uneven_design(sizes: Sizes, length: int, spread: Spread) -> UnevenDesign:
    unfrozen = sizes.message_bits + sizes.shaping_bits
    closer = OCTAVE * (sizes.levels * length - unfrozen) // length - OCTAVE * 5 // 4
    even = _TUNINGS[length].spacing - closer
    noise = _uneven.deviations(spread, 2 * OCTAVE * sizes.message_bits // length + _LOSS)
    distance = _uneven.matching_distance(sizes.levels, even, noise)
    levels = _uneven.even_distances(sizes.levels, distance, noise)
    return UnevenDesign(even, distance, levels, math.isqrt(_uneven.mean(noise[0] ** 2, noise[1])))


def _frozen_for_spread(sizes: Sizes, length: int, spread: Spread) -> Whole:
    tuning, levels = _TUNINGS[length], uneven_design(sizes, length, spread).levels
    scores = _scores(_ranking.reliabilities(levels), length, tuning.bonus // 2)
    # A weak sample hurts a high level in spite of its distance, so levels lose that bonus again.
    early_bonus = tuning.bonus + spread.deep_fades * _FADING_BONUS * sizes.levels
    scores -= early_bonus * np.arange(len(scores)) // length
    unfrozen = sizes.message_bits + crc.degree(tuning.polynomial) + sizes.shaping_bits
    return np.argsort(scores, kind="stable")[:-unfrozen]


@functools.lru_cache(maxsize=CACHED_CODES)
def _nested_code(sizes: Sizes, length: int, spread: Spread) -> PolarCode:
    tuning, shaped = _TUNINGS[length], min(sizes.levels, _SHAPED_LEVELS)
    roles = np.full((sizes.levels, length), DATA, np.uint8)
    if spread == EVEN:
        count = roles.size - sizes.message_bits - sizes.shaping_bits
        coded_levels = min(sizes.levels, MAX_CODED_LEVELS)
        frozen = _frozen_bits(length, count, coded_levels)
    else:
        frozen = _frozen_for_spread(sizes, length, spread)
        doubtful = np.count_nonzero(uneven_design(sizes, length, spread).levels < _SURE_LEVEL)
        coded_levels = max(int(doubtful), int(frozen.max()) // length + 1)
    roles.ravel()[frozen] = FROZEN
    if not sizes.shaping_bits:
        return PolarCode(roles, tuning.polynomial)
    # The shaping bits are ranked on the quantizer's test channel, whose noise is the signal.
    spacing = _CELL_TO_DEVIATION - OCTAVE * shaped + OCTAVE * sizes.shaping_bits // length
    scores = _scores(_ranking.level_reliabilities(shaped, spacing), length, tuning.shaping_bonus)
    top, order = roles[-shaped:].ravel(), np.argsort(scores, kind="stable")
    top[order[top[order] != FROZEN][-sizes.shaping_bits :]] = SHAPING
    return PolarCode(roles, tuning.polynomial, coded_levels, interleaved=spread != EVEN)


def nested_code(
    rate: float, length: int, spread_db: float = 0, deep_fades: bool = False, shaped: bool = True
) -> PolarCode:
    """The code with shaping bits that carries `round(rate * length)` message bits.

    It is ranked for SINRs that vary by `spread_db` rms within a frame, as `_uneven` describes. If
    it is not `shaped`, only the modulo is left to shape the signal, as in Tomlinson-Harashima.

    >>> code = nested_code(1, 1024)
    >>> code.levels, code.message_bits, code.data_bits, code.shaping_bits
    (3, 1024, 1034, 768)
    """
    sizes = nested_sizes(rate, length, spread_db, shaped)
    return _nested_code(sizes, int(length), spread_of(spread_db, deep_fades))


def binary_message_bits(rate: float, length: int) -> int:
    """The size of the message of `binary_code`."""
    _tuning(length)
    return _message_bits(rate, length, 0.05, 0.9)


@functools.lru_cache(maxsize=16)
def _binary_code(message_bits: int, length: int) -> PolarCode:
    tuning = _TUNINGS[length]
    frozen_bits = length - message_bits - crc.degree(tuning.polynomial)
    low, high = -8 * OCTAVE, 4 * OCTAVE
    while high - low > 1:  # bisect for the SNR to design for
        middle = (low + high) // 2
        ranked = np.sort(_scores(np.array([middle], np.int64), length, 0))
        low, high = (middle, high) if ranked[frozen_bits] < _WORST_DATA_BIT else (low, middle)
    scores = _scores(np.array([high], np.int64), length, tuning.bonus)
    roles = np.full((1, length), DATA, np.uint8)
    roles[0, np.argsort(scores, kind="stable")[:frozen_bits]] = FROZEN
    return PolarCode(roles, tuning.polynomial)


def binary_code(rate: float, length: int) -> PolarCode:
    """The plain code for BPSK, with one level and no shaping bits."""
    return _binary_code(binary_message_bits(rate, length), int(length))
