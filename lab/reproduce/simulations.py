"""The simulations that results and figures ask for, and the folder in which they are kept."""

import json
import math
import shlex
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from ... import flowgraphs
from ...runtime import Flowgraph
from ...runtime.files.textfiles import write_text
from ..simulation.counts import Counts
from ..simulation.dispatch import open_workers, run_jobs
from ..simulation.link import Link
from ..simulation.origin import plain
from ..simulation.sums import means
from ..sweeps.identity import Variant, task_key
from ..sweeps.ledger import Ledger
from ..sweeps.recording import Rules, SweepJob
from ..sweeps.results import counts_of, distinct, sums_of

Data = TypeVar("Data")
Progress = Callable[[int, int, str], object]

# The key and the seed of each run that a pooled point adds up. They were chosen before any of
# these runs. To change them after seeing the counts would be to pick a result.
POOL = ((0, 100), (1, 101), (2, 102), (3, 103))


@dataclass(frozen=True)
class Sweep:
    """A curve over `snr` or `ebn0` or over one setting, or else the default point.

    A point stops after `frames` frames, which may be a number for each point, or after `errors`
    failed ones. If it is `pooled`, the runs of `POOL` share both limits evenly. A quick run takes
    only the first of those, and stops after `quick` batches at the latest.
    """

    scheme: str
    frames: int | tuple[int, ...]
    errors: int = 0
    settings: Mapping[str, float | str] = field(default_factory=dict)
    snr: tuple[float, ...] = ()
    ebn0: tuple[float, ...] = ()
    vary: tuple[str, tuple[float, ...]] | None = None
    quick: int = 2
    seed: int = 0
    pooled: bool = False

    @property
    def commands(self) -> list[str]:
        """The `dirtypaper sweep` commands that give the same counts."""
        parts = [self] if isinstance(self.frames, int) else self.split()
        return [run.command for part in parts for run in part.runs()]

    @property
    def command(self) -> str:
        """That of one of the `runs`."""
        words = ["dirtypaper", "sweep", self.scheme]
        for name, value in self.settings.items():
            words += ["--set", f"{name}={value}"]
        for option, values in [("--snr", self.snr), ("--ebn0", self.ebn0)]:
            words += [option, ",".join(map(str, values))] * bool(values)
        if self.vary:
            words += ["--vary", f"{self.vary[0]}={','.join(map(str, self.vary[1]))}"]
        words += ["--seed", str(self.seed)] * bool(self.seed)
        words += ["--max-frames", str(self.frames), "--min-frame-errors", str(self.errors)]
        return shlex.join([*words, "--out", "results.csv"])

    @property
    def label(self) -> str:
        return ", ".join([self.scheme, *(f"{k} = {v}" for k, v in self.settings.items())])

    @property
    def places(self) -> tuple[float, ...]:
        """The SNR, Eb/N0 or setting that is asked for at each point."""
        return self.vary[1] if self.vary else self.snr or self.ebn0

    def link(self) -> Flowgraph:
        return flowgraphs.scheme(self.scheme, **self.settings)

    def split(self) -> list["Sweep"]:
        """A sweep for each of the points."""
        if self.vary:
            name, values = self.vary
            points = [replace(self, vary=None, settings={**self.settings, name: v}) for v in values]
        else:
            points = [replace(self, snr=(snr,)) for snr in self.snr]
            points = points or [replace(self, ebn0=(ebn0,)) for ebn0 in self.ebn0] or [self]
        if isinstance(self.frames, int):
            return points
        return [replace(p, frames=n) for p, n in zip(points, self.frames, strict=True)]

    def at(self, place: float) -> "Sweep":
        return self.split()[self.places.index(place)]

    def runs(self) -> list["Sweep"]:
        """A sweep for each key and seed."""
        assert isinstance(self.frames, int), "split the sweep first"
        if not self.pooled:
            return [self]
        frames, errors = (math.ceil(total / len(POOL)) for total in (self.frames, self.errors))
        share = replace(self, frames=frames, errors=errors, pooled=False)
        return [replace(share, settings={**self.settings, "key": k}, seed=s) for k, s in POOL]


