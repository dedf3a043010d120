"""The search for the SNR at which a link's frame error rate falls to a target.

The search goes in rounds, each with more frames a point than the last. A round steps outwards until
one SNR is clearly above the target and one clearly below, and then halves the gaps in which the
curve crosses it. The threshold is where the interpolated rate crosses the target, and its interval
is where the two ends of the rate's own 95% interval do. No slope is fitted, so the interval holds
although all SNRs see the same messages and noise.

Every step depends on the counts alone, so the same search again finds all its points stored.
"""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

from ...runtime import Flowgraph, FlowgraphError
from ..simulation.counts import Counts
from ..simulation.dispatch import MAX_WORKERS, open_workers, run_jobs
from ..simulation.link import Link
from ..simulation.packing import WorkersError
from ..simulation.workers import Workers
from .identity import Variant
from .ledger import Ledger
from .recording import Rules, SweepJob
from .results import Point, Points
from .sweeping import Execution, Progress

WANTED_WIDTH_DB = 0.1

# SNRs lie on a grid, so that later rounds and other searches can add to the same points.
_STEPS_A_DB = 20
_FIRST_STRIDE = 8
_REACH_DB = (-40, 60)  # around the link's own SNR
_FIRST_ERRORS, _LEAST_ERRORS, _MOST_ERRORS = 8, 100, 40_000
_MOST_BATCHES = 400
# A straight line is close to the logarithm of the rate across a gap that is within both of these.
_SMOOTH_RATIO, _SMOOTH_STEPS = 3, 16


@dataclass(frozen=True)
class Threshold:
    """The SNR at which a link's frame error rate is `fer`, with its 95% interval.

    `snr_db` is measured on the samples sent, and `target_snr_db` is the value of the link's
    parameter that gives it. With several users the worst one counts, and both are the parameter's
    value. They are None if the rate does not cross `fer`. `reason` then says why. `points` holds
    all that was simulated.
    """

    scheme: str
    settings: Mapping[str, object]
    fer: float
    points: list[Point] = field(repr=False)
    snr_db: float | None = None
    snr_db_interval: tuple[float, float] | None = None
    gap_db: float | None = None
    target_snr_db: float | None = None
    reason: str = ""


def find_threshold(
    link: Flowgraph,
    fer: float,
    snr_db: Iterable[float] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
) -> Threshold:
    """Find the SNR at which the frame error rate is `fer`, to an interval 0.1 dB wide.

    The search starts from the link's own SNR, and stays within the range of `snr_db` if that is
    given. The interval is wider if `max_frames` frames a point are too few. The rest is as in
    `sweep`.
    """
    task = Variant(link.name, {}, link), None if snr_db is None else list(snr_db)
    how = Execution(out, seed, workers, executor, progress)
    return find_thresholds([task], fer, Rules(max_frames, None, None), how)[0]


def check_fer(fer: float) -> None:
    if not 0 < fer < 1:
        raise FlowgraphError(f"the target FER is {fer}; expected a number between 0 and 1")


def find_thresholds(
    tasks: Sequence[tuple[Variant, Sequence[float] | None]],
    fer: float,
    most: Rules,
    how: Execution,
    keep_going: bool = False,
) -> list[Threshold]:
    """To `keep_going` is to give a link's own refusal as its `reason`, and to run the others."""
    check_fer(fer)
    searches = [_Search(variant, snrs, fer, most, how.seed) for variant, snrs in tasks]
    ledger = Ledger(how.out)
    found: list[Threshold] = []

    def notify(job: SweepJob) -> None:
        if how.progress:
            how.progress(job.points(), len(found), len(searches))

    with open_workers(how.workers, how.executor, MAX_WORKERS * bool(tasks)) as pool:
        for search in searches:
            try:
                found.append(search.run(ledger, pool, notify))
            except ValueError as error:
                if not keep_going or isinstance(error, WorkersError):
                    raise
                found.append(Threshold(search.variant.label, {}, fer, [], reason=str(error)))
    return found


class _Curve:
    """The worst user's counts in one round, by place on the grid of SNRs."""

    def __init__(self, target: float) -> None:
        self.target = target
        self.counts: dict[int, Counts] = {}

    def ends(self) -> tuple[int | None, int | None]:
        """The lowest place that is clearly below the target, and the last clearly above it."""
        bounds = {place: counts.fer_interval() for place, counts in self.counts.items()}
        high = min((p for p, (_, upper) in bounds.items() if upper < self.target), default=None)
        above = (p for p, (lower, _) in bounds.items() if lower > self.target)
        return max((p for p in above if high is None or p < high), default=None), high

    def crossings(self, low: int, high: int) -> list[tuple[float, int, int]]:
        """Where the lower bound, the rate and the upper bound cross, each with the gap it is in."""
        gaps = list(itertools.pairwise(sorted(p for p in self.counts if low <= p <= high)))
        found = []
        for line in range(3):
            rates = {place: self._rates(place)[line] for place in self.counts}
            falling = [(a, b) for a, b in gaps if rates[a] > self.target >= rates[b]] or gaps
            a, b = falling[-1 if line == 2 else 0]
            share = 0.0
            if rates[a] > self.target >= rates[b] > 0:
                share = math.log(rates[a] / self.target) / math.log(rates[a] / rates[b])
            found.append((a + share * (b - a), a, b))
        return found

    def _rates(self, place: int) -> tuple[float, float, float]:
        counts = self.counts[place]
        lower, upper = counts.fer_interval()
        return lower, counts.fer or upper / 6, upper  # no errors count as half of one

    def places_to_add(self, low: int, high: int) -> set[int]:
        """The middle of each gap that holds a crossing and is too coarse to interpolate in."""
        crossings = self.crossings(low, high)
        widest = max(_SMOOTH_STEPS, crossings[2][0] - crossings[0][0])
        return {
            (a + b) // 2
            for _, a, b in crossings
            if b - a > 1
            and (b - a > widest or self.counts[a].fer > _SMOOTH_RATIO * self.counts[b].fer)
        }


