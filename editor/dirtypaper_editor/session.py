"""One page's runs and sweeps.

The page asks for each update when it has drawn the last, so nothing piles up behind a slow page.
The first worker runs the graph and feeds the scopes. In an endless run, helpers on the other cores
run it with the following seeds, and their counts are added.
"""

import asyncio
import contextlib
import os
import time
from typing import Literal

import pydantic

from .folder import Folder, values_in
from .process import Worker
from .tally import Tally, pooled

_GRACE_SECONDS = 0.3
"""How long a job has to end by itself."""
_ANSWER_SECONDS = {"run": 0.7, "sweep": 3.0}
"""How long its worker then has to answer. A sweep first stores the frames that it has finished."""
_ALONE_SECONDS = 2.0
"""A shorter run is over before a helper has started."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Command(pydantic.BaseModel):
    """`revision` is the page's number for `document`. Counts come back under that number."""

    action: Literal["run", "sweep", "change", "look", "stop"]
    document: dict[str, object] = {}
    revision: int = 0
    seed: int = pydantic.Field(default=0, ge=0)
    frames: int | None = pydantic.Field(default=None, ge=1)
    workers: int | None = pydantic.Field(default=None, ge=1)
    sweep: dict[str, object] = {}
    scopes: dict[str, str] = {}


class Session:
    """`handle` may be called again before it has returned, so that Stop never waits its turn."""

    def __init__(self, folder: Folder, worker: Worker) -> None:
        self._folder, self._worker = folder, worker
        self._job: _Job | None = None

    async def handle(self, command: Command) -> dict[str, object]:
        if command.action in ("run", "sweep"):
            self._job = _Job(self._folder, self._worker, command, self._job)
        job = self._job
        if job is None:
            return pooled(Tally(), []) | {"job": "stop"}
        if command.action == "stop":
            await job.stop()
        elif command.action == "change":
            job.change(command)
        elif command.action == "look":
            await job.look(command.scopes)
        return job.status()

    async def close(self) -> None:
        if self._job:
            await self._job.stop()
        await self._worker.close()


class _Job:
    """A run or sweep. It gets the worker only when the job before it has let go of it."""

    def __init__(
        self, folder: Folder, worker: Worker, command: Command, earlier: "_Job | None"
    ) -> None:
        self._folder, self._first, self._command = folder, worker, command
        self._tally = Tally(state="starting", revision=command.revision)
        self._helpers: dict[Worker, Tally] = {}
        self._helping: list[asyncio.Task[None]] = []
        self._given: dict[Worker, int] = {}
        self._began = time.time()
        self._ending: asyncio.Task[None] | None = None
        self._way_clear = asyncio.create_task(earlier.stop() if earlier else asyncio.sleep(0))
        self._starting = asyncio.create_task(self._start())

    async def _start(self) -> None:
        await asyncio.shield(self._way_clear)
        try:
            await self._first.refresh()
            await self._hand_to(self._first, self._command.seed)
        except ValueError as error:
            self._fail(error)

    async def _hand_to(self, worker: Worker, seed: int) -> None:
        command = self._command
        revision = command.revision
        graph = {"document": command.document, "revision": revision}
        if command.action == "sweep":
            await worker.ask("sweep", **graph, workers=command.workers, request=command.sweep)
        else:
            await worker.ask("run", **graph, seed=seed, frames=command.frames)
        self._given[worker] = revision

    def change(self, edited: Command) -> None:
        """Each worker gets the edited graph with the next question that it is asked."""
        if self._command.action == "run":
            self._command.document, self._command.revision = edited.document, edited.revision

    async def _tally_of(self, worker: Worker, scopes: dict[str, str]) -> Tally:
        command = self._command
        if self._given[worker] != command.revision:
            self._given[worker] = command.revision
            await worker.ask_again("change", document=command.document, revision=command.revision)
        return Tally.model_validate(await worker.ask_again("look", scopes=scopes))

    async def look(self, scopes: dict[str, str]) -> None:
        if self._ending:
            await asyncio.shield(self._ending)
            await self._look_back(scopes)
        elif self._starting.done():
            try:
                tally = await self._tally_of(self._first, scopes)
            except ValueError as error:
                self._fail(error)
            else:
                self._follow(tally)

    async def _look_back(self, scopes: dict[str, str]) -> None:
        """After the end only the scopes change. A worker that was killed has left all its views."""
        views = self._tally.last_views
        self._tally.scopes = {p: views[p][v] for p, v in scopes.items() if v in views.get(p, {})}
        if not views and self._first in self._given:
            with contextlib.suppress(ValueError):
                reply = await self._first.ask_again("look", scopes=scopes)
                self._tally.scopes = Tally.model_validate(reply).scopes

    def _follow(self, tally: Tally) -> None:
        if self._ending:  # Stop came while the answer was on its way
            return
        self._tally = tally
        if not tally.active:
            self._ending = asyncio.create_task(self._end())
        elif tally.shareable and not self._helpers and time.time() > self._began + _ALONE_SECONDS:
            for number in range(1, min(self._command.workers or cores(), cores())):
                helper = self._first.another()
                self._helpers[helper] = Tally()
                self._helping.append(asyncio.create_task(self._help(helper, number)))

    def _fail(self, error: ValueError) -> None:
        if not self._ending:
            self._tally.state, self._tally.message = "failed", str(error)
            self._ending = asyncio.create_task(self._end())
            self._remove_unfinished_files()

    async def _help(self, helper: Worker, number: int) -> None:
        """Keep a helper on the present graph. The first worker reports any fault of the graph."""
        with contextlib.suppress(ValueError):
            await self._hand_to(helper, self._command.seed + number)
            while True:
                await asyncio.sleep(0.2)
                self._helpers[helper] = await self._tally_of(helper, {})

    async def stop(self) -> None:
        self._ending = self._ending or asyncio.create_task(self._end())
        await asyncio.shield(self._ending)

    async def _end(self) -> None:
        tasks = [self._starting, *self._helping]
        for task in tasks:
            task.cancel()
        await asyncio.gather(self._way_clear, *tasks, return_exceptions=True)
        await asyncio.gather(self._stop_first(), *(helper.close() for helper in self._helpers))

    async def _stop_first(self) -> None:
        """Ask the job to end, and kill its process if that takes more than a moment."""
        if not self._tally.active:
            return
        if self._first in self._given:
            with contextlib.suppress(TimeoutError, ValueError):
                asking = self._first.ask_again("stop", seconds=_GRACE_SECONDS)
                reply = await asyncio.wait_for(asking, _ANSWER_SECONDS[self._command.action])
                self._tally = Tally.model_validate(reply)
            if self._tally.active:
                await self._first.close()
                self._remove_unfinished_files()
        if self._tally.active:
            self._tally.state = "stopped"

    def _remove_unfinished_files(self) -> None:
        names = [text for _, text in values_in(self._command.document) if "." in text]
        self._folder.remove_unfinished(names, self._began - 1)

    def status(self) -> dict[str, object]:
        return pooled(self._tally, list(self._helpers.values())) | {"job": self._command.action}
