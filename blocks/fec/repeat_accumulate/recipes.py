"""Recipes for repeat-accumulate codes."""

from ....codes.ldpc.binary.degrees import exact_shares
from ....runtime import Recipe, setting


def _mean_degree(fractions: dict[int, float], name: str) -> float:
    return float(sum(degree * share for degree, share in exact_shares(fractions, name).items()))


class RaDegrees(Recipe):
    """The degree distributions of a nonsystematic repeat-accumulate code, as fractions of nodes.

    A variable node repeats one message bit. A check node adds so many of the copies, and gives one
    bit to the accumulator.

    >>> round(RaDegrees({3: 0.6436, 10: 0.3124, 76: 0.04402}, {1: 0.8, 3: 0.2}).design_rate, 4)
    0.1667
    """

    variable: dict[int, float] = setting(
        doc="The share of the bits that has each number of copies."
    )
    check: dict[int, float] = setting(
        doc="The share of the checks that adds each number of copies."
    )
    rate: float | None = setting(
        default=None, gt=0, le=1, doc="If set, the exact rate that the degrees are meant for."
    )

    def validate(self) -> None:
        if self.design_rate > 1:
            raise ValueError(f"the design rate is {self.design_rate:.4g}; it must be at most 1")
        if self.rate is not None and abs(self.rate - self.design_rate) > 0.01:
            raise ValueError(
                f"rate is {self.rate:g} but the degrees give {self.design_rate:.4g}; see that the "
                "fractions are of nodes, not edges"
            )

    @property
    def design_rate(self) -> float:
        """Message bits for each bit of the accumulator."""
        return _mean_degree(self.check, "check") / _mean_degree(self.variable, "variable")
