"""The repeat-accumulate ensemble and the default SNR of the scheme `vq-ra`, for any rate.

Two channel uses carry three code bits. The ensemble reaches the waveform, and so does the SNR
through α, so both are worked out in fractions and the tables never change.
"""

from fractions import Fraction

from ...blocks import RaDegrees
from .loading import load_design
from .rates import SnrTable

LENGTH, LEAST_LENGTH = 240_000, 512
PAPERS_RATE, PAPERS_SNR_DB = Fraction(1, 4), -1.91  # Eb/N0 = 1.1 dB

_PAPERS = RaDegrees({3: 0.6436, 10: 0.3124, 76: 0.04402}, {1: 0.8, 3: 0.2}, rate=1 / 6)
_DESIGNED = "0.25", "0.375", "0.5", "0.75", "1"

_PAPERS_SNRS = SnrTable(LENGTH, "0.25 -1.91 1.3")
_SNRS = SnrTable(
    16_384,
    "0.2 -1.6 0.3, 0.3 -0.2 1.7, 0.375 0.8 2.2, 0.43 1.5 2.9, 0.5 2.2 3.4, 0.6 3.6 5.1, "
    "0.75 5 6.1, 0.85 6.1 7.1, 1 7.6 8.6",
)


def degrees(rate: Fraction) -> RaDegrees:
    """The nearest design. Its checks of degree 3 gain or lose edges, to give this rate."""
    nearest = min(_DESIGNED, key=lambda designed: abs(rate / Fraction(designed) - 1))
    design = _PAPERS if nearest == "0.25" else load_design(f"vq-ra-{nearest}", RaDegrees)
    if rate == Fraction(nearest):
        return design
    single, rest = (Fraction(str(design.check[degree])) for degree in (1, 3))
    mean = (single + 3 * rest) * rate / Fraction(nearest)
    low, above = divmod((mean - single) / rest, 1)
    check = {1: single}
    for degree, share in (low, 1 - above), (low + 1, above):
        check[degree] = check.get(degree, 0) + share * rest
    shares = {degree: float(share) for degree, share in check.items() if share}
    return RaDegrees(design.variable, shares, float(rate * 2 / 3))


def snr_db(rate: Fraction, length: int, memory: int) -> float:
    if rate == PAPERS_RATE:
        return _PAPERS_SNRS.snr_db(rate, length)
    # The designs are for memory 2. With more, decoding starts later at the lowest rates.
    later = rate < Fraction(1, 2) and memory in (4, 6)
    return _SNRS.snr_db(rate, length, (memory - 2) * (Fraction(1, 2) - rate) if later else 0)
