"""What the schemes that take any rate share: its range, and a default SNR for any length."""

import numbers
from fractions import Fraction
from math import isqrt
from typing import Annotated

from ...runtime import FlowgraphError
from ...runtime.model.formula import minimum
from .interpolation import between

RATE_STEPS = 20_000

Rate = Annotated[float, "Message bits a channel use. The code and the default SNR follow it."]
OptionalRate = Annotated[
    float | None, "Message bits a channel use. If set, the code and the default SNR follow it."
]


def exact_rate(rate: object, scheme: str, least: float, most: float) -> Fraction:
    """`rate` to the nearest bit in a frame of 20 000 symbols."""
    allowed = f"rate is {rate!r}, but {scheme} carries from {least} to {most} bits a channel use"
    if isinstance(rate, bool) or not isinstance(rate, numbers.Real) or rate != rate:
        raise FlowgraphError(f"{allowed}; give a number in that range")
    if not least <= float(rate) <= most:
        raise FlowgraphError(
            f"{allowed}; the nearest that works is {min(max(float(rate), least), most):g}, and "
            "polar carries from 0.1 to 7"
        )
    return Fraction(round(Fraction(float(rate)) * RATE_STEPS), RATE_STEPS)


class SnrTable:
    """SNRs at which a scheme loses about 1% of its frames or fewer, for any rate and length.

    `text` has rows such as "0.5 4.7 5.3, 1 7.6 8.3": a rate, the SNR in dB from `long_length` uses
    up, and that at 1024 uses. In shorter frames than `long_length` the SNR rises as 1 / √length.
    """

    def __init__(self, long_length: int, text: str) -> None:
        self._long_length = long_length
        rows = [[Fraction(word) for word in row.split()] for row in text.split(",")]
        self._columns = [[(row[0], row[column]) for row in rows] for column in (1, 2)]

    def snr_db(self, rate: Fraction, length: int, more_db: Fraction | int = 0) -> float:
        """The SNR to a hundredth of a dB. It is a formula if `length` is one."""
        long, short = (100 * (between(column, rate) + more_db) for column in self._columns)
        root = isqrt(self._long_length)
        slope = round((short - long) / (Fraction(1, 32) - Fraction(1, root)))
        rise: float = slope / minimum(length, root * root) ** 0.5 - slope / root
        return (round(long) + round(rise)) / 100
