"""The limits of matrix and filter channels, against closed forms and searches over a grid."""

import numpy as np
import pytest

from dirtypaper.lab import limits

SHARES = np.linspace(0, 1, 20_001)


def best_split(first, second, snr):
    return np.log2((1 + snr * SHARES * first) * (1 + snr * (1 - SHARES) * second)).max()


@pytest.mark.parametrize("snr_db", [-30, 0, 12, 60])
def test_two_users_match_a_search_over_the_power_split(snr_db):
    h, snr = np.array([[1, 0.5j, 0.2], [0.8, 0.3 + 0.9j, -0.4]]), 10 ** (snr_db / 10)
    gram = h @ h.conj().T
    (first, second), volume = gram.diagonal().real, np.linalg.det(gram).real
    one, two = snr * SHARES, snr * (1 - SHARES)
    expected = (
        np.log2(1 + one * first + two * second + one * two * volume).max(),
        best_split(first, volume / first, snr),
        best_split(volume / second, volume / first, snr),
    )
    rates = limits.mimo_sum_rates(h, snr_db)
    assert (rates.capacity, rates.dirty_paper, rates.linear) == pytest.approx(expected, rel=1e-6)
    assert limits.mimo_capacity(h, snr_db) == pytest.approx(
        best_split(*np.linalg.eigvalsh(gram), snr), rel=1e-6
    )


def test_a_real_matrix_of_rank_one_is_one_real_channel():
    assert limits.mimo_capacity([[1, 1], [1, 1]], 10) == pytest.approx(np.log2(1 + 40) / 2)


def test_one_echo_matches_the_closed_forms():
    # For taps (1, a), 1/|H|² has the mean 1/(1 - a²), and ln |H|² the mean 0.
    rates, spread = limits.isi_rates([1, 0.5], 20), 1 / 0.75
    expected = np.log2([100 + spread, 101, 1 + 100 / spread]) / 2
    assert (rates.capacity, rates.precoded, rates.linear) == pytest.approx(expected)
