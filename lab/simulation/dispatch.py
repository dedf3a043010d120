"""Handing batches to workers, so that the counts do not depend on which ran them, or when."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from ...runtime import FlowgraphError
from .batches import Batch
from .cluster import dask_cluster
from .link import Link
from .packing import packed
from .user_code import Fingerprint
from .workers import OnExecutor, Workers, local_processes

MAX_WORKERS = 4096
_POLL_SECONDS = 0.25


class Job:
    """The frames of one link and seed, which are accepted strictly in order.

    A stop rule therefore sees the same sequence whatever the workers do, and batches that were
    started beyond the stop are dropped.
    """

    def __init__(self, link: Link, seed: int, max_frames: int) -> None:
        self.link, self.seed, self.max_frames = link, seed, max_frames
        self.frames = 0
        self.previewed = False
        """Whether a batch should stop now and then, to tell of the frames that are done."""
        self.unfinished: Batch | None = None
        """The frames that are done of the batch that starts at `frames`."""

    @property
    def finished(self) -> bool:
        return self.frames >= self.max_frames

    def accept(self, batch: Batch) -> None:
        """Take in the batch that starts at `frames`."""
        self.frames, self.unfinished = self.frames + batch.frames, None

    def preview(self, batch: Batch) -> None:
        """Note the first frames of a batch that is still running."""
        if batch.first_frame == self.frames and not self.finished:
            self.unfinished = batch
            self.show()

    def show(self) -> None:
        """Tell the user of the counts so far, with those that are `unfinished`."""

    def abandon(self) -> None:
        """The run has been interrupted."""

    def batches_left(self) -> int:
        size = self.link.batch_frames
        return 0 if self.finished else -(-self.max_frames // size) - self.frames // size

    def fingerprint(self) -> Fingerprint:
        return Fingerprint.of(self.link.graph)

    @functools.cached_property
    def pickles(self) -> tuple[bytes, bytes]:
        return packed(self.link, self.fingerprint())


@contextlib.contextmanager
def open_workers(
    count: int | None, executor: Executor | str | None, most: int
) -> Iterator[Workers]:
    """`count` local processes, or an executor, or the Dask scheduler at an address.

    No more than `most` processes are started.
    """
    if count is not None and not 1 <= count <= MAX_WORKERS:
        raise FlowgraphError(f"workers is {count}; expected a whole number from 1 to {MAX_WORKERS}")
    opened: contextlib.AbstractContextManager[Workers] = contextlib.nullcontext(Workers())
    if isinstance(executor, str):
        opened = dask_cluster(executor, count)
    elif executor is not None or (count != 1 and most > 1):
        import loky  # here, because a run in this process can do without it

        count = count or loky.cpu_count()
        if executor is not None:
            opened = contextlib.nullcontext(OnExecutor(executor, count))
        elif count > 1:
            opened = local_processes(min(count, most))
    with opened as workers:
        yield workers


def run_jobs(jobs: Sequence[Job], workers: Workers) -> None:
    """Run until every job is finished."""
    running: dict[Future[Batch], Job] = {}
    early: dict[Job, dict[int, Batch]] = {job: {} for job in jobs}
    asked = {job: job.frames for job in jobs}

    def under_way(job: Job) -> int:
        return len(early[job]) + sum(other is job for other in running.values())

    try:
        while jobs := [job for job in jobs if not job.finished]:
            # Give work to the job that has least under way, so little is wasted when a job stops.
            wanting = [job for job in jobs if asked[job] < job.max_frames]
            job = min(wanting, key=under_way, default=None)
            if job and len(running) < workers.slots and under_way(job) < 2 * workers.slots:
                first, size = asked[job], job.link.batch_frames
                asked[job] = min(job.max_frames, first - first % size + size)
                running[workers.submit(job, first, asked[job] - first)] = job
                continue
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                job, batch = running.pop(future), workers.result(future)
                early[job][batch.first_frame] = batch
                while job.frames in early[job] and not job.finished:
                    job.accept(early[job].pop(job.frames))
            workers.poll()
    except BaseException:
        for job in jobs:
            job.abandon()
        raise
    finally:
        workers.withdraw(running)
