"""Where batches run: in this process, in local processes, or on any executor."""

import contextlib
import functools
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, Protocol

from .batches import Batch, Preview, run_batch
from .link import Link
from .packing import WorkersError, own_version, run_packed

# Python's resource tracker removes the semaphores of killed workers. This silences its warning.
_QUIET_TRACKER = "ignore:resource_tracker:UserWarning"
_PREVIEW_SECONDS = 0.25


class Work(Protocol):
    """What workers need to know of a `Job`."""

    link: Link
    seed: int
    previewed: bool

    @functools.cached_property
    def pickles(self) -> tuple[bytes, bytes]: ...

    def preview(self, batch: Batch) -> None: ...


class Workers:
    """Runs each batch in this process. `slots` is how many should be under way at once."""

    slots = 1

    def submit(self, job: Work, first_frame: int, frames: int) -> Future[Batch]:
        done: Future[Batch] = Future()
        preview = throttled(job.preview) if job.previewed else None
        done.set_result(run_batch(job.link, job.seed, first_frame, frames, preview=preview))
        return done

    def result(self, future: Future[Batch]) -> Batch:
        return future.result()

    def poll(self) -> None:
        """Look after the workers. This is called at least four times a second while they work."""

    def withdraw(self, futures: Iterable[Future[Batch]]) -> None:
        """Give up batches that are no longer needed."""


def throttled(preview: Preview) -> Preview:
    """`preview`, but for the calls in the first moment, so that a quick batch causes none."""
    due = time.monotonic() + _PREVIEW_SECONDS
    return lambda batch: time.monotonic() > due and preview(batch)


class _Task:
    """A batch, which runs as it is unpickled.

    A worker that lacks our modules then fails the task and says so. It would die if it could not
    even load the function that it was sent.
    """

    def __init__(self, arguments: tuple[object, ...]) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[object, ...]:
        return run_packed, self._arguments


class OnExecutor(Workers):
    def __init__(self, executor: Executor, slots: int) -> None:
        self._executor, self.slots = executor, slots

    def submit(self, job: Work, first_frame: int, frames: int) -> Future[Batch]:
        task = own_version(), job.pickles, job.seed, first_frame, frames, self._preview_of(job)
        with _interrupts_held():
            return self._executor.submit(pickle.loads, pickle.dumps(_Task(task)))

    def _preview_of(self, job: Work) -> Preview | None:
        return None

    def result(self, future: Future[Batch]) -> Batch:
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkersError(
                "a worker died, perhaps for lack of memory; try fewer workers"
            ) from None
        except ImportError as error:
            if "dirtypaper" not in str(error):
                raise
        raise WorkersError(
            "a worker has an earlier version of dirtypaper, or none; "
            "install the same one everywhere, and start the workers again"
        )

    def withdraw(self, futures: Iterable[Future[Batch]]) -> None:
        for future in futures:
            future.cancel()


class _Processes(OnExecutor):
    """Local processes, which send their previews back through a queue."""

    def __init__(self, executor: Executor, slots: int, previews: Any) -> None:
        super().__init__(executor, slots)
        self._previews = previews
        self._jobs: dict[int, Work] = {}

    def _preview_of(self, job: Work) -> Preview | None:
        self._jobs[id(job)] = job
        return _Sender(id(job)) if job.previewed else None

    def poll(self) -> None:
        while not self._previews.empty():
            ticket, batch = self._previews.get()
            self._jobs[ticket].preview(batch)

    def withdraw(self, futures: Iterable[Future[Batch]]) -> None:
        """The processes are killed at the end, so nothing needs to be cancelled."""


class _Sender:
    queue: Any = None
    """Set in each process as it starts."""

    def __init__(self, ticket: int) -> None:
        self._ticket = ticket

    def __call__(self, batch: Batch) -> None:
        if batch.profile.total > _PREVIEW_SECONDS:
            self.queue.put((self._ticket, batch))


@contextlib.contextmanager
def local_processes(count: int) -> Iterator[Workers]:
    # Unlike the standard pool, loky does not run the main script again, so it needs no main guard.
    import loky

    single = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    if _QUIET_TRACKER not in sys.warnoptions:  # the options apply only to new processes
        sys.warnoptions.append(_QUIET_TRACKER)
    previews = loky.backend.get_context().SimpleQueue()
    pool = loky.ProcessPoolExecutor(
        count, initializer=_serve, initargs=(os.getpid(), previews), env=single
    )
    try:
        yield _Processes(pool, count, previews)
    finally:
        pool.shutdown(kill_workers=True)
        previews.close()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C, so that processes started here never see it. Their parent handles it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int, previews: Any) -> None:
    def leave_if_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    _Sender.queue = previews
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=leave_if_orphaned, daemon=True).start()
