"""The downlink's goodput, beside the limit of linear precoding and the sum capacity."""

import math
from collections.abc import Callable, Mapping

from .claims import Measure, Paper, Result
from .simulations import Simulations, Sweep
from .verdicts import Estimate, at_least

Rates = Mapping[str, float]


def _goodput(snr_db: float, figure: Callable[[float, Rates], float]) -> Measure:
    """A `figure` of the goodput and of the limits on the same draws."""
    point = Sweep("downlink", 1024, 0, {"precoder": "dirty-paper"}, (snr_db,), quick=1, seed=1)

    def estimate(runs: Simulations) -> Estimate:
        (tally,) = runs.tallies(point)
        rates = tally.means
        half = 1.96 * rates.get("goodput_standard_error", math.inf)
        ends = (figure(rates["goodput"] + change, rates) for change in (0, -half, half))
        detail = (
            f"The goodput is {rates['goodput']:.2f} bits over {tally.counts.frames} draws. The "
            "interval is that of the goodput alone. It is too wide, since the limits are of the "
            "same draws and vary with it."
        )
        return Estimate(next(ends), next(ends), next(ends), detail)

    return Measure(estimate, [point])


def _lead(goodput: float, rates: Rates) -> float:
    return goodput - rates["linear_limit"]


def _share(goodput: float, rates: Rates) -> float:
    return goodput / rates["sum_capacity"]


PAPER = Paper(
    "downlink",
    "The downlink",
    "Real codes above the limit of linear precoding",
    "Four antennas serve four users on Rayleigh channels, in frames of 1024 uses.",
    [
        Result(name, title, "our target", target, _goodput(snr_db, figure))
        for name, title, target, snr_db, figure in [
            ("lead-20", "Goodput above the linear limit at 20 dB", at_least("0", "bit"), 20, _lead),
            ("lead-30", "The same at 30 dB", at_least("1.5", "bit"), 30, _lead),
            ("share-30", "Goodput over the sum capacity at 30 dB", at_least("0.92"), 30, _share),
        ]
    ],
    own=True,
)