@dataclass(frozen=True)
class Tally:
    """One user's counts at one point, batch by batch, and the means of any blocks' sums."""

    batches: list[Counts]
    means: Mapping[str, float] = field(default_factory=dict)

    @property
    def counts(self) -> Counts:
        return sum(self.batches, Counts())


class Simulations:
    """Runs the simulations and keeps the results in a folder, from which they resume."""

    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder, self.quick = folder, quick
        self._jobs: dict[str, tuple[SweepJob, Ledger]] = {}

    def run(
        self,
        sweeps: Mapping[str, Iterable[Sweep]],
        workers: int | None,
        executor: Executor | str | None,
        progress: Progress,
    ) -> None:
        """Simulate every point, in the order given. Each key of `sweeps` names a results file."""
        ledgers = {name: Ledger(self.folder / f"{name}.csv") for name in sweeps}
        wanted = {
            run.command: (run, ledgers[name])
            for name, listed in sweeps.items()
            for sweep in listed
            for point in sweep.split()
            for run in self._runs(point)
        }
        names: dict[SweepJob, str] = {}

        def notify(job: SweepJob) -> None:
            done = sum(other.finished for other in names)
            progress(done, len(names), f"{names[job]}: {job.frames} frames")

        for command, (run, ledger) in wanted.items():
            progress(0, len(wanted), f"{run.scheme}: building codes")
            job = self._job(run)
            job.resume(ledger, notify)
            self._jobs[command], names[job] = (job, ledger), run.scheme
        with open_workers(workers, executor, sum(job.batches_left() for job in names)) as pool:
            run_jobs(list(names), pool)

    def _runs(self, point: Sweep) -> list[Sweep]:
        return point.runs()[: 1 if self.quick else None]

    def _job(self, run: Sweep) -> SweepJob:
        assert isinstance(run.frames, int)
        graph = run.link()
        link = Link(graph)
        snr_db = next(iter(run.snr or map(link.snr_db_at, run.ebn0)), None)
        # Whole batches, so that a full run goes on from a quick one with the same counts.
        frames = min(run.frames, run.quick * link.batch_frames) if self.quick else run.frames
        rules = Rules(frames, run.errors or None, None)
        return SweepJob(Variant(run.scheme, run.settings, graph), snr_db, run.seed, rules)

    def users(self, point: Sweep) -> list[int]:
        job, _ = self._jobs[point.runs()[0].command]
        return list(job.counts)

    def tallies(self, sweep: Sweep, user: int = 1) -> list[Tally]:
        """For each point, the frames that this run asked for, even if the file holds more."""
        found = []
        for point in sweep.split():
            rows = [
                row
                for job, ledger in (self._jobs[run.command] for run in self._runs(point))
                for row in distinct(ledger.rows[job.key])
                if row.first_frame < job.frames and row.user == user
            ]
            rows.sort(key=lambda row: row.first_frame)  # so that the pooled runs take turns
            sums = sums_of(rows)
            frames = sum(row.frames for row in rows)
            found.append(Tally([counts_of(row) for row in rows], means(sums, frames)))
        return found

    def cached(self, name: str, link: Flowgraph, compute: Callable[[], Data]) -> Data:
        """The result of `compute`, which must be JSON data. It runs once for each name and link."""
        snr = link.parameters.get("snr_db")
        key = task_key(
            Variant(name, {}, link).identity, None if snr is None else plain(snr.value), 0
        )
        path = self.folder / "computed" / f"{name}-{key}.json"
        result: Data
        try:
            result = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):
            result = compute()
            path.parent.mkdir(exist_ok=True)
            write_text(path, json.dumps(result))
        return result