class _Search:
    def __init__(
        self, variant: Variant, snrs: Sequence[float] | None, fer: float, most: Rules, seed: int
    ) -> None:
        if "snr_db" not in variant.link.parameters:
            raise FlowgraphError(f"{variant.label} has no parameter snr_db to search over")
        self.variant, self.fer, self.seconds, self.seed = variant, fer, most.max_seconds, seed
        own = float(variant.link.parameters["snr_db"].value)
        ends = snrs or [own + reach for reach in _REACH_DB]
        self.lowest = math.floor(min(ends) * _STEPS_A_DB + 1e-6)
        self.highest = math.ceil(max(ends) * _STEPS_A_DB - 1e-6)
        if self.lowest == self.highest:
            raise FlowgraphError("a search needs a range of SNRs, or none; one SNR is too few")
        self.start = min(max(round(own * _STEPS_A_DB), self.lowest), self.highest)
        link = Link(variant.link).require_splittable().require_fixed_rate()
        self.batch, self.trial = link.batch_frames, link.frames_a_trial
        rarer = min(fer, 1 - fer) / self.trial
        affordable = max(_LEAST_ERRORS / rarer, _MOST_BATCHES * self.batch)
        self.most_frames = most.max_frames or math.ceil(min(_MOST_ERRORS / rarer, affordable))
        self.first_frames = min(self.most_frames, math.ceil(_FIRST_ERRORS / rarer))
        if self.most_frames * rarer < 3:
            raise FlowgraphError(
                f"{self.most_frames} frames are too few to show a FER of {fer:g}; "
                f"allow at least {math.ceil(3 / rarer)}"
            )
        self.jobs: dict[int, SweepJob] = {}

    def run(self, ledger: Ledger, pool: Workers, notify: Callable[[SweepJob], None]) -> Threshold:
        frames, wanted, stride = self.first_frames, {self.start}, _FIRST_STRIDE
        while True:
            curve = _Curve(self.fer)
            # A point that is far above the target stops early.
            rules = Rules(frames, math.ceil(2 * self.fer * frames / self.trial), self.seconds)
            while wanted:
                jobs = {
                    p: SweepJob(self.variant, p / _STEPS_A_DB, self.seed, rules)
                    for p in sorted(wanted)
                }
                for job in jobs.values():
                    job.resume(ledger, notify)
                run_jobs(list(jobs.values()), pool)
                self.jobs |= jobs
                for place, job in jobs.items():
                    curve.counts[place] = max(job.counts.values(), key=lambda counts: counts.fer)
                wanted, stride = self._next_places(curve, stride), 2 * stride
            low, high = curve.ends()
            last = frames >= self.most_frames or any(j.stop == "time" for j in self.jobs.values())
            if low is None or high is None:
                # At an end of the range, more frames help only if the verdict there is still open.
                edge = self.highest if high is None else self.lowest
                if last or edge in (low, high):
                    return self._result()
                wanted, growth = {edge}, 4.0
            else:
                left, middle, right = (place for place, _, _ in curve.crossings(low, high))
                width = (right - left) / _STEPS_A_DB
                if last or width <= WANTED_WIDTH_DB:
                    return self._result(curve, left, min(max(middle, left), right), right)
                # The width shrinks with the square root of the number of frames.
                growth = min(max(1.2 * (width / WANTED_WIDTH_DB) ** 2, 2), 8)
                wanted = {max(low, math.floor(left)), min(high, math.ceil(right))}
            frames, stride = math.ceil(frames * growth), max(1, (max(wanted) - min(wanted)) // 4)
            if frames > self.batch:
                frames += -frames % self.batch
            frames = min(frames, self.most_frames)

    def _next_places(self, curve: _Curve, stride: int) -> set[int]:
        low, high = curve.ends()
        if low is not None and high is not None:
            return curve.places_to_add(low, high)
        outwards = set()
        if low is None:
            outwards.add(max(min(curve.counts) - stride, self.lowest))
        if high is None:
            outwards.add(min(max(curve.counts) + stride, self.highest))
        return outwards - curve.counts.keys()

    def _result(self, curve: _Curve | None = None, *crossings: float) -> Threshold:
        points = Points(point for _, job in sorted(self.jobs.items()) for point in job.points())
        known = self.variant.label, self.variant.recorded_settings, self.fer, points
        if curve is None:
            ends = (
                f"{p.counts.fer:.2g} at {p.target_snr_db:g} dB" for p in (points[0], points[-1])
            )
            seen = " and ".join(dict.fromkeys(ends))
            reason = f"the FER was not seen to cross {self.fer:g}; it is {seen}"
            return Threshold(*known, reason=reason)
        left, middle, right = (place / _STEPS_A_DB for place in crossings)
        nearest = min(curve.counts, key=lambda place: abs(place - crossings[1]))
        counts, nominal = curve.counts[nearest], nearest / _STEPS_A_DB
        alone = len(self.jobs[nearest].counts) == 1
        excess = counts.snr_db - nominal if alone and counts.snr_db is not None else 0.0
        gap = None if counts.gap_db is None else counts.gap_db + middle - nominal
        return Threshold(*known, middle + excess, (left + excess, right + excess), gap, middle)
