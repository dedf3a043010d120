"""A flowgraph while it runs."""

import contextlib
import functools
import secrets
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..errors import FlowgraphError, StreamWarning, brief, unknown
from ..files.safe_files import keeping_inputs
from ..graph.netlist import Source
from ..graph.places import locate
from ..graph.wires import Wire
from ..model.kinds import Array
from ..scheduling.plan import Plan
from .buffer import keep_freed_memory
from .crew import Crew, can_run_ahead
from .each import Run
from .engine import Engine
from .leftovers import uneven_ends
from .profile import Profile, clock, discount_compiling
from .result import Recorded, Result, RunningBlocks
from .retuning import retune
from .runners import Probe, RunState

MAX_WORKERS = 1024


class Stream:
    """A run that takes its input in pieces. The output does not depend on how they are cut.

    `blocks` holds the running blocks by path, to read counters from. `passes` tells, for each
    loop, how many frames took each number of passes. `seed` is the one given or drawn. Use `with`:
    the sinks' files are then written when the block is left, unless an exception ends it.

    With several workers the work goes on between calls. `push` and `pull` then return what has been
    computed so far, and the rest follows from later calls, `wait` and `flush`. Counters, `passes`
    and `profile` are complete once the stream has been flushed.
    """

    def __init__(
        self,
        plan: Plan,
        seed: int | None,
        first_frame: int,
        probes: Mapping[Any, Probe],
        workers: int = 1,
        recordings: dict[Source, list[Array]] | None = None,
    ) -> None:
        _check_count("first_frame", first_frame)
        self.seed = seed = chosen_seed(seed)
        if not isinstance(workers, int | np.integer) or not 1 <= workers <= MAX_WORKERS:
            raise FlowgraphError(
                f"workers is {brief(workers)}; expected a whole number from 1 to {MAX_WORKERS}"
            )
        keep_freed_memory()
        self.plan = self._latest = plan
        watched: dict[Source, list[Probe]] = {}
        for wire, probe in probes.items():
            watched.setdefault(plan._source(wire), []).append(probe)
        self._run = Run(plan, seed, first_frame, watched, recordings or {})
        self.blocks: RunningBlocks = self._run.blocks
        self.passes: dict[str, Counter[int]] = self._run.passes
        self.profile: Profile = self._run.profile
        self._frames: int | None = None
        self._closed = False
        try:
            with keeping_inputs():  # blocks open their files as they start
                self._engine = Engine(self._run)
        except BaseException:
            self.close()
            raise
        self._run.cleanup.callback(self._engine.release)
        self._crew = None
        if workers > 1 and not probes and can_run_ahead(plan):
            new_run = functools.partial(Run, plan, seed, first_frame, {}, {})
            self._crew = Crew(self._engine, self._run, new_run, int(workers))
            self._run.cleanup.callback(self._crew.stop)
        discount_compiling()

    @property
    def backlog(self) -> int:
        """How many pieces of work the workers have not handed back yet. With one worker it is 0."""
        return self._crew.backlog if self._crew else 0

    def push(self, inputs: Mapping[str, Any] | None = None, /, **named: Any) -> dict[str, Array]:
        """Feed any number of items to any of the inputs, and take the output that is ready."""
        entries = self._engine.entries
        checked = {}
        for name, values in {**(inputs or {}), **named}.items():
            if name not in entries:
                raise unknown("input", name, entries)
            checked[name] = entries[name].kind.array(values, f"input {name}")
        with self._running():
            for name, items in checked.items():
                if self._crew:  # the caller may use its array again before the workers are done
                    items = items.copy()
                items.flags.writeable = False
                entries[name].put(items)
            self._engine.clock.catch_up()
        return self._ready()

    def pull(self, frames: int) -> dict[str, Array]:
        """Run a flowgraph that has no inputs for so many more frames, and take its output."""
        if self.plan.inputs:
            raise FlowgraphError(
                f"push to {', '.join(self.plan.inputs)} instead of counting frames"
            )
        _check_count("frames", frames)
        with self._running():
            self._frames = (self._frames or 0) + int(frames)
            self._engine.clock.run_until(Fraction(self._frames))
        return self._ready()

    def set(self, values: Mapping[str, object] | None = None, /, **parameters: object) -> None:
        """Change parameters or settings, named as for `Flowgraph.set`, from the next frame on.

        Delays, dither and all other state go on. A value that would change a port, a rate or a
        delay is refused, and the stream then goes on as it was.
        """
        with self._running():
            self._states()
        self._latest = retune(
            self._engine, self._latest, {**(values or {}), **parameters}, self._states
        )

    def _states(self) -> list[RunState]:
        """Wait for the workers, and give the state of the run, and those of their copies."""
        return [self._run, *(self._crew.finish() if self._crew else ())]

    def wait(self) -> dict[str, Array]:
        """Wait for the oldest piece of the `backlog`, if any, and take the output that is ready."""
        with self._running():
            if self._crew:
                self._crew.wait(self.backlog - 1)
        return self._ready()

    def flush(self) -> dict[str, Array]:
        """End the stream and take the rest of the output.

        Finite sources are read to their end, unless `pull` has set the length. A last partial
        frame is padded with zeros. A `StreamWarning` tells of padding that reaches an output or a
        sink, and of items that are left over.
        """
        with self._running():
            if self._frames is None:
                self._engine.drain()
            self._states()
            for finish in self._run.finishers:
                finish()
            lost, padded = uneven_ends(self._engine)
        self.close()
        for sentence in lost + padded:
            warnings.warn(sentence, StreamWarning, stacklevel=2)
        return self._ready()

    def close(self) -> None:
        """Give the run up, unless it has been flushed. File sinks then write nothing."""
        self._closed = True
        self._run.finishers.clear()  # a reference cycle, which would delay freeing the blocks
        self._run.cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None and self._run.finishers:
            self.flush()
        self.close()

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        if self._closed:
            raise FlowgraphError("this stream has ended; start another with Flowgraph.stream()")
        began = clock()
        try:
            yield
            if self._crew:
                self._crew.submit()
        except BaseException:
            self.close()
            raise
        finally:
            self.profile.total += clock() - began

    def _ready(self) -> dict[str, Array]:
        ready = {}
        for name, actor in self._engine.exits.items():
            if self._crew:
                pieces = self._crew.arrived(actor.delivered)
            else:
                pieces, actor.delivered = actor.delivered, []
            ready[name] = np.concatenate([actor.feeds[0][0].kind.neutral(0), *pieces])
        return ready


