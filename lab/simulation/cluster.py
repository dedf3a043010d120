"""Workers on a Dask cluster, whose scheduler and workers may come and go."""

import contextlib
import logging
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from .batches import Batch
from .packing import WorkersError
from .workers import OnExecutor, Work, Workers

PATIENCE_SECONDS = 30.0
_CHECK_SECONDS = 1.0


class _Cluster(OnExecutor):
    def __init__(self, client: Any, address: str, slots: int | None) -> None:
        super().__init__(client.get_executor(pure=False), slots or 1)
        self._client, self._address, self._fixed_slots = client, address, slots
        self._checked = -_CHECK_SECONDS
        self._deserted: float | None = None

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise WorkersError(
                "several workers died on one batch, perhaps for lack of memory"
            ) from None
        except (Exception, CancelledError) as error:
            if self._client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise self._lost() from None

    def _lost(self) -> WorkersError:
        return WorkersError(f"the connection to the Dask scheduler at {self._address} was lost")

    def submit(self, job: Work, first_frame: int, frames: int) -> Future[Batch]:
        with self._connected():
            return super().submit(job, first_frame, frames)

    def result(self, future: Future[Batch]) -> Batch:
        with self._connected():
            return super().result(future)

    def poll(self) -> None:
        """Count the workers, so that those which join late get work."""
        now = time.monotonic()
        if now < self._checked + _CHECK_SECONDS:
            return
        self._checked = now
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, CancelledError):
            raise self._lost() from None
        # Twice as many batches as threads hide the network's delay.
        self.slots = self._fixed_slots or max(1, 2 * threads)
        if threads:
            self._deserted = None
        elif self._deserted is None:
            self._deserted = now
            warnings.warn(
                f"the Dask scheduler at {self._address} has no workers; "
                f"waiting {PATIENCE_SECONDS:g} s for one to join",
                stacklevel=2,
            )
        elif now > self._deserted + PATIENCE_SECONDS:
            raise WorkersError(
                f"the Dask scheduler at {self._address} has had no workers for "
                f"{PATIENCE_SECONDS:g} s"
            )


@contextlib.contextmanager
def dask_cluster(address: str, slots: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise WorkersError(
            "a scheduler needs Dask; in the project's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkersError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # The client would log tracebacks about a lost scheduler, of which we tell in one line.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        with client:
            cluster = _Cluster(client, address, slots)
            cluster.poll()
            yield cluster
    finally:
        log.disabled = was_disabled
