"""Running one plan on many inputs, each as a stream of its own.

The rows of a batch are run in this way, and so are the packets of a `for_each` level.

Usually each row is a whole number of frames, and no block moves items from one frame to another.
The rows are then laid end to end, and the blocks are called in turn with no buffers between them.
A block with `independent_firings` gets many rows in a call, and any other block is started again
at the beginning of each row. Otherwise each row gets an engine of its own.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..graph.flatten import Actor
from ..graph.netlist import Source
from ..model.block import defines
from ..model.kinds import Array
from ..scheduling.schedule import is_independent
from .buffer import joined
from .engine import Engine
from .leftovers import uneven_ends
from .runners import Fire, Runner, RunState


class Row(NamedTuple):
    inputs: Sequence[Array]
    seed: str
    first_frame: int = 0


class Stretch(NamedTuple):
    """A row among others that are laid end to end."""

    frames: int
    seed: str
    first_frame: int = 0


class Rows:
    """`lost` and `padded` collect the sentences that tell of rows that ended unevenly."""

    def __init__(self, state: RunState) -> None:
        self.state = state
        self._plan = plan = state.plan
        self._frame = list(plan.inputs.values())
        self._joins = not any(
            t.lead or t.tail or t.partial or t.block.finite or defines(t.block, "close")
            for t in plan._flat.tasks
        )
        self._steps: list[tuple[Actor, Fire, int]] = []
        self._restarting: list[_Restarting] = []
        self.lost: dict[str, None] = {}
        self.padded: dict[str, None] = {}

    def run(self, rows: Sequence[Row]) -> list[Sequence[Array]]:
        """For each row, an array for each output."""
        frames = [self.whole_frames([len(items) for items in row.inputs]) for row in rows]
        whole = [(row, count) for row, count in zip(rows, frames, strict=True) if count]
        outputs = []
        if whole:
            inputs = [
                joined(list(some)) for some in zip(*(row.inputs for row, _ in whole), strict=True)
            ]
            stretches = (Stretch(count, row.seed, row.first_frame) for row, count in whole)
            outputs = [
                *zip(self.end_to_end(inputs, stretches), self._plan.outputs.values(), strict=True)
            ]
        ends = itertools.accumulate(frames)
        return [
            [items[(end - count) * n : end * n] for items, n in outputs]
            if count
            else self._alone(row)
            for row, count, end in zip(rows, frames, ends, strict=True)
        ]

    def whole_frames(self, lengths: list[int]) -> int:
        """The length in frames of a row with so many items at each input, or 0 if it runs alone."""
        count = lengths[0] // self._frame[0]
        return count if self._joins and lengths == [count * size for size in self._frame] else 0

    def end_to_end(self, inputs: list[Array], rows: Iterable[Stretch]) -> list[Array]:
        """Run rows of whole frames that are already joined. The outputs are joined too."""
        if not self._steps:
            self._start()
        copies = itertools.tee(rows, len(self._restarting))
        for runner, own in zip(self._restarting, copies, strict=True):
            runner.rows = own
        total, stride = len(inputs[0]) // self._frame[0], math.ceil(self._plan._step)
        rounds = []
        for first in range(0, total, stride):
            frames = min(stride, total - first)
            cut = zip(self._plan.inputs.items(), inputs, strict=True)
            wires = {Source(None, k): x[first * n : (first + frames) * n] for (k, n), x in cut}
            for actor, fire, firings in self._steps:
                outputs = fire(frames * firings, [wires[tap.source] for tap in actor.takes])
                wires.update(zip(actor.gives, outputs, strict=True))
            for source, kept in self.state.recordings.items():
                kept += [wires[source]] if source.node and source in wires else []
            rounds.append([wires[source] for source in self._plan._flat.outputs.values()])
        return [joined(list(pieces)) for pieces in zip(*rounds, strict=True)]

    def _start(self) -> None:
        run = self.state
        for actor in itertools.chain(*self._plan._stages):
            if type(actor) is Actor:  # an input or an output
                continue
            firings = self._plan._firings[actor]
            if is_independent(actor):
                runner = run.runner(actor, firings)
            else:
                self._restarting.append(runner := _Restarting(actor, run, firings))
            self._steps.append((actor, runner.fire, firings))

    def _alone(self, row: Row) -> list[Array]:
        run = self.state.nested(self._plan, row.seed, row.first_frame)
        with run.cleanup:
            engine = Engine(run)
            run.cleanup.callback(engine.release)
            for entry, items in zip(engine.entries.values(), row.inputs, strict=True):
                entry.put(joined([items]))
            engine.clock.catch_up()
            engine.drain()
            lost, padded = uneven_ends(engine)
            self.lost |= dict.fromkeys(lost)
            self.padded |= dict.fromkeys(padded)
            ends = engine.exits.values()
            return [joined([end.feeds[0][0].kind.neutral(0), *end.delivered]) for end in ends]


class _Restarting(Runner):
    """Fires a new copy of its actor for each of the `rows`."""

    def __init__(self, actor: Actor, run: RunState, firings: int) -> None:
        super().__init__(actor, framed=False)
        self._run, self._firings = run, firings
        self.rows: Iterator[Stretch] = iter(())
        self._left = 0

    def call(self, count: int, inputs: list[Array]) -> list[Array]:
        pieces, done = [], 0
        while done < count:
            if not self._left:
                row = next(self.rows)
                self._run.seed, self._run.first_frame = row.seed, row.first_frame
                self._fire = self._run.runner(self.actor, self._firings).fire
                self._left = row.frames * self._firings
            now = min(self._left, count - done)
            taps = zip(inputs, self.actor.takes, strict=True)
            pieces.append(
                self._fire(now, [x[done * t.rate : (done + now) * t.rate] for x, t in taps])
            )
            self._left -= now
            done += now
        return [joined(list(some)) for some in zip(*pieces, strict=True)]
