"""Running one link for a given number of frames."""

import copy
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field

from ...runtime import Flowgraph, FlowgraphError, Profile
from ...runtime.execution.runners import Probe
from ..tables import html_table
from . import sums
from .batches import Batch, run_batch, run_whole
from .counts import Counts
from .dispatch import Job, open_workers, run_jobs
from .link import Link
from .workers import throttled

_DEFAULT_BATCHES = 4


@dataclass
class Report:
    """The outcome of a simulation.

    `users` and `failed_frames` are by user, from 1. `powers` holds what each `PowerMeter` read, and
    `passes` how many frames took each number of passes in each loop. `seconds` is the time of the
    busiest worker, without building codes or compiling. `sums` adds up the `sums` of any blocks
    that keep some, and `remarks` holds what blocks had to say about their settings.
    """

    users: dict[int, Counts] = field(default_factory=dict)
    failed_frames: dict[int, list[int]] = field(default_factory=dict)
    powers: dict[str, float] = field(default_factory=dict)
    passes: dict[str, Counter[int]] = field(default_factory=dict)
    profile: Profile = field(default_factory=Profile)
    seconds: float = 0.0
    sums: dict[str, float] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        several = len(self.users) > 1
        users = (f"user {user}: " * several + c.summary() for user, c in self.users.items())
        return f"<Report: {'; '.join(users) or 'no frames'}>"

    def _repr_html_(self) -> str:
        rows = [{"user": user} | counts.figures() for user, counts in self.users.items()]
        more = self.powers | self.means | {"seconds": self.seconds}
        return html_table(rows) + html_table([more])

    @property
    def counts(self) -> Counts:
        """The counts of the only user."""
        if len(self.users) != 1:
            raise FlowgraphError(f"there are {len(self.users)} users; pick one from `users`")
        return next(iter(self.users.values()))

    @property
    def means(self) -> dict[str, float]:
        """Each of the `sums` over the number of frames, such as the `goodput` of a downlink."""
        return sums.means(self.sums, max((c.frames for c in self.users.values()), default=0))

    @property
    def distributions(self) -> dict[str, dict[float, float]]:
        """For each figure whose values a block has counted, the share of frames with each value."""
        return sums.distributions(self.sums)


@dataclass
class _Tally:
    """A report, and what is needed to add another batch to it."""

    report: Report
    busy: dict[object, float] = field(default_factory=lambda: defaultdict(float))
    metered: dict[str, tuple[float, int]] = field(default_factory=dict)

    def add(self, batch: Batch) -> None:
        report = self.report
        for user, counts in batch.users.items():
            report.users[user] = report.users.get(user, Counts()) + counts
            report.failed_frames.setdefault(user, []).extend(batch.failed_frames[user])
        for name, (energy, samples) in batch.powers.items():
            before = self.metered.get(name, (0.0, 0))
            energy, samples = self.metered[name] = before[0] + energy, before[1] + samples
            report.powers[name] = energy / max(samples, 1)
        for name, passes in batch.passes.items():
            report.passes.setdefault(name, Counter()).update(passes)
        report.sums = sums.added([report.sums, batch.sums])
        report.profile += batch.profile
        self.busy[batch.worker] += batch.profile.total
        report.seconds = max(self.busy.values())


class _Simulation(Job):
    def __init__(
        self, link: Link, seed: int, frames: int, progress: Callable[[Report, int], object] | None
    ) -> None:
        super().__init__(link, seed, frames)
        self.report, self._progress = Report(remarks=link.remarks), progress
        self._tally, self.previewed = _Tally(self.report), progress is not None

    def accept(self, batch: Batch) -> None:
        super().accept(batch)
        self._tally.add(batch)
        self.show()

    def show(self) -> None:
        tally = self._tally
        if self.unfinished:
            tally = copy.deepcopy(tally)
            tally.add(self.unfinished)
        if self._progress:
            self._progress(tally.report, self.max_frames)


def simulate(
    link: Flowgraph,
    frames: int | None = None,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: Callable[[Report, int], object] | None = None,
    probes: Mapping[str, Probe] | None = None,
) -> Report:
    """Send `frames` frames through a link, on all cores, and count the errors.

    A link is a flowgraph with its own sources and an `ErrorCounter`; a `SignalMeter` adds rate,
    power and SNR. Without `frames` it runs about a million channel uses, or until its sources end.
    The counts depend on `seed`, not on `workers` or `executor` (an `Executor`, or the address of a
    Dask scheduler). `progress` gets the report so far, a few times a second, and the number of
    frames in all.

    With `probes`, as in `Flowgraph.stream`, all frames run in this process. The mapping is read at
    the start of each batch, so `progress` may change it.
    """
    if probes is not None and (executor is not None or workers not in (None, 1)):
        raise FlowgraphError("probes run in this process; leave out workers and executor")
    if frames is not None and frames < 1:
        raise FlowgraphError(f"frames is {frames}; expected a whole number from 1 up")
    checked = Link(link)
    job = _Simulation(checked, seed, frames or _DEFAULT_BATCHES * checked.batch_frames, progress)
    preview = throttled(job.preview) if progress else None
    if not checked.splittable:
        length = frames if checked.finite else job.max_frames
        job.accept(run_whole(checked, seed, length, probes or {}, preview))
    elif probes is not None:
        while not job.finished:
            length = min(checked.batch_frames, job.max_frames - job.frames)
            job.accept(run_batch(checked, seed, job.frames, length, probes, preview))
    else:
        with open_workers(workers, executor, job.batches_left()) as pool:
            run_jobs([job], pool)
    return job.report


def replay(
    link: Flowgraph, frame: int, *, seed: int = 0, probes: Mapping[str, Probe] | None = None
) -> Report:
    """Run again, alone, one frame of a simulation or sweep, with any probes on it.

    Short frames share a batch, whose earlier frames are run first, unseen and uncounted.
    """
    if frame < 0:
        raise FlowgraphError(f"frame is {frame}; frames are numbered from 0")
    job = _Simulation(Link(link).require_splittable(), seed, 1, None)
    job.accept(run_batch(job.link, seed, frame, 1, probes))
    return job.report
