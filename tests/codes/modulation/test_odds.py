import numpy as np
import pytest
from scipy.special import expit

from dirtypaper.codes.modulation import mapping, odds


@pytest.fixture(params=[0, 1, 15, 16, 17, 100])
def llrs(request):
    """Two rows, with lengths on both sides of a whole vector."""
    return np.random.default_rng(0).normal(0, 9, (2, request.param)).astype(np.float32)


def test_odds_follow_the_rule_for_the_sum_of_two_bits(llrs):
    a, b = llrs.astype(float)
    found = odds.llrs_of(odds.either(*odds.odds_of(llrs, 40.0)))
    np.testing.assert_allclose(found, np.logaddexp(0, a + b) - np.logaddexp(a, b), atol=3e-5)


def test_llrs_become_probabilities_and_come_back(llrs):
    rows = mapping.bit_probabilities(llrs[0])
    np.testing.assert_allclose(rows, expit(llrs[0, :, None] * [1, -1]), rtol=2e-5)
    np.testing.assert_allclose(mapping.log_ratios(rows), llrs[0], atol=3e-5)


def test_weights_of_any_size_have_a_finite_log_ratio():
    pairs = np.array([[0, 0], [1, 0], [0, 1e30], [1e-30, 1e30]], np.float32)
    least = 125 * np.log(2)
    expected = [0, least, -least - np.log(1e30), -np.log(1e60)]
    np.testing.assert_allclose(mapping.log_ratios(pairs), expected, atol=1e-4)
