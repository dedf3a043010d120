"""A paper's number, ours with its interval, and the verdict that follows from the two."""

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from ..simulation.counts import Counts

Better = Literal["lower", "higher"] | None
Ranked = TypeVar("Ranked", bound=enum.Enum)

RULES = {
    "missed": "Our whole 95% interval is worse than the paper's number, or the link does not meet "
    "the error rate that the number presumes.",
    "not comparable": "Our code, SNR or decoder is not the paper's, so a number that is as good or "
    "better confirms nothing.",
    "consistent": "Part of our interval is worse, or it is open whether the link meets its error "
    "rate. Too few frames ran to tell.",
    "reproduced": "No part of our interval is worse than the paper's number.",
    "met": "The same, where the number is a target that we set for one of our own designs.",
}
TOLERANCE = (
    "A paper's number stands for half a unit of its last digit either way. A computed limit may "
    "also have had its further digits cut off. A simulated figure also gets the 95% interval that "
    "our frames give for a run of the paper's size, where the paper states one. A bound or an "
    "error rate has no allowance. Where neither side is the better one, as for a capacity, both "
    "sides are worse."
)

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Verdict(enum.StrEnum):
    """From the best to the worst."""

    MET = "met"
    REPRODUCED = "reproduced"
    CONSISTENT = "consistent"
    NOT_COMPARABLE = "not comparable"
    MISSED = "missed"


@dataclass(frozen=True)
class Estimate:
    """Our value and its 95% interval.

    The value is NaN, and an end infinite, where the frames do not show them.
    """

    value: float
    low: float
    high: float
    detail: str = ""
    remark: str = ""
    """A few words that go beside the number in a table."""
    link_fails: bool = False
    """Whether the link surely misses its error rate at every SNR that was run."""

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)


@dataclass(frozen=True)
class PaperValue:
    """A paper's number, which stands for all from `low` to `high`.

    Ours is shown with `decimals` places or, where that is None, as an error rate.
    """

    text: str
    low: float
    high: float
    better: Better
    unit: str = ""
    decimals: int | None = None
    rounded: bool = False
    """Whether this is a figure that was shortened for print, and not a bound or an error rate."""

    def widened(self, slack: float) -> "PaperValue":
        return replace(self, low=self.low - slack, high=self.high + slack)

    def or_cut_off(self) -> "PaperValue":
        """Also the numbers that begin with these digits, as 0.3186 begins with 0.318."""
        slack = (self.high - self.low) / 2
        if self.high < 0:
            return replace(self, low=self.low - slack)
        return replace(self, high=self.high + slack)

    def show(self, ours: Estimate) -> str:
        """Our value and interval, in the paper's form."""
        # The ends are rounded outwards, so that the interval never looks narrower than it is.
        ends = (ours.value, round), (ours.low, math.floor), (ours.high, math.ceil)
        value, low, high = (self._digits(*end) for end in ends)
        if math.isnan(ours.value):
            return f"above {low}{self.unit}" if math.isfinite(ours.low) else "not reached"
        if self.decimals is None and not ours.value:
            return f"0 (under {high})"
        return f"{value}{self.unit}" + f" ({low} to {high})" * (ours.low < ours.high)

    def _digits(self, value: float, rounded: Callable[[float], int]) -> str:
        if not math.isfinite(value):
            return "?"
        if self.decimals is None:
            return scientific(value)
        scale = 10**self.decimals
        return f"{rounded(value * scale) / scale:z.{self.decimals}f}".replace("-", "−")


def scientific(value: float) -> str:
    """Two digits, with a power of ten outside 0.01 to 100.

    >>> scientific(5.6e-6), scientific(1e-5), scientific(0.025), scientific(3e7)
    ('5.6·10⁻⁶', '10⁻⁵', '0.025', '3·10⁷')
    """
    if value == 0 or 0.01 <= value < 99:
        return f"{value:.2g}"
    digits, power = f"{value:.1e}".split("e")
    return f"{float(digits):g}·10{str(int(power)).translate(_RAISED)}".removeprefix("1·")


def number(digits: str, unit: str = "", better: Better = None) -> PaperValue:
    """A number with as many digits as the paper prints."""
    value, decimals = float(digits), len(digits.partition(".")[2])
    slack = 10.0**-decimals / 2
    unit = unit and f" {unit}"
    text = digits.replace("-", "−") + unit
    shown = min(4, max(2, decimals + 1))
    return PaperValue(text, value - slack, value + slack, better, unit, shown, rounded=True)


def at_most(digits: str, unit: str = "") -> PaperValue:
    return _bound("at most", number(digits, unit, "lower"), float(digits))


def at_least(digits: str, unit: str = "") -> PaperValue:
    return _bound("at least", number(digits, unit, "higher"), float(digits))


def _bound(words: str, printed: PaperValue, value: float) -> PaperValue:
    return replace(printed, text=f"{words} {printed.text}", low=value, high=value, rounded=False)


def rate_of_errors(value: float, text: str = "") -> PaperValue:
    return PaperValue(text or scientific(value), value, value, "lower")


def no_failure_in(frames: int) -> PaperValue:
    """A run without a failed frame shows only that the FER is under its 95% bound."""
    bound = Counts(frames).fer_interval()[1]
    return rate_of_errors(bound, f"0 of {frames}: under {scientific(bound)}")


def judge(paper: PaperValue, ours: Estimate) -> Verdict:
    """The verdict on the numbers alone."""
    least = -math.inf if paper.better == "lower" else paper.low
    most = math.inf if paper.better == "higher" else paper.high
    if ours.link_fails or ours.low > most or ours.high < least:
        return Verdict.MISSED
    return Verdict.REPRODUCED if least <= ours.low and ours.high <= most else Verdict.CONSISTENT


def worst(*verdicts: Ranked) -> Ranked:
    return max(verdicts, key=list(type(verdicts[0])).index)
