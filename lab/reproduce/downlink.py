"""The downlink's goodput, beside the limit of linear precoding and the sum capacity."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from .claims import Measure, Paper, Result
from .simulations import Simulations, Sweep
from .verdicts import Estimate, PaperValue, at_least

Rates = Mapping[str, float]


def _point(snr_db: float, frames: int = 1024, **settings: float | str) -> Sweep:
    given = {"precoder": "dirty-paper", **settings}
    return Sweep("downlink", frames, 0, given, (snr_db,), quick=1, seed=1)


def _band(snr_db: float, users: int, **settings: float | str) -> Sweep:
    size = {"users": users, "receive_antennas": 8 // users, "antennas": 8, "subcarriers": 24}
    return _point(snr_db, 32, **size, **settings)


def _goodput(point: Sweep, figure: Callable[[float, Rates], float]) -> Measure:
    """A `figure` of the goodput and of the limits on the same draws."""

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


def _over_wmmse(point: Sweep) -> Measure:
    """The goodput less that of the `wmmse` link on the same draws."""
    linear = replace(point, settings={**point.settings, "precoder": "wmmse"})

    def estimate(runs: Simulations) -> Estimate:
        ours, theirs = (runs.tallies(each)[0].means for each in (point, linear))
        errors = (means.get("goodput_standard_error", math.inf) for means in (ours, theirs))
        lead, half = ours["goodput"] - theirs["goodput"], 1.96 * math.hypot(*errors)
        detail = f"The goodputs are {ours['goodput']:.2f} and {theirs['goodput']:.2f} bits."
        return Estimate(lead, lead - half, lead + half, detail)

    return Measure(estimate, [point, linear])


def _lead(goodput: float, rates: Rates) -> float:
    return goodput - rates["linear_limit"]


def _share(goodput: float, rates: Rates) -> float:
    return goodput / rates["sum_capacity"]


def _result(name: str, title: str, target: PaperValue, measure: Measure) -> Result:
    return Result(name, title, "our target", target, measure)


_NARROWBAND = [
    _result(name, title, target, _goodput(_point(snr_db), figure))
    for name, title, target, snr_db, figure in [
        ("lead-20", "Goodput above the linear limit at 20 dB", at_least("0", "bit"), 20, _lead),
        ("lead-30", "The same at 30 dB", at_least("1.5", "bit"), 30, _lead),
        ("share-30", "Goodput over the sum capacity at 30 dB", at_least("0.92"), 30, _share),
    ]
]
_WIDEBAND = [
    _result(
        f"band-{users}-{snr_db}",
        f"Goodput above the linear limit on a band, {users} users, {snr_db} dB",
        at_least(bits, "bit"),
        _goodput(_band(snr_db, users), _lead),
    )
    for users, snr_db, bits in [(8, 20, "2.0"), (8, 30, "5.0"), (4, 20, "0.5"), (4, 30, "3.5")]
]
_UNCERTAIN = _result(
    "band-error",
    "Goodput above that of wmmse on a band, 8 users, 20 dB, error of −20 dB",
    at_least("4", "bit"),
    _over_wmmse(_band(20, 8, knowledge_error_db=-20)),
)

PAPER = Paper(
    "downlink",
    "The downlink",
    "Real codes above the limit of linear precoding",
    "Four antennas serve four users on Rayleigh channels, in codewords of 1024 uses. On a band of "
    "24 subcarriers, eight antennas serve eight users with one antenna each, or four with two.",
    [*_NARROWBAND, *_WIDEBAND, _UNCERTAIN],
    own=True,
)
