"""Runs and sweeps. One works in a thread, while the main thread answers the server."""

import ctypes
import dataclasses
import threading
import time
import traceback
import warnings
from collections.abc import Callable

from pydantic import BaseModel, Field

from dirtypaper import blocks, lab, runtime

from ..errors import reason
from . import FOLDER, Json, watching
from .files import is_live_end
from .inspection import built
from .readings import Ends, figures_of, keeps_items, plain
from .scopes import all_views, view
from .taps import Tap

_ENDLESS = 1 << 62
_PULL_SECONDS = 0.05
_LAST_VIEWS_SECONDS = 0.15
_STORING_SECONDS = 2.0


class _Interrupted(BaseException):
    """Unwinds a run from inside a probe, past any block that catches its own errors."""


class _Job:
    def __init__(self, document: Json, revision: int) -> None:
        self.wanted: tuple[Json, int] | None = (document, revision)
        self._working_on = self.wanted
        self.status: Json = {"state": "starting", "revision": revision}
        self.present: Callable[[], Json] = dict
        """Gives the rest of the status, which is read from the running blocks on demand."""
        self.taps: dict[str, Tap] = {}
        self.remarks: list[str] = []
        self.warned: list[warnings.WarningMessage] = []
        self.thread = threading.Thread(target=self._main, daemon=True)

    def _main(self) -> None:
        """Work on the wanted graph, and start again whenever another is wanted."""
        ending: Json = {"state": "stopped"}
        while wanted := self.wanted:
            self._working_on = wanted
            try:
                with warnings.catch_warnings(record=True) as caught:
                    self.warned = caught
                    self.work(*wanted)
            except _Interrupted:
                continue
            except BaseException as error:
                if not isinstance(error, ValueError | OSError):
                    traceback.print_exc()
                ending = {"state": "failed", "message": reason(error)}
            else:
                ending = {"state": "finished"}
            break
        self.status, self.present = self.status | self.present() | ending, dict

    def end(self, seconds: float) -> bool:
        """Whether the job ended by itself in this time, and left the process fit for another."""
        self.wanted = None
        self.thread.join(seconds)
        return not self.thread.is_alive()

    def checkpoint(self) -> None:
        if self.wanted is not self._working_on:
            raise _Interrupted

    def work(self, document: Json, revision: int) -> None:
        raise NotImplementedError


class _Run(_Job):
    def __init__(self, document: Json, revision: int, seed: int, frames: int | None) -> None:
        super().__init__(document, revision)
        self._seed, self._frames = seed, frames
        self._began = 0.0

    def work(self, document: Json, revision: int) -> None:
        self.present, self.remarks, self._began = dict, [], 0.0
        self.status = {"state": self.status["state"], "revision": revision}
        graph = built(document)
        frames = self._length_of(graph)
        kinds = graph.plan().wiring().kinds
        self.taps = {port: Tap(str(kind), self._firing) for port, kind in kinds.items()}
        ends = Ends(graph, self.taps)
        if any(isinstance(part, blocks.ErrorCounter) for part in graph.blocks.values()):
            self._simulate(graph, frames, ends)
        else:
            self._stream(graph, frames, ends)
        ends.finished = True
        if self._frames:
            self.remarks = [*self.remarks, *ends.unread()]

    def _length_of(self, graph: runtime.Flowgraph) -> int | None:
        """The frames to run, or None to run until the sources end."""
        if graph.inputs:
            names = ", ".join(graph.inputs)
            raise ValueError(f"nothing feeds the inputs {names}; put sources in their place")
        finite = [part for part in graph.blocks.values() if part.finite]
        keepers = [path for path, part in graph.blocks.items() if keeps_items(part)]
        if keepers and self._frames is None and all(map(is_live_end, finite)):
            raise ValueError(f"{keepers[0]} keeps all that it gets; say how many frames to run")
        return self._frames or (None if finite else _ENDLESS)

    def _firing(self) -> None:
        self.checkpoint()
        if not self._began:
            self._began = time.monotonic()
            self.status = self.status | {"state": "running"}

    def _elapsed(self) -> float:
        return self._began and time.monotonic() - self._began

    def _simulate(self, link: runtime.Flowgraph, frames: int | None, ends: Ends) -> None:
        """Run as `dirtypaper run` does. A batch is probed only where a sample is due."""
        probes = dict(self.taps)
        self.present = lambda: {"readings": ends.readings(), "elapsed": self._elapsed()}

        def progress(report: lab.Report, _: int) -> None:
            for failed in report.failed_frames.values():
                failed.clear()  # an endless run must not grow
            passes = {
                loop: (sum(n * count for n, count in seen.items()), seen.total())
                for loop, seen in report.passes.items()
            }
            users = {user: dataclasses.asdict(counts) for user, counts in report.users.items()}
            powers = {path: plain(power) for path, power in report.powers.items()}
            counted: Json = {"users": users, "passes": passes, "sums": dict(report.sums)}
            more: Json = {"powers": powers, "shareable": frames == _ENDLESS and not ends.ports}
            self.status = self.status | counted | more | _times(report.profile)
            self.remarks = report.remarks
            self.checkpoint()
            probes.clear()
            probes.update((k, tap) for k, tap in self.taps.items() if tap.due or k in ends.ports)

        lab.simulate(link, frames, seed=self._seed, probes=probes, progress=progress)

    def _stream(self, graph: runtime.Flowgraph, frames: int | None, ends: Ends) -> None:
        """Run a graph that counts no errors, for its scopes, meters and files."""
        with graph.stream(seed=self._seed, probes=self.taps) as stream:
            self.present = lambda: {
                "readings": figures_of(stream.blocks) | ends.readings(),
                "elapsed": self._elapsed(),
                **_times(stream.profile),
            }
            step, left = 1, frames or 0
            while left:
                began, step = time.monotonic(), min(step, left)
                stream.pull(step)
                left -= step
                step = min(2 * step, 1 << 24) if time.monotonic() < began + _PULL_SECONDS else step
                self.checkpoint()
            stream.flush()


