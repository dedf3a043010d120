"""The constellation, the LDPC ensemble and the default SNR of sign-bit shaping, for any rate.

Of a label's bits, shaping takes a half and the message takes `rate`. The rest is parity. All of
this reaches the waveform, so it is worked out in fractions and the tables never change.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ... import blocks as b
from .interpolation import between, table
from .rates import SnrTable, exact_rate
from .tape import binary_degrees

LENGTH, LEAST_LENGTH = 10_000, 256

_PAPERS = b.Degrees({2: 0.1256, 3: 0.7140, 10: 0.1604}, {32: 1.0}, "node", rate=7 / 8)
_LEAST_PARITY = Fraction(3, 10)

# For each number of bits in a label.
_SNRS = {
    2: SnrTable(LENGTH, "0.5 4.7 5.4, 0.85 6.6 7.5, 1.2 8.9 9.75"),
    3: SnrTable(LENGTH, "1.2 10.05 10.55, 1.7 12.15 12.8, 2.2 15.1 15.8"),
    4: SnrTable(LENGTH, "2.2 15.75 16.3, 2.7 17.9 18.6, 3.2 20.95 21.7"),
    5: SnrTable(LENGTH, "3.2 21.3 21.85, 3.7 23.7 24.4, 4.2 26.85 27.5"),
    6: SnrTable(LENGTH, "4.2 27.15 27.8, 4.6 29.1 29.9, 5 31.35 32.05"),
}
_PAPERS_SNRS = SnrTable(LENGTH, "3 19.45 20.3")
# What the scheme without interference needs more, as it has no α to help it at low SNR.
_PLAIN_DB = table("0.5 0.45, 1.2 0.1, 3 -0.12")


class Design(NamedTuple):
    rate: Fraction
    pam: b.Pam
    code_rate: Fraction
    degrees: b.Degrees


def design(rate: object) -> Design:
    exact = exact_rate(rate, "sign-bit", 0.5, 5)
    if exact < Fraction("0.505"):  # a short block would have no room for a single direct bit
        exact = Fraction(1, 2)
    bits = math.ceil(exact + Fraction(1, 2) + _LEAST_PARITY)
    code_rate = (exact + Fraction(1, 2)) / bits
    degrees = _PAPERS if exact == 3 else binary_degrees(code_rate)
    return Design(exact, _pam(bits), code_rate, degrees)


def _pam(bits: int) -> b.Pam:
    """The sign bit moves a point by half the period, and the others are Gray within a half."""
    half = [format(place ^ place >> 1, f"0{bits - 1}b") for place in range(1 << bits - 1)]
    return b.Pam(1 << bits, 1.0, tuple(sign + lower for sign in "10" for lower in half))


def snr_db(design: Design, length: int, dirty: bool) -> float:
    snrs = _PAPERS_SNRS if design.rate == 3 else _SNRS[design.pam.bits]
    return snrs.snr_db(design.rate, length, 0 if dirty else between(_PLAIN_DB, design.rate))
