"""Sweeps over SNR and settings, and the search for the SNR at which a BER is met."""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from ...runtime import Flowgraph, FlowgraphError
from ..simulation.dispatch import open_workers, run_jobs
from .identity import Variant
from .ledger import Ledger
from .recording import Rules, SweepJob
from .results import Point, Points

MAX_POINTS = 10_000

Progress = Callable[[list[Point], int, int], object]


@dataclass(frozen=True)
class Execution:
    """How the points of a sweep are run, and where their rows go."""

    out: str | os.PathLike[str] | None
    seed: int
    workers: int | None
    executor: Executor | str | None
    progress: Progress | None


def sweep(
    links: Flowgraph | Iterable[Flowgraph] | Mapping[str, Flowgraph],
    snr_db: Iterable[float] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | os.PathLike[str] | None = None,
    max_frames: int | None = None,
    min_frame_errors: int | None = 50,
    max_seconds: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
) -> list[Point]:
    """Simulate each link at each SNR, and at each combination of the settings in `vary`.

    A point stops at the end of the first batch that meets a rule: `min_frame_errors`, `max_frames`
    (by default about 26 million channel uses), or `max_seconds` of work. Each batch is added to the
    CSV file `out` as it comes in, and what that file already holds is not run again. `workers` and
    `executor` are as in `simulate`. `progress` gets the points that have just changed, the number
    of points that are finished, and their number in all.
    """
    if isinstance(links, Flowgraph):
        links = [links]
    named = links.items() if isinstance(links, Mapping) else [(link.name, link) for link in links]
    variants = [v for label, link in named for v in varied(Variant(label, {}, link), vary or {})]
    rules = Rules(max_frames, min_frame_errors, max_seconds)
    grid = None if snr_db is None else list(snr_db)
    tasks = [(variant, grid) for variant in variants]
    return sweep_variants(tasks, rules, Execution(out, seed, workers, executor, progress))


def varied(base: Variant, vary: Mapping[str, Iterable[object]]) -> list[Variant]:
    values = [list(choices) for choices in vary.values()]
    check_size(math.prod(map(len, values)))
    changes = [dict(zip(vary, chosen, strict=True)) for chosen in itertools.product(*values)]
    return [Variant(base.label, {**base.settings, **c}, base.link.set(c)) for c in changes]


def check_size(points: int) -> None:
    if not 1 <= points <= MAX_POINTS:
        raise FlowgraphError(f"the sweep has {points} points; it may have 1 to {MAX_POINTS}")


def sweep_variants(
    tasks: Sequence[tuple[Variant, Sequence[float] | None]], rules: Rules, how: Execution
) -> list[Point]:
    """Sweep each variant over its own SNRs or, with none, at the one that it has."""
    wanted = [(v, snr) for v, grid in tasks for snr in ([None] if grid is None else grid)]
    check_size(len(wanted))
    every = (SweepJob(variant, snr, how.seed, rules) for variant, snr in wanted)
    jobs = list({job.key: job for job in every}.values())

    def notify(job: SweepJob) -> None:
        if how.progress:
            how.progress(job.points(), sum(other.finished for other in jobs), len(jobs))

    ledger = Ledger(how.out)
    for job in jobs:
        job.resume(ledger, notify)
    with open_workers(how.workers, how.executor, sum(job.batches_left() for job in jobs)) as pool:
        run_jobs(jobs, pool)
    return Points(point for job in jobs for point in job.points())


def find_snr(
    link: Flowgraph,
    ber: float,
    snr_db: Iterable[float],
    *,
    out: str | os.PathLike[str] | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
) -> Point | None:
    """The lowest of the given SNRs at which `max_frames` frames show a BER of at most `ber`.

    It bisects, so it takes the BER to fall as the SNR rises, and leaves an SNR as soon as its
    errors are too many. With several users, all must meet the target, and the last one's point is
    returned. None means that the highest SNR does not meet it. The rest is as in `sweep`.
    """
    rules = Rules(max_frames, None, None, ber)
    variant = Variant(link.name, {}, link)
    return search_variant(variant, snr_db, rules, Execution(out, seed, workers, executor, progress))


def search_variant(
    variant: Variant, snr_db: Iterable[float], rules: Rules, how: Execution
) -> Point | None:
    grid, target = sorted(set(snr_db)), rules.target_ber or 0
    check_size(len(grid))
    first = SweepJob(variant, grid[0], how.seed, rules)
    bits = min(first.link.require_fixed_rate().bits.values())
    if target * bits * first.max_frames < 3:  # too few for even an error-free run to mean much
        raise FlowgraphError(
            f"{first.max_frames} frames are too few to show a BER of {target:g}; "
            f"allow at least {math.ceil(3 / target / bits)}"
        )
    ledger, best = Ledger(how.out), None
    low, high, tried = 0, len(grid), 0

    def notify(job: SweepJob) -> None:
        if how.progress:
            how.progress(job.points(), tried + job.finished, len(grid).bit_length())

    with open_workers(how.workers, how.executor, first.batches_left()) as pool:
        while low < high:
            middle = (low + high) // 2
            job = SweepJob(variant, grid[middle], how.seed, rules)
            job.resume(ledger, notify)
            run_jobs([job], pool)
            points, tried = job.points(), tried + 1
            if all(point.counts.ber <= target for point in points):
                best, high = points[-1], middle
            else:
                low = middle + 1
    return best
