"""The code power and the default SNR of the scheme `superposition`, for any code.

The code power Q is a fixed share of the quantizer's distortion, whatever the SNR, so that errors
keep falling as the noise does. With too small a share the outer code fails even once the trellis
codeword is known. With too large a share the trellis decoder cannot make a start. The tables are
fitted to the least SNR for a frame error rate of 1%, over eight codes of rates 0.1 to 0.94.

The share reaches the waveform, so it is worked out in fractions and its table never changes.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import dimensions
from ...codes.ldpc.binary.erasures import needed_share
from .interpolation import between, table
from .rates import SnrTable, exact_rate
from .tape import binary_degrees


class Strength(NamedTuple):
    """A code's length and rate, and the capacity in bits that it needs of a binary channel."""

    length: int
    rate: Fraction
    needed: Fraction


LEAST_LENGTH = 256
LENGTH, DEGREES = 2000, b.Degrees({3: 1.0}, {6: 1.0}, rate=0.5)

# The capacity that the shipped ensembles need at that length, against their rate.
_NEEDED = table("0.1 0.165, 0.25 0.315, 0.5 0.575, 0.9 0.922")
# The default SNR of those ensembles, on the quantizer of 64 states.
_SNRS = SnrTable(
    10_000,
    "0.1 -2.8 -1.3, 0.17 -1.3 -0.1, 0.25 -0.2 1, 0.4 1.7 2.7, 0.6 3.6 4.8, 0.75 5.2 6.4, "
    "0.9 7.6 8.8",
)

# The share, against the mean of the rate and the needed capacity.
_SHARES = table("0 0.12, 0.14 0.27, 0.31 0.41, 0.55 0.545, 0.7 0.62, 0.86 0.68, 1 0.73")
_MOST_SHARE = {4: Fraction("0.65"), 8: Fraction("0.67"), 16: Fraction("0.69")}
# The SNR, as a ratio, at which BPSK has each capacity. The last point stands for uncoded BPSK.
_BPSK_SNR = table(
    "0 0, 0.1 0.149, 0.2 0.32, 0.3 0.52, 0.4 0.757, 0.5 1.044, 0.6 1.4, 0.7 1.88, 0.8 2.56, "
    "0.9 3.76, 0.95 4.99, 0.98 6.64, 1 14"
)
# Our codes lost 1% of their frames at 1.22 times that SNR. The rest of this factor is margin.
_EXCESS = 1.5


def ensemble(rate: object) -> tuple[b.Degrees, Strength]:
    """The regular ensemble at rate 1/2, and else one of those that the dirty-tape schemes use."""
    exact = exact_rate(rate, "superposition", 0.1, 0.9)
    if exact == Fraction(1, 2):
        return DEGREES, Strength(LENGTH, exact, Fraction("0.59"))
    return binary_degrees(exact), Strength(LENGTH, exact, between(_NEEDED, exact))


def ensemble_snr_db(code: Strength, states: int, length: int) -> float:
    """The default SNR for a code from `ensemble`. Small trellises need a little more."""
    return _SNRS.snr_db(code.rate, length, Fraction(3, min(states, 64)) - Fraction(3, 64))


def strength_of(code: b.Ldpc) -> Strength:
    _, length, message = dimensions(code)
    needed = needed_share(code.build(), code.punctured_positions())
    return Strength(length, Fraction(message, length), needed)


def code_share(code: Strength, states: int) -> float:
    share = between(_SHARES, (code.rate + code.needed) / 2)
    return float(round(min(share, _MOST_SHARE.get(states, share)), 3))


def snr_db(code: Strength, states: int) -> float:
    """An SNR at which the code works. After the modulo, the BPSK has the SNR share·(1 + SNR)."""
    # Small trellises need a little more. So do short frames, whose last samples are less protected.
    excess = _EXCESS * (1 + 0.4 / states) * (1 + 10 / code.length)
    snr = excess * float(between(_BPSK_SNR, code.needed)) / code_share(code, states) - 1
    return math.ceil(100 * math.log10(max(snr, 0.5))) / 10
