"""A paper's own test of a link, run on as many of our frames as the paper ran."""

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...runtime import Flowgraph
from ..simulation.counts import Counts
from .simulations import Data, Simulations, Sweep, Tally
from .verdicts import PaperValue

METHOD = (
    "A link has a second verdict, that of the paper's own test. It compares our value with the "
    "paper's number and uses no interval. Where the paper says how many frames it ran, it takes "
    "that many of our first frames, in whole batches and in turn from the pooled runs. Otherwise "
    "it takes all of ours. A link that passes with a code, SNR or decoder that is not the paper's "
    "has passed with our choices."
)


class Outcome(enum.StrEnum):
    """From the best to the worst."""

    PASSED = "passed"
    OUR_CHOICES = "passed with our choices"
    TOO_FEW = "too few frames"
    FAILED = "failed"


@dataclass(frozen=True)
class PaperTest:
    """The size of a paper's run: `frames` at one `point`, or `bit_errors` at each point of a curve.

    With neither, the paper states no size. `criterion` is what such a run must show, where that is
    not the result's own number.
    """

    point: Sweep | None = None
    frames: int = 0
    bit_errors: int = 0
    criterion: PaperValue | None = None

    @property
    def sized(self) -> bool:
        return bool(self.frames or self.bit_errors)

    @property
    def description(self) -> str:
        if self.frames:
            return f"The paper's test has {self.frames} frames."
        if self.bit_errors:
            return (
                f"The paper's test runs each point until it has {self.bit_errors} bit errors. Ours "
                "also stops at its limit of frames."
            )
        return "The paper does not say how many frames it ran."

    def cut(self, batches: list[Counts]) -> list[list[Counts]]:
        """Consecutive runs of the paper's size. The batches that are left over are dropped."""
        runs, start, total = [], 0, Counts()
        frames, errors = self.frames or math.inf, self.bit_errors or math.inf
        for end, batch in enumerate(batches, 1):
            total += batch
            if total.frames >= frames or total.bit_errors >= errors:
                runs.append(batches[start:end])
                start, total = end, Counts()
        return runs

    def repeats(self, runs: Simulations) -> list[Simulations]:
        """Our frames as separate runs of this test. There is none if too few frames ran."""
        count = len(self.cut(runs.tallies(self.point)[0].batches)) if self.point else not runs.quick
        return [_Excerpt(runs, self, index) for index in range(count)]


class _Excerpt(Simulations):
    """One run of a paper's size at each point, or all the frames of a point that has too few."""

    def __init__(self, runs: Simulations, test: PaperTest, index: int) -> None:
        self.quick, self._whole, self._test, self._index = runs.quick, runs, test, index

    def tallies(self, sweep: Sweep, user: int = 1) -> list[Tally]:
        return [
            replace(tally, batches=cut[self._index]) if self._index < len(cut) else tally
            for tally in self._whole.tallies(sweep, user)
            for cut in [self._test.cut(tally.batches)]
        ]

    def cached(self, name: str, link: Flowgraph, compute: Callable[[], Data]) -> Data:
        return self._whole.cached(name, link, compute)