def _times(profile: runtime.Profile) -> Json:
    seconds = dict(profile.seconds)
    return {"seconds": seconds | {"": max(0, profile.total - sum(seconds.values()))}}


class SweepRequest(BaseModel):
    parameter: str
    values: list[int | float] = Field(min_length=1)
    out: str
    max_frames: int | None = None
    min_frame_errors: int | None = None
    seed: int = Field(0, ge=0)


class _Sweep(_Job):
    def __init__(
        self, document: Json, revision: int, request: SweepRequest, workers: int | None
    ) -> None:
        super().__init__(document, revision)
        self._request, self._workers = request, workers

    def end(self, seconds: float) -> bool:
        """A sweep in the midst of a slow frame is interrupted as by Ctrl-C, and stores the rest."""
        if super().end(seconds):
            return True
        thread = ctypes.c_ulong(self.thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Interrupted))
        self.thread.join(_STORING_SECONDS)
        return False

    def work(self, document: Json, revision: int) -> None:
        seen: dict[tuple[str, float | None, int], lab.Counts] = {}

        def progress(changed: list[lab.Point], finished: int, points: int) -> None:
            seen.update({(p.curve, p.target_snr_db, p.user): p.counts for p in changed})
            total = sum(seen.values(), lab.Counts())
            done = (finished, points, total.frames, total.frame_errors)
            self.status = self.status | {"state": "running", "points": done}
            self.checkpoint()

        request, by_snr = self._request, self._request.parameter == "snr_db"
        lab.sweep(
            built(document),
            request.values if by_snr else None,
            vary=None if by_snr else {request.parameter: request.values},
            out=watching.ignored(FOLDER.path(request.out, ".csv")),
            workers=self._workers,
            progress=progress,
            **request.model_dump(include={"max_frames", "min_frame_errors", "seed"}),
        )


_job: _Job | None = None


def _start(job: _Job) -> Json:
    global _job
    _job = job
    job.thread.start()
    return {}


def run(document: Json, revision: int, seed: int, frames: int | None) -> Json:
    return _start(_Run(document, revision, seed, frames))


def sweep(document: Json, revision: int, request: SweepRequest, workers: int | None) -> Json:
    return _start(_Sweep(document, revision, request, workers))


def change(document: Json, revision: int) -> Json:
    if _job and _job.wanted:
        _job.wanted = (document, revision)
    return {}


def look(scopes: dict[str, str]) -> Json:
    """The status of the job, and the named view of each port in `scopes`."""
    if _job is None:
        return {}
    status, taps = _job.present() | _job.status, _job.taps
    for port, tap in taps.items():
        tap.watched = port in scopes
    views = {port: view(taps[port], name) for port, name in scopes.items() if port in taps}
    warned = " ".join(dict.fromkeys(str(each.message) for each in _job.warned[:10]))
    return (
        {"message": warned, "remarks": _job.remarks}
        | status
        | {"scopes": {port: plot for port, plot in views.items() if plot}}
    )


def stop(seconds: float) -> Json:
    """A job that does not end in time will be killed, so it leaves what its scopes could show."""
    if _job is None:
        return {"state": "stopped"}
    if _job.end(seconds):
        return look({})
    views, deadline = {}, time.monotonic() + _LAST_VIEWS_SECONDS
    for port, tap in sorted(_job.taps.items(), key=lambda entry: not entry[1].watched):
        if time.monotonic() < deadline:
            views[port] = all_views(tap)
    return look({}) | {"state": "running", "last_views": views}
