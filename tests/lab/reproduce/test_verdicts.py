import math

import pytest

from dirtypaper.lab import Counts
from dirtypaper.lab.reproduce import estimates
from dirtypaper.lab.reproduce.claims import Measure, Result, difference
from dirtypaper.lab.reproduce.findings import Finding
from dirtypaper.lab.reproduce.simulations import Simulations
from dirtypaper.lab.reproduce.verdicts import (
    RULES,
    Estimate,
    Verdict,
    at_most,
    judge,
    number,
    rate_of_errors,
)


def made_up(frames, failed, burst):
    """Frames of 100 000 bits, of which `failed` have `burst` errors each."""
    return Counts(frames, frames * 10**5, failed * burst, failed, failed * burst**2)


def ber(counts, stalls):
    return estimates.error_rate(counts, estimates.ber_ranges([0], [counts], stalls)[0])


def crossing(places, curve):
    return estimates.crossing(places, estimates.ber_ranges(places, curve, stalls=False), 1e-5)


@pytest.mark.parametrize(
    ("counts", "stalls", "verdict"),
    [
        (made_up(100, 0, 0), True, "consistent"),  # one stall in 100 would give 5·10⁻³
        (made_up(200_000, 0, 0), True, "reproduced"),
        (made_up(1000, 20, 10), False, "reproduced"),
        (made_up(1000, 20, 10), True, "consistent"),
        (made_up(100, 11, 10), False, "consistent"),
        (made_up(100, 50, 10), True, "missed"),
        (made_up(2, 2, 10_000), True, "missed"),
    ],
)
def test_counts_give_each_verdict_against_a_ber_of_one_in_100_000(counts, stalls, verdict):
    assert judge(rate_of_errors(1e-5), ber(counts, stalls)) == verdict


@pytest.mark.parametrize(
    ("paper", "ours", "verdict"),
    [
        (number("0.318"), 0.3184, "reproduced"),
        (number("0.318"), 0.3186, "missed"),
        (number("0.318"), 0.3174, "missed"),
        (number("1.8", "dB", "lower"), 1.86, "missed"),
        (number("1.8", "dB", "lower"), 1.84, "reproduced"),
        (number("1.8", "dB", "lower"), 1.0, "reproduced"),
        (number("1.282", "dB", "higher"), 1.2816, "reproduced"),
        (number("1.282", "dB", "higher"), 1.2814, "missed"),
        (at_most("0.4", "dB"), 0.4, "reproduced"),
        (at_most("0.4", "dB"), 0.401, "missed"),
    ],
)
def test_a_number_has_half_its_last_digit_and_a_bound_has_nothing(paper, ours, verdict):
    assert judge(paper, Estimate.exact(ours)) == verdict


def test_a_short_run_settles_a_mean_only_if_its_interval_is_narrow():
    narrow, wide = (estimates.mean([0.302 - d, 0.302 + d], "") for d in (1e-5, 1e-3))
    assert wide.high - wide.value == pytest.approx(12.706e-3, rel=1e-4)  # Student's t, 1 degree
    assert judge(number("0.302"), narrow) == "reproduced"
    assert judge(number("0.302"), wide) == "consistent"


def test_every_verdict_has_its_rule():
    assert sorted(RULES) == sorted(Verdict)


@pytest.mark.parametrize(
    ("counts", "differs", "verdict"),
    [
        (made_up(200_000, 0, 0), "", "reproduced"),
        (made_up(200_000, 0, 0), "Another code.", "not comparable"),
        (made_up(50, 0, 0), "", "consistent"),
        (made_up(50, 50, 9000), "Another code.", "missed"),
    ],
)
def test_a_gap_is_no_better_than_the_error_rate_that_it_requires(counts, differs, verdict):
    errors = Measure(lambda _: ber(counts, stalls=True))
    decodes = Result("a", "", "", rate_of_errors(1e-5), errors, differs=differs)
    exact = Measure(lambda _: Estimate.exact(1.0))
    gap = Result("b", "", "", number("1.0", "dB", "lower"), exact, requires=[decodes])
    assert Finding.of("b", gap, Simulations(None, quick=False)).verdict == verdict


def test_a_crossing_is_interpolated_on_the_logarithm():
    curve = [made_up(1000, 1000, 100), made_up(1000, 100, 100), made_up(1000, 100, 1)]
    found = crossing([6, 7, 8], curve)  # from 1e-4 at 7 dB to 1e-6 at 8 dB
    assert found.value == pytest.approx(7.5)
    assert 7.4 < found.low < 7.48 < 7.52 < found.high < 7.6
    verdicts = [judge(number(snr, "dB", "lower"), found) for snr in ("7.2", "7.50", "7.8")]
    assert verdicts == ["missed", "consistent", "reproduced"]


def test_a_crossing_claims_no_more_than_the_points_show():
    paper, stalls, clean = number("7.0", "dB", "lower"), made_up(50, 25, 5000), made_up(50, 0, 0)
    never = crossing([6, 8], [stalls, stalls])
    assert (paper.show(never), judge(paper, never)) == ("above 8.00 dB", "missed")
    # Fifty clean frames cannot rule out one stall in a thousand.
    cliff = crossing([5, 6], [stalls, clean])
    assert (cliff.value, cliff.high, judge(paper, cliff)) == (6, math.inf, "consistent")
    assert crossing([5, 6, 7, 8], [stalls, clean, stalls, clean]).value == 8


def test_a_difference_has_the_widest_interval_and_the_failure_of_either():
    first = Measure(lambda _: Estimate(8, 7, 10))
    second = Measure(lambda _: Estimate(5, 4.5, 6, link_fails=True))
    assert difference(first, second).estimate(None) == Estimate(3, 1, 5.5, link_fails=True)


def test_an_interval_is_rounded_outwards():
    shown = number("-1.2", "dB").show(Estimate(-1.228, -1.229, -1.227))
    assert shown == "−1.23 dB (−1.23 to −1.22)"
