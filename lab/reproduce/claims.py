"""What a paper claims, and how each kind of claim is measured."""

import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ...runtime import Flowgraph
from ..simulation.counts import Counts
from . import estimates
from .paper_tests import PaperTest
from .simulations import Simulations, Sweep
from .verdicts import Estimate, PaperValue


class Kind(enum.StrEnum):
    """What a result rests on. The summary counts each kind apart."""

    LIMIT = "computed limits"
    TRANSMITTER = "simulated transmitters"
    LINK = "simulated links"


@dataclass(frozen=True)
class Measure:
    """How we get our number. Without `sweeps` it may name a `link`, and a `command` of its own."""

    estimate: Callable[[Simulations], Estimate]
    sweeps: Sequence[Sweep] = ()
    link: Callable[[], Flowgraph] | None = None
    command: str = ""
    kind: Kind = Kind.LINK


@dataclass(frozen=True)
class Result:
    """One number of a paper. `source` is its place there; `cause` is shown if we miss it.

    `differs` says why ours is not like for like, if it is not. The number counts only as far as the
    results that it `requires` hold: a gap to capacity means nothing on a link that loses its
    frames. `test` is the paper's own test, and is None if the paper did not simulate this link.
    """

    name: str
    title: str
    source: str
    printed: PaperValue
    measure: Measure
    note: str = ""
    cause: str = ""
    differs: str = ""
    requires: Sequence["Result"] = ()
    test: PaperTest | None = field(default_factory=PaperTest)

    @property
    def sweeps(self) -> list[Sweep]:
        return [*self.measure.sweeps, *(s for other in self.requires for s in other.sweeps)]


@dataclass(frozen=True)
class Plot:
    """One figure of a paper. `draw` takes the `Simulations`, and an `Axes` for each panel."""

    name: str
    source: str
    caption: str
    draw: Callable[..., None]
    sweeps: Sequence[Sweep] = ()
    panels: int = 1


@dataclass(frozen=True)
class Paper:
    """`remarks` say how our trial differs from the paper as a whole.

    One of our `own` designs stands in the place of a paper, with its targets as the numbers.
    """

    name: str
    authors: str
    title: str
    remarks: str
    results: Sequence[Result]
    plots: Sequence[Plot] = ()
    misprints: Sequence[str] = ()
    own: bool = False


def computed(value: Callable[[], float], command: str = "") -> Measure:
    """A limit, which has no sampling error."""
    return Measure(lambda _: Estimate.exact(value()), command=command, kind=Kind.LIMIT)


def error_rate(
    point: Sweep, user: int = 1, *, of_frames: bool = False, stalls: bool = True
) -> Measure:
    """The BER or the FER at one point. `stalls` is as in `estimates.ber_ranges`."""

    def estimate(runs: Simulations) -> Estimate:
        counts = runs.tallies(point, user)[0].counts
        (bits,) = estimates.ber_ranges([0], [counts], stalls)
        return estimates.error_rate(counts, estimates.fer_range(counts) if of_frames else bits)

    return Measure(estimate, [point])


def ber_on_curve(curve: Sweep, place: float, ber: float, user: int = 1) -> Measure:
    """The BER at one place of a curve, with a remark on where the curve reaches the paper's `ber`.

    The curve runs from the worst channel to the best, and its first point should have stalls.
    """

    def estimate(runs: Simulations) -> Estimate:
        counts = [tally.counts for tally in runs.tallies(curve, user)]
        places = curve.places if curve.vary else [estimates.snr_db(c) for c in counts]
        ranges, index = estimates.ber_ranges(places, counts), curve.places.index(place)
        found = estimates.error_rate(counts[index], ranges[index])
        rising = [-p for p in places] if curve.vary else places
        at = estimates.crossing(rising, ranges, ber).value
        where = f"{curve.vary[0]} {-at:.4f}" if curve.vary else f"{at:.2f} dB".replace("-", "−")
        reached = "not reached" if math.isnan(at) else f"reached at {where}"
        return replace(found, remark=f"{found.remark}; the paper's BER is {reached}")

    return Measure(estimate, [curve])


def averaged(
    point: Sweep, figure: Callable[..., float], users: int = 1, kind: Kind = Kind.LINK
) -> Measure:
    """The mean over batches of a `figure` of each user's counts, such as the power sent."""

    def estimate(runs: Simulations) -> Estimate:
        tallies = [runs.tallies(point, user + 1)[0] for user in range(users)]
        batches = zip(*(tally.batches for tally in tallies), strict=True)
        detail = f"Measured on the samples of {tallies[0].counts.frames} frames."
        return estimates.mean([figure(*batch) for batch in batches], detail)

    return Measure(estimate, [point], kind=kind)


def gap(point: Sweep) -> Measure:
    """The measured SNR above capacity. Its result must require that the link decodes."""
    return averaged(point, estimates.gap_db)


def threshold(
    curve: Sweep,
    target: float,
    place: Callable[[Counts], float] = estimates.snr_db,
    *,
    of_frames: bool = False,
    stalls: bool = True,
) -> Measure:
    """The `place` at which the BER or FER falls through `target`; by default, the measured SNR."""

    def estimate(runs: Simulations) -> Estimate:
        counts = [tally.counts for tally in runs.tallies(curve)]
        places = list(map(place, counts))
        frames = list(map(estimates.fer_range, counts))
        ranges = frames if of_frames else estimates.ber_ranges(places, counts, stalls)
        return estimates.crossing(places, ranges, target)

    return Measure(estimate, [curve])


def difference(first: Measure, second: Measure) -> Measure:
    """The first minus the second, with the widest interval that theirs allow."""

    def estimate(runs: Simulations) -> Estimate:
        a, b = first.estimate(runs), second.estimate(runs)
        detail = "" if a.detail and b.detail else a.detail + b.detail
        interval = a.low - b.high, a.high - b.low
        return Estimate(a.value - b.value, *interval, detail, "", a.link_fails or b.link_fails)

    return Measure(estimate, [*first.sweeps, *second.sweeps])
