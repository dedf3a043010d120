"""A result with our estimate of it, and its two verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .claims import Kind, Result
from .paper_tests import Outcome
from .simulations import Simulations
from .verdicts import Estimate, PaperValue, Verdict, judge, worst


@dataclass(frozen=True)
class Finding:
    """`name` is PAPER/RESULT, and `own` says that the number is a target of one of our designs.

    `repeats` are the estimates from separate runs of the paper's own test.
    """

    name: str
    result: Result
    estimate: Estimate
    required: Sequence["Finding"] = ()
    repeats: Sequence[Estimate] = ()
    own: bool = False

    @classmethod
    def of(cls, name: str, result: Result, runs: Simulations, own: bool = False) -> "Finding":
        required = [cls.of(other.name, other, runs) for other in result.requires]
        estimate, test = result.measure.estimate, result.test
        simulated = not own and result.measure.kind is not Kind.LIMIT
        excerpts = test.repeats(runs) if test and simulated else []
        return cls(name, result, estimate(runs), required, list(map(estimate, excerpts)), own)

    @property
    def scatter(self) -> float:
        """Half the width of the 95% interval that a run of the paper's size gives its number."""
        test = self.result.test
        if not (test and test.sized and self.repeats and self.result.printed.rounded):
            return 0
        half = (self.repeats[0].high - self.repeats[0].low) / 2
        return half if math.isfinite(half) else 0

    @property
    def allowed(self) -> PaperValue:
        """All that the paper's number can stand for."""
        printed = self.result.printed
        if self.result.measure.kind is Kind.LIMIT:
            return printed.or_cut_off()
        return printed.widened(self.scatter)

    @property
    def verdict(self) -> Verdict:
        unlike = [Verdict.NOT_COMPARABLE] * bool(self.result.differs)
        required = [other.verdict for other in self.required]
        verdict = worst(judge(self.allowed, self.estimate), *unlike, *required)
        return Verdict.MET if self.own and verdict is Verdict.REPRODUCED else verdict

    @property
    def reason(self) -> str:
        """Why it is missed or not comparable. Otherwise, nothing."""
        if (verdict := self.verdict) is Verdict.NOT_COMPARABLE:
            return self.result.differs or max(other.reason for other in self.required)
        if verdict is Verdict.MISSED and any(f.verdict is verdict for f in self.required):
            return "The link misses its error rate, so this number does not count."
        return self.result.cause if verdict is Verdict.MISSED else ""

    @property
    def ours(self) -> str:
        return self.result.printed.show(self.estimate)

    @property
    def allowance(self) -> str:
        """What is allowed for beyond rounding, if that changes the verdict on the numbers."""
        printed = self.result.printed
        if judge(printed, self.estimate) is judge(self.allowed, self.estimate):
            return ""
        if self.scatter:
            return f"a run of the paper's size is uncertain by {self.scatter:.1g}{printed.unit}"
        return "the paper cuts off the further digits"

    def _passes(self, run: Estimate) -> bool:
        assert self.result.test
        criterion = self.result.test.criterion or self.allowed
        return judge(criterion, Estimate.exact(run.value)) is Verdict.REPRODUCED

    @property
    def outcome(self) -> Outcome | None:
        """That of the paper's own test, which only a link that the paper simulated has."""
        if self.own or self.result.measure.kind is not Kind.LINK or not self.result.test:
            return None
        if not self.repeats:
            outcome = Outcome.TOO_FEW
        elif self._passes(self.repeats[0]):
            outcome = Outcome.OUR_CHOICES if self.result.differs else Outcome.PASSED
        else:
            outcome = Outcome.FAILED
        return worst(outcome, *filter(None, (other.outcome for other in self.required)))

    @property
    def tested(self) -> str:
        """The outcome, with the value behind it and how often all our runs of that size pass."""
        test, printed = self.result.test, self.result.printed
        if not (self.outcome and test and test.sized and self.repeats):
            return self.outcome or ""
        value = self.repeats[0].value
        seen = printed.show(Estimate.exact(value)) if value or printed.decimals else "no errors"
        text = f"{self.outcome} ({seen})"
        if len(self.repeats) > 1 and not self.required:
            text += f"; {sum(map(self._passes, self.repeats))} of {len(self.repeats)} runs pass"
        return text
