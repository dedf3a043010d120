"""Running a cycle through a delay. Each trip around it needs the results of the one before."""

from ..model.kinds import Array
from .actor import RunningActor
from .buffer import UNSET, Buffer

_MIN_REPEATS = 4  # fewer turns do not repay the cost of setting up the fast path


class Cycle:
    """Fires its actors in order, one turn after another, until none can fire.

    If a turn leaves the cycle's own buffers as full as it found them, the same turn can be repeated
    for as long as the targets and the items from outside allow. Those repeats take a fast path,
    which passes arrays straight from one actor to the next.
    """

    def __init__(self, actors: list[RunningActor]) -> None:
        self._actors = actors
        filled = {buffer for actor in actors for _, buffer in actor.outlets}
        self._own = {b: None for actor in actors for b, _ in actor.feeds if b in filled}
        self._plain = all(actor.plain for actor in actors)

    def ask_suppliers(self) -> bool:
        changed = False
        while sum(actor.ask_suppliers() for actor in reversed(self._actors)):
            changed = True
        return changed

    def advance(self) -> bool:
        actors, moved = self._actors, False
        while True:
            levels, fired = [b.waiting for b in self._own], [s.fired for s in actors]
            if not sum([actor.advance() for actor in actors]):
                return moved
            moved = True
            if self._plain and levels == [buffer.waiting for buffer in self._own]:
                turn = {s: s.fired - before for s, before in zip(actors, fired, strict=True)}
                if (times := self._turns_left(turn)) >= _MIN_REPEATS:
                    self._repeat(turn, times)

    def _turns_left(self, turn: dict[RunningActor, int]) -> int:
        limits = []
        for actor, count in turn.items():
            if actor.done or actor.changes or not count:
                return 0
            limits.append((actor.target - actor.fired) // count)
            limits += [b.waiting // (count * n) for b, n in actor.feeds if b not in self._own]
        return min(limits)

    def _repeat(self, turn: dict[RunningActor, int], times: int) -> None:
        slots: dict[Buffer, int] = {}  # for the wires that are filled and emptied within a turn
        wires: list[Array] = []
        steps = []
        for actor, count in turn.items():
            takes = []
            for buffer, rate in actor.feeds:
                if buffer in slots:
                    buffer.written += times * count * rate
                    buffer.read += times * count * rate
                else:
                    slots[buffer] = len(wires)
                    takes.append((len(wires), buffer, count * rate))
                    wires.append(UNSET)
            reads, puts = [slots[buffer] for buffer, _ in actor.feeds], []
            for index, buffer in actor.outlets:
                if buffer in self._own and buffer not in slots and not buffer.waiting:
                    slots[buffer] = len(wires) + index
                else:
                    puts.append((len(wires) + index, buffer))
            writes = slice(len(wires), len(wires) + len(actor.readers))
            wires += [UNSET] * len(actor.readers)
            steps.append((actor.fire, count, takes, reads, writes, puts))
            actor.fired += times * count
        wire = wires.__getitem__
        for _ in range(times):
            for fire, count, takes, reads, writes, puts in steps:
                for slot, buffer, size in takes:
                    wires[slot] = buffer.take(size)
                wires[writes] = fire(count, [*map(wire, reads)])
                for slot, buffer in puts:
                    buffer.put(wires[slot])
