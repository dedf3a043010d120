"""Batches: consecutive frames that give the same result wherever and whenever they run."""

import functools
import os
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...blocks import PowerMeter
from ...runtime import Profile, Stream
from ...runtime.execution.runners import Probe
from . import sums
from .counts import Counts
from .link import Link
from .noise import StageProbe, noise_power

_STEP_SECONDS = 0.3
_HOST = socket.gethostname()


@dataclass(frozen=True)
class Batch:
    """The counts of some consecutive frames of one batch."""

    first_frame: int
    frames: int
    users: dict[int, Counts]
    failed_frames: dict[int, list[int]]
    powers: dict[str, tuple[float, int]]
    passes: dict[str, Counter[int]]
    profile: Profile
    worker: tuple[str, int, int]
    sums: dict[str, float] = field(default_factory=dict)


Preview = Callable[[Batch], object]
"""Takes the frames that are finished so far, a few times a second while a batch runs."""


def run_batch(
    link: Link,
    seed: int,
    first_frame: int,
    frames: int,
    probes: Mapping[str, Probe] | None = None,
    preview: Preview | None = None,
) -> Batch:
    """Count `frames` frames from `first_frame` on, all of which lie in one batch."""
    lead_in = first_frame % link.batch_frames
    watching = not lead_in

    def gated(probe: Probe) -> Probe:
        return lambda items, passes: watching and probe(items, passes)

    meters = _Meters(link, first_frame)
    gates = {port: gated(probe) for port, probe in (probes or {}).items()}
    with Stream(link.plan, seed, first_frame - lead_in, meters.with_probes(gates)) as stream:
        if lead_in:
            stream.pull(lead_in)
        meters.begin(stream)
        watching = True
        _pull(stream, frames, meters, preview)
        stream.flush()
    return meters.batch(stream, frames)


def run_whole(
    link: Link,
    seed: int,
    frames: int | None,
    probes: Mapping[str, Probe],
    preview: Preview | None = None,
) -> Batch:
    """Run a link that cannot be split, to the end of its sources or for `frames`."""
    meters = _Meters(link, 0)
    watched = meters.with_probes(probes)
    if frames is None and preview:  # there is no length to cut into steps, so watch a counter
        port = link.paths.sources[next(iter(link.counters.values()))]["received"]
        due = time.monotonic() + _STEP_SECONDS

        def tick(*_: object) -> None:
            nonlocal due
            if time.monotonic() > due and (done := meters.frames(stream)):
                preview(meters.batch(stream, done))
                due = time.monotonic() + _STEP_SECONDS

        watched[port] = _both(watched.get(port), tick)
    with link.graph.stream(seed=seed, probes=watched) as stream:
        meters.begin(stream)
        if frames is not None:
            _pull(stream, frames, meters, preview)
        stream.flush()
    return meters.batch(stream, meters.frames(stream))


def _pull(stream: Stream, frames: int, meters: "_Meters", preview: Preview | None) -> None:
    done = 0
    for step in _steps(stream, frames) if preview else [frames]:
        stream.pull(step)
        done += step
        if preview and done < frames and meters.frames(stream) == done:
            preview(meters.batch(stream, done))


def _steps(stream: Stream, frames: int) -> Iterator[int]:
    """Numbers of frames that add up to `frames`, and that each take a fraction of a second."""
    step = 1
    while frames:
        before = stream.profile.total
        yield step
        frames -= step
        growth = _STEP_SECONDS / max(stream.profile.total - before, _STEP_SECONDS / 256)
        step = min(frames, max(1, int(step * growth)))


def _both(first: Probe | None, second: Probe) -> Probe:
    return lambda items, passes: (first and first(items, passes), second(items, passes))


class _Meters:
    """Reads the counts of each user from one run of a link."""

    def __init__(self, link: Link, first_frame: int) -> None:
        self.link, self._first_frame = link, first_frame
        stages = (stage for stages in link.noise.values() for stage in stages)
        self._measured = {stage.ports: StageProbe() for stage in stages if stage.ports}

    def with_probes(self, others: Mapping[str, Probe]) -> dict[str, Probe]:
        probes = dict(others)
        for ports, measure in self._measured.items():
            for side, port in enumerate(ports):
                probes[port] = _both(probes.get(port), functools.partial(measure.take, side))
        return probes

    def begin(self, stream: Stream) -> None:
        """Leave out the frames that have run so far."""
        for passes in stream.passes.values():
            passes.clear()
        self._before = {user: self._counts(stream, user) for user in self.link.counters}
        self._sums_before = sums.reported(stream.blocks)

    def frames(self, stream: Stream) -> int:
        users = self.link.counters.items()
        return int(max(stream.blocks[path].frames - self._before[u].frames for u, path in users))

    def _counts(self, stream: Stream, user: int) -> Counts:
        c = stream.blocks[self.link.counters[user]]
        counts = Counts(c.frames, c.bits, c.bit_errors, c.frame_errors, c.squared_errors)
        counts = replace(counts, frames_a_trial=self.link.frames_a_trial)
        if user not in self.link.meters:
            return counts
        m = stream.blocks[self.link.meters[user]]
        return counts + Counts(0, 0, 0, 0, 0, m.samples, m.energy, m.noise_energy, m.dimensions)

    def _with_real_noise(self, user: int, counts: Counts, stream: Stream) -> Counts:
        """`counts` with the noise that the meter assumed exchanged for the noise that was added."""
        if (stages := self.link.noise.get(user)) is None:
            return counts
        assumed = counts.channel_uses * stream.blocks[self.link.meters[user]].noise_power
        crosstalk = counts.noise_energy - assumed
        added = counts.channel_uses * noise_power(stages, self._measured, stream.blocks)
        known = added or (stages and not any(stage.ports for stage in stages))
        total = added + crosstalk * (crosstalk > 1e-9 * assumed)
        return replace(counts, noise_energy=total if known else 0.0)

    def batch(self, stream: Stream, frames: int) -> Batch:
        blocks, first = stream.blocks, self._first_frame
        return Batch(
            first,
            frames,
            {
                user: self._with_real_noise(user, self._counts(stream, user) - before, stream)
                for user, before in self._before.items()
            },
            {
                user: [frame for frame in blocks[path].failed_frames if frame >= first]
                for user, path in self.link.counters.items()
            },
            {k: (b.energy, b.samples) for k, b in blocks.items() if isinstance(b, PowerMeter)},
            {name: passes.copy() for name, passes in stream.passes.items()},
            Profile() + stream.profile,
            (_HOST, os.getpid(), threading.get_ident()),
            sums.since(self._sums_before, sums.reported(blocks)),
        )
