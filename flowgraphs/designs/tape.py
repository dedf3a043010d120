"""The codes and the default SNR of the dirty-tape schemes, for any rate.

A name, a key and a rate fix a waveform for good. So the tables here and the files that they name
never change, nothing is optimised at run time, and rates are worked out as fractions.
"""

import bisect
import math
from collections.abc import Iterable
from fractions import Fraction

from ...blocks import ANodeDegrees, Degrees
from ...codes.ldpc.binary.a_nodes import stretched_checks
from .interpolation import between
from .loading import load_design

SYMBOLS = 20_000

# The "quality" of a level is 1 + SNR in hundredths of a dB. Each level above it halves the spacing
# of its points, which takes 6.02 dB away. The table has two qualities for each shipped binary code.
# At the first, the code decodes on the top level (2-PAM) with a small margin. At the second, a
# lower level has that same information rate, by equation (4.2).
_BINARY = {
    "0.05": (123, 69),
    "0.075": (160, 121),
    "0.1": (186, 156),
    "0.15": (230, 211),
    "0.2": (274, 262),
    "0.3": (350, 346),
    "0.4": (423, 423),
    "0.5": (490, 493),
    "0.6": (563, 567),
    "0.7": (643, 647),
    "0.8": (737, 741),
    "0.85": (801, 805),
    "0.9": (875, 879),
    "0.95": (992, 995),
    "0.98": (1130, 1133),
}
_TOP = [(Fraction(rate), Fraction(top)) for rate, (top, _) in _BINARY.items()]
_LOWER = [(Fraction(rate), Fraction(lower)) for rate, (_, lower) in _BINARY.items()]
_HALVING = 602
_UNCODED = 1375  # from this quality up, under 3 in 100 000 uncoded bits are wrong

# For each shipped design for 8-PAM, the SNR at which it decodes, in hundredths of a dB.
_CODED_MODULATION = {
    "0.5": 355, "0.75": 565, "1": 750, "1.25": 930, "1.5": 1095, "1.75": 1260, "2": 1420,
    "2.25": 1575, "2.5": 1740,
}  # fmt: skip
_BORROWING = 100  # hundredths of a dB more, for each bit between the rate and its design's


def binary_degrees(rate: Fraction) -> Degrees:
    """The nearest shipped ensemble, with checks stretched to give this rate."""
    nearest = _nearest(_BINARY, rate)
    design = load_design(f"tape-ldpc-{nearest}", Degrees)
    check = stretched_checks(design.check, (1 - Fraction(nearest)) / (1 - rate))
    return Degrees(design.variable, check, rate=float(rate))


def a_node_degrees(rate: Fraction) -> ANodeDegrees:
    """The same for 8-PAM."""
    nearest = _nearest(_CODED_MODULATION, rate)
    design = load_design(f"tape-ldpc-cm-{nearest}", ANodeDegrees)
    check = stretched_checks(design.check, (3 - Fraction(nearest)) / (3 - rate))
    return ANodeDegrees(design.types, check, design.labelling, float(rate))


def binary_snr_db(rate: Fraction) -> float:
    return _snr_db(between(_TOP, rate))


def a_node_snr_db(rate: Fraction) -> float:
    points = [(Fraction(name), Fraction(snr)) for name, snr in _CODED_MODULATION.items()]
    borrowed = min(abs(rate - designed) for designed, _ in points)
    return math.ceil(between(points, rate) + _BORROWING * borrowed) / 100


def level_rates(rate: Fraction) -> tuple[list[Fraction], float]:
    """The rate of each level, the first to be decoded first, and the SNR at which all decode.

    By the chain rule (4.2), each level is a channel of its own once those before it are known. It
    gets the rate that the codes reach on that channel, at the least SNR where they sum to `rate`.
    """
    quality = bisect.bisect_left(
        range(10_000), rate, key=lambda tried: sum(_rates_at(tried), Fraction())
    )
    rates = _rates_at(quality)
    # The sum jumps where a level comes into use or needs no more coding.
    middling = min(range(len(rates)), key=lambda level: abs(2 * rates[level] - 1))
    rates[middling] -= sum(rates) - rate
    return rates, _snr_db(Fraction(quality))


def _snr_db(quality: Fraction) -> float:
    return round(10 * math.log10(10 ** (float(quality) / 1000) - 1), 2)


def _rates_at(quality: int) -> list[Fraction]:
    rates: list[Fraction] = []
    while quality >= (points := _LOWER if rates else _TOP)[0][1]:
        carried = between([(needed, rate) for rate, needed in points], Fraction(quality))
        bits = SYMBOLS if quality >= _UNCODED else math.floor(carried * SYMBOLS)
        rates.insert(0, Fraction(bits, SYMBOLS))
        quality -= _HALVING
    return rates


def _nearest(table: Iterable[str], rate: Fraction) -> str:
    return min(table, key=lambda designed: abs(Fraction(designed) - rate))


def best_alpha(snr: float) -> float:
    """A fit to the best α of Caire and Shamai's Fig. 3, which lies above Costa's at low SNR."""
    odds: float = (snr**4 + 0.35 * snr**2) ** 0.25
    return odds / (1 + odds)