def chosen_seed(seed: int | None) -> int:
    """The caller's seed or, if there is none, a new one."""
    if seed is not None and not isinstance(seed, int | np.integer):
        raise FlowgraphError(f"seed is {brief(seed)}; expected a whole number")
    return _fresh_seed() if seed is None else seed


def _fresh_seed() -> int:
    return secrets.randbits(53)  # as many as a number in JSON keeps


def _check_count(name: str, value: object) -> None:
    if not isinstance(value, int | np.integer) or value < 0:
        raise FlowgraphError(f"{name} is {brief(value)}; expected a whole number from 0 up")


def run_to_end(
    plan: Plan,
    inputs: Mapping[str, Any],
    frames: int | None,
    seed: int | None,
    probes: Mapping[Any, Probe],
    record: Iterable[str | Wire],
) -> Result:
    wires = [record] if isinstance(record, str | Wire) else record
    names = {
        w if isinstance(w, str) else str(locate(plan._netlist, w)): plan._source(w) for w in wires
    }
    recordings: dict[Source, list[Array]] = {source: [] for source in names.values()}
    with Stream(plan, seed, 0, probes, 1, recordings) as stream:
        for name in inputs.keys() - plan.inputs.keys():
            raise unknown("input", name, plan.inputs)
        if frames is not None:
            first = stream.pull(frames)
        elif missing := [name for name in plan.inputs if name not in inputs]:
            raise FlowgraphError(f"no items were given for input {', '.join(missing)}")
        elif not stream._engine.clock.ending_sinks:
            raise FlowgraphError("the sources never end; say how many frames to run")
        else:
            first = stream.push(inputs)
        rest = stream.flush()
    outputs = {k: np.concatenate([x, rest[k]]) if len(rest[k]) else x for k, x in first.items()}
    recorded = Recorded(plan, names, recordings)
    return Result(outputs, stream.blocks, stream.passes, stream.profile, stream.seed, recorded)
