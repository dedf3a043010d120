"""The best beams and powers, against brute force and against each other's dual."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from dirtypaper.lab import limits

PRECODERS = ("dirty-paper", "wmmse", "zero-forcing")


def rayleigh(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def heard(best, precoder):
    """At [k, j], whether user k of the downlink takes user j as noise."""
    turn = np.argsort(best.order)
    return turn[:, None] < turn if precoder == "dirty-paper" else turn[:, None] != turn


def rates_of(gains, powers, mask):
    return np.log2(1 + gains.diagonal() * powers / (1 + (gains * mask) @ powers))


def uplink_rates(h, powers, order):
    """For each row of `powers`, with each user hearing those before it in `order`."""
    covariance, before, rates = np.eye(h.shape[1]), 0, np.zeros(powers.shape)
    for k in order:
        covariance = covariance + powers[:, k, None, None] * np.outer(h[k].conj(), h[k])
        total = np.linalg.slogdet(covariance)[1] / np.log(2)
        rates[:, k], before = total - before, total
    return rates


def plain_wmmse(h, snr, weights, starts):
    """The best sum rate of the textbook iteration, from each of the matrices `starts`."""
    v = starts
    for _ in range(150):
        v = v * snr**0.5 / np.linalg.norm(v, axis=(1, 2), keepdims=True)
        own, total = (h @ v).diagonal(0, 1, 2), 1 + np.sum(abs(h @ v) ** 2, axis=2)
        u, error = own / total, 1 - abs(own) ** 2 / total
        q = weights / error * abs(u) ** 2
        ridge = q.sum(axis=1)[:, None, None] / snr * np.eye(h.shape[1])
        wanted = h.conj().T * (weights / error * u)[:, None]
        v = np.linalg.solve((h.conj().T * q[:, None]) @ h + ridge, wanted)
    return np.max(-np.log2(error) @ weights)


@pytest.mark.parametrize("precoder", PRECODERS)
@settings(max_examples=40)
@given(
    seed=st.integers(0, 999),
    users=st.integers(1, 16),
    antennas=st.integers(1, 16),
    snr_db=st.floats(-20, 60),
    flaw=st.sampled_from(["none", "zero row", "twins", "rank 1"]),
    weighted=st.booleans(),
)
def test_uplink_and_downlink_have_the_same_rates_and_total_power(
    precoder, seed, users, antennas, snr_db, flaw, weighted
):
    h = rayleigh(seed, users, antennas)
    h[1:2] = {"zero row": 0, "twins": h[0]}.get(flaw, h[1:2])
    h = np.outer(h[:, 0], h[0]) if flaw == "rank 1" else h
    weights = 1 + np.arange(users) % 3 if weighted else None
    best = limits.mimo_beams(h, snr_db, weights, precoder)
    gains, mask = abs(h @ best.beams) ** 2, heard(best, precoder)
    for powers in best.powers, best.uplink_powers:
        assert powers.min() >= 0
        assert powers.sum() == pytest.approx(10 ** (snr_db / 10), rel=1e-6)
    assert rates_of(gains, best.powers, mask) == pytest.approx(best.rates, abs=1e-6)
    assert rates_of(gains.T, best.uplink_powers, mask.T) == pytest.approx(best.rates, abs=1e-6)
    assert np.linalg.norm(best.beams, axis=0) == pytest.approx(1.0 * (best.powers > 0))


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 3, 2), (5, 1, 5), (0, 1, 0.2)])
@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 10), (2, 0), (2, 20), (4, 10)])
def test_no_powers_on_a_grid_in_any_order_beat_dirty_paper_coding(weights, antennas, snr_db):
    h, steps = rayleigh(antennas + snr_db, 3, antennas), 60
    grid = np.array([(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)])
    powers = grid / steps * 10 ** (snr_db / 10)
    brute = max(
        (uplink_rates(h, powers, o) @ weights).max() for o in itertools.permutations(range(3))
    )
    found = limits.mimo_beams(h, snr_db, weights).rates @ weights
    assert brute - 1e-6 <= found <= brute + 0.01


@pytest.mark.parametrize("spread", [1, 1e-2, 1e-4])
@pytest.mark.parametrize(("users", "antennas"), [(4, 4), (16, 3), (16, 16)])
def test_the_sum_capacity_meets_the_condition_for_an_optimum(users, antennas, spread):
    """The sum rate is concave, so it can rise by no more than its slopes promise."""
    h = rayleigh(1, antennas) + spread * rayleigh(2, users, antennas)
    powers = limits.mimo_beams(h, 30).uplink_powers
    covariance = np.eye(antennas) + (h.conj().T * powers) @ h
    slopes = (h @ np.linalg.solve(covariance, h.conj().T)).diagonal().real
    assert slopes.max() * 1000 - slopes @ powers < 1e-3


@pytest.mark.parametrize("precoder", ["dirty-paper", "wmmse"])
@pytest.mark.parametrize("snr_db", [0, 15])
def test_a_search_over_all_downlink_beams_finds_the_same(precoder, snr_db):
    h, weights = rayleigh(7, 3, 2), np.array([1, 1.5, 1.2])
    best = limits.mimo_beams(h, snr_db, weights, precoder)

    def loss(x):
        v = x.view(complex).reshape(2, 3) * 10 ** (snr_db / 20) / np.linalg.norm(x)
        return -weights @ rates_of(abs(h @ v) ** 2, np.ones(3), heard(best, precoder))

    brute = -min(optimize.minimize(loss, x).fun for x in rayleigh(8, 8, 6).view(float))
    assert best.rates @ weights == pytest.approx(brute, abs=1e-3)


@pytest.mark.parametrize("snr_db", [0, 10, 20, 30])
@pytest.mark.parametrize(("users", "antennas"), [(4, 4), (5, 2)])
def test_the_linear_limit_is_no_less_than_wmmse_on_every_set_of_users(users, antennas, snr_db):
    snr, weights = 10 ** (snr_db / 10), np.ones(users)
    sets = np.array(list(itertools.product([0, 1], repeat=users))[1:])[:, :, None]
    for h in rayleigh(snr_db, 4, users, antennas):
        rows = h * sets
        matched = rows.conj().transpose(0, 2, 1)
        inverting = matched @ np.linalg.inv(rows @ matched + users / snr * np.eye(users))
        starts = np.concatenate([matched, inverting, rayleigh(3, 10, antennas, users)])
        found = limits.mimo_beams(h, snr_db, precoder="wmmse").rates.sum()
        assert found >= plain_wmmse(h, snr, weights, starts) - 1e-3


@pytest.mark.parametrize("snr_db", [0, 10, 20, 30])
def test_the_linear_limit_of_four_users_is_the_best_of_all_linear_precoders(snr_db):
    """By duality, those have the rates of MMSE filters in the uplink, so only powers are tried."""
    shares = [(*c, 16 - sum(c)) for c in itertools.product(range(17), repeat=3) if sum(c) <= 16]
    roots = np.sqrt(np.array(shares) / 16 * 10 ** (snr_db / 10))
    for h in rayleigh(snr_db, 10, 4, 4):
        errors = np.linalg.inv(np.eye(4) + roots[:, :, None] * (h @ h.conj().T) * roots[:, None])
        brute = -np.log2(errors.diagonal(0, 1, 2).real).sum(axis=1).min()
        found = limits.mimo_beams(h, snr_db, precoder="wmmse").rates.sum()
        assert brute - 1e-4 <= found <= brute + 0.03


@pytest.mark.parametrize("users", [3, 6, 10])
def test_zero_forcing_serves_the_best_set_of_users(users):
    h = rayleigh(users, users, 3)
    sets = (list(s) for size in (1, 2, 3) for s in itertools.combinations(range(users), size))
    brute = max(limits.mimo_sum_rates(h[chosen], 12).linear for chosen in sets)
    best = limits.mimo_beams(h, 12, precoder="zero-forcing")
    assert best.rates.sum() == pytest.approx(brute)
    served = np.flatnonzero(best.powers)
    assert abs(h @ best.beams * ~np.eye(users, dtype=bool))[served].max() < 1e-9


@pytest.mark.parametrize("snr_db", [-100, 200])
@pytest.mark.parametrize("precoder", PRECODERS)
def test_twins_have_the_capacity_of_one_user_at_any_snr(precoder, snr_db):
    rate = limits.mimo_beams([[1, 1j], [1, 1j]], snr_db, precoder=precoder).rates.sum()
    assert rate == pytest.approx(np.log1p(2 * 10 ** (snr_db / 10)) / np.log(2), rel=1e-4)


@pytest.mark.parametrize(
    "h", [rayleigh(1, 2, 2), rayleigh(2, 2, 3), rayleigh(3, 2, 1), [[0.1, 0j], [1, 1]], [[1j], [0]]]
)
def test_the_region_is_the_hull_of_all_powers_and_orders(h):
    h, share = np.array(h), np.linspace(0, 1, 4001)
    powers = 10 * np.column_stack([share, 1 - share])
    brute = np.concatenate([uplink_rates(h, powers, order) for order in [(0, 1), (1, 0)]])
    boundary = limits.mimo_broadcast_region(h, 10, points=400).boundary
    angles = np.linspace(0, np.pi / 2, 19)
    weights = np.array([np.cos(angles), np.sin(angles)])
    assert (boundary @ weights).max(axis=0) == pytest.approx(
        (brute @ weights).max(axis=0), abs=1e-3
    )
    assert len(boundary) == 400
    assert np.diff(boundary * [1, -1], axis=0).min() > -1e-12


def test_with_one_antenna_the_region_is_that_of_superposition():
    boundary = limits.mimo_broadcast_region([[2.0], [1.0]], 10).boundary
    strong_power = (4 ** boundary[:, 0] - 1) / 4
    assert boundary[:, 1] == pytest.approx(0.5 * np.log2(11 / (1 + strong_power)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: limits.mimo_beams([[1], [2]], 0, [1]), "list of 2 numbers"),
        (lambda: limits.mimo_beams([[1], [2]], 0, [1, np.nan]), "list of 2 numbers"),
        (lambda: limits.mimo_beams([[1]], 0, precoder="mmse"), "wmmse"),
        (lambda: limits.mimo_beams(np.eye(33), 0, precoder="wmmse"), "at most 32"),
        (lambda: limits.mimo_broadcast_region(np.eye(3), 0), "two rows"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
