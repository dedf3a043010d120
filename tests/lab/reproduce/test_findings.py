"""The two verdicts of a result, and what a paper's number is allowed to stand for."""

import math

import pytest

from dirtypaper.lab import Counts
from dirtypaper.lab.reproduce import claims, estimates
from dirtypaper.lab.reproduce.claims import Kind, Result
from dirtypaper.lab.reproduce.findings import Finding
from dirtypaper.lab.reproduce.paper_tests import PaperTest
from dirtypaper.lab.reproduce.simulations import Simulations, Sweep, Tally
from dirtypaper.lab.reproduce.verdicts import at_most, no_failure_in, number, rate_of_errors

POINT = Sweep("made-up", 1)


class Runs:
    def __init__(self, batches, quick=False):
        self.batches, self.quick = batches, quick

    def tallies(self, sweep, user=1):
        return [Tally(self.batches)]


def frames(*errors, power=1.0):
    """A frame of 100 000 bits for each number of bit errors."""
    return [Counts(1, 10**5, e, int(e > 0), e * e, 1, power, 1) for e in errors]


def finding(printed, measure, runs, own=False, **more):
    return Finding.of("a", Result("a", "", "", printed, measure, **more), runs, own)


def ber_finding(batches, test, quick=False, **more):
    runs = Runs(batches, quick)
    return finding(rate_of_errors(1e-5), claims.error_rate(POINT), runs, test=test, **more)


@pytest.mark.parametrize(
    ("digits", "ours", "verdict", "cut"),
    [
        ("0.318", 0.3186, "reproduced", True),
        ("0.318", 0.3176, "reproduced", False),
        ("0.318", 0.3191, "missed", False),
        ("0.318", 0.3174, "missed", False),
        ("-3.82", -3.828, "reproduced", True),
        ("-3.82", -3.831, "missed", False),
        ("-3.82", -3.814, "missed", False),
    ],
)
def test_a_limit_may_be_rounded_or_cut_off(digits, ours, verdict, cut):
    found = finding(number(digits), claims.computed(lambda: ours), Runs([]))
    assert (found.verdict, "cuts off" in found.allowance, found.outcome) == (verdict, cut, None)


@pytest.mark.parametrize(
    ("printed", "size", "verdict"),
    [
        (number("0.900", better="lower"), 16, "reproduced"),
        (number("0.900", better="lower"), 100, "missed"),  # a longer run is less uncertain
        (number("0.900", better="lower"), 0, "missed"),  # the paper states no size
        (number("0.900", better="lower"), 2000, "missed"),  # we ran too few to tell its scatter
        (at_most("0.900"), 16, "missed"),
    ],
)
def test_a_simulated_figure_gets_the_uncertainty_of_the_papers_run(printed, size, verdict):
    runs = Runs((frames(0, power=0.75) + frames(0, power=1.25)) * 500)
    measure = claims.averaged(POINT, estimates.power, kind=Kind.TRANSMITTER)
    found = finding(printed, measure, runs, test=PaperTest(POINT, size) if size else PaperTest())
    assert (found.verdict, found.outcome) == (verdict, None)
    if verdict == "reproduced":  # Student's t with 15 degrees of freedom is 2.1314
        assert found.scatter == pytest.approx(2.1314 * 0.25 / math.sqrt(15), rel=1e-4)
        assert "uncertain by 0.1" in found.allowance


@pytest.mark.parametrize(
    ("errors", "verdict", "tested"),
    [
        ([0] * 40, "reproduced", "passed (no errors)"),
        ([0] * 39, "consistent", "too few frames"),
        ([0] * 60, "reproduced", "passed (no errors)"),
        ([9] + [0] * 199, "reproduced", "failed (0.025); 4 of 5 runs pass"),
        ([9] * 12 + [0] * 48, "missed", "failed (0.3)"),
    ],
)
def test_no_failure_in_40_frames_is_a_target_that_can_be_met(errors, verdict, tested):
    printed, test = no_failure_in(40), PaperTest(POINT, 40, criterion=rate_of_errors(0))
    assert printed.high == pytest.approx(1 - 0.05 ** (1 / 40))
    measure = claims.error_rate(POINT, of_frames=True)
    found = finding(printed, measure, Runs(frames(*errors)), test=test)
    assert (found.verdict, found.tested) == (verdict, tested)


@pytest.mark.parametrize(
    ("errors", "test", "tested"),
    [
        ([0, 1, 900, 0, 0, 0, 0], PaperTest(POINT, 2), "passed (5·10⁻⁶); 2 of 3 runs pass"),
        ([900, 0, 0, 1, 0, 0, 0], PaperTest(POINT, 2), "failed (4.5·10⁻³); 2 of 3 runs pass"),
        ([0, 0], PaperTest(POINT, 3), "too few frames"),
        ([0, 0, 0, 2, 900], PaperTest(bit_errors=2), "passed (5·10⁻⁶)"),
        ([0, 1], PaperTest(bit_errors=2), "passed (5·10⁻⁶)"),
        ([0, 0, 0, 2, 900], PaperTest(), "failed"),
        ([0, 0], None, ""),
    ],
)
def test_the_papers_test_takes_our_first_frames_and_no_interval(errors, test, tested):
    assert ber_finding(frames(*errors), test).tested == tested


def test_a_quick_run_or_another_code_does_not_plainly_pass():
    assert ber_finding(frames(0, 0), PaperTest(), quick=True).outcome == "too few frames"
    assert ber_finding(frames(0), PaperTest(), differs="Ours.").outcome == "passed with our choices"
    assert ber_finding(frames(9), PaperTest(), differs="Ours.").outcome == "failed"


@pytest.mark.parametrize(("errors", "outcome"), [(0, "passed"), (900, "failed")])
def test_a_gap_passes_only_if_its_link_does(errors, outcome):
    decodes = Result("b", "", "", rate_of_errors(1e-5), claims.error_rate(POINT))
    power, runs = claims.averaged(POINT, estimates.power), Runs(frames(errors, 0))
    assert finding(number("1.0"), power, runs, requires=[decodes]).outcome == outcome


@pytest.mark.parametrize(("target", "verdict"), [("1.5", "met"), ("0.5", "missed")])
def test_our_own_target_is_met_and_has_no_papers_test(target, verdict):
    power = claims.averaged(POINT, estimates.power)
    found = finding(at_most(target), power, Runs(frames(0, 0)), own=True)
    assert (found.verdict, found.outcome) == (verdict, None)


def test_the_first_frames_of_a_pooled_point_come_from_all_its_runs(tmp_path):
    point = Sweep("tcm", 8, settings={"length": 140_000}, snr=(2,), quick=1, pooled=True)
    runs = Simulations(tmp_path, quick=False)
    runs.run({"pool": [point]}, 1, None, lambda *_: None)
    first, _ = PaperTest(point, 4).repeats(runs)
    firsts = [runs.tallies(run)[0].batches[0] for run in point.runs()]
    assert first.tallies(point)[0].batches == firsts
