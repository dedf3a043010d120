"""Beams for users with several antennas, and the other precoders, against independent solvers."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

from dirtypaper.codes import beamforming
from dirtypaper.codes.beamforming import loading, outage, perturbation, streams


def rayleigh(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def log_det(matrix):
    return np.linalg.slogdet(np.eye(matrix.shape[-1]) + matrix)[1]


def user_rates(h, beams, size, heard):
    """Each user's nats with joint decoding of its streams, if it hears the users in `heard`."""
    users = len(h) // size
    arriving = (h @ beams.T).reshape(users, size, users, size).transpose(0, 2, 1, 3)
    covariances = arriving @ arriving.conj().swapaxes(2, 3)
    noise = (covariances * heard[:, :, None, None]).sum(axis=1)
    return log_det(noise + covariances[range(users), range(users)]) - log_det(noise)


def uplink_optimum(h, weights, size):
    """A general optimiser on the square roots of the covariances. The weights must fall."""
    blocks = h.reshape(-1, size, h.shape[1])

    def loss(x):
        rows = x.view(complex).reshape(-1, size, size) @ blocks / np.linalg.norm(x)
        totals = log_det(np.cumsum(rows.conj().swapaxes(1, 2) @ rows, axis=0))
        return -weights @ np.diff(totals, prepend=0)

    return -optimize.minimize(loss, rayleigh(0, len(h) * size).view(float)).fun


@pytest.mark.parametrize(
    ("weights", "size", "antennas", "snr"),
    [((1, 1, 1), 2, 4, 100), ((1, 1), 3, 3, 3), ((3, 2, 1.5), 2, 3, 1000), ((2, 1), 2, 6, 10)],
)
def test_the_capacity_is_that_of_a_general_optimiser_and_the_beams_reach_it(
    weights, size, antennas, snr
):
    weights = np.array(weights, float)
    h, by_stream = rayleigh(1, len(weights) * size, antennas) * snr**0.5, weights.repeat(size)
    best = beamforming.best_beams(h[None], by_stream, "dirty-paper", size)
    found = np.log1p(best.sinr[0]) @ by_stream
    assert found == pytest.approx(uplink_optimum(h, weights, size), abs=2e-3)
    (beams,) = best.powered(beamforming.heard_mask(by_stream, True))
    assert np.sum(abs(beams) ** 2) == pytest.approx(1)
    later = np.triu(np.ones((len(weights),) * 2), 1)
    assert user_rates(h, beams, size, later) @ weights == pytest.approx(found, abs=2e-3)


def matrix_wmmse(h, size, v):
    """The iteration of Christensen and others for users with several antennas, from `v`."""
    users, own = len(h) // size, linalg.block_diag(*[np.ones((size, size))] * (len(h) // size))
    for _ in range(200):
        v = v / np.linalg.norm(v)
        arriving = h @ v
        u = np.linalg.solve(np.eye(len(h)) + own * (arriving @ arriving.conj().T), own * arriving)
        w = np.linalg.inv(np.eye(len(h)) - u.conj().T @ (own * arriving))
        q = u @ w @ u.conj().T
        v = np.linalg.solve(h.conj().T @ q @ h + q.trace() * np.eye(h.shape[1]), h.conj().T @ u @ w)
    return user_rates(h, v.T / np.linalg.norm(v), size, 1 - np.eye(users)).sum()


@pytest.mark.parametrize("snr", [10, 300])
def test_the_linear_limit_is_reached_and_is_no_less_than_textbook_wmmse(snr):
    h = rayleigh(2, 6, 6, 4) * snr**0.5
    best = beamforming.best_beams(h, np.ones(6), "wmmse", 2)
    found = np.log1p(best.sinr).sum(axis=1)
    for one, beams, nats in zip(h, best.powered(~np.eye(6, dtype=bool)), found, strict=True):
        assert np.sum(abs(beams) ** 2) == pytest.approx(1)
        assert user_rates(one, beams, 2, 1 - np.eye(3)).sum() >= nats - 1e-9
    assert found.mean() >= np.mean([matrix_wmmse(one, 2, one.conj().T) for one in h]) - 1e-3


@pytest.mark.parametrize("precoder", ["wmmse", "zero-forcing"])
@pytest.mark.parametrize(("users", "antennas", "snr"), [(8, 8, 100), (8, 3, 10), (12, 6, 1000)])
def test_the_quick_search_is_as_good_as_the_thorough_one(precoder, users, antennas, snr):
    h, weights = rayleigh(3, 20, users, antennas) * snr**0.5, 1 + np.arange(users) % 2 / 2
    quick, thorough = (
        np.log1p(beamforming.best_beams(h, weights, precoder, quick=way).sinr) @ weights
        for way in (True, False)
    )
    assert quick.mean() >= thorough.mean() * 0.998


@pytest.mark.parametrize("precoder", ["rzf", "mrt"])
def test_rzf_and_mrt_are_the_textbook_formulas(precoder):
    h = rayleigh(4, 3, 5) * 4
    v = h.conj().T @ (
        np.linalg.inv(h @ h.conj().T + 3 * np.eye(3)) if precoder == "rzf" else np.eye(3)
    )
    best = beamforming.best_beams(h[None], np.ones(3), precoder)
    expected = v / np.linalg.norm(v, axis=0) / 3**0.5
    assert best.powered(~np.eye(3, dtype=bool))[0] == pytest.approx(expected.T)


def test_the_perturbation_is_the_best_of_all_nearby_shifts():
    leaks, width = np.tril(rayleigh(5, 1, 2, 2), -1), 6**0.5
    x = width * (np.random.default_rng(6).random((1, 40, 4)) - 0.5).view(complex)
    whole = np.array(list(itertools.product(range(-2, 3), repeat=4)), float).view(complex)
    tried = x[0, :, None] + width * whole @ np.linalg.inv(np.eye(2) + leaks[0]).T
    best = tried[range(40), np.sum(abs(tried) ** 2, axis=2).argmin(axis=1)]
    assert perturbation.perturbed(x, leaks)[0] == pytest.approx(best)
    assert (best != x[0]).any()


def test_the_perturbation_of_many_streams_keeps_their_symbols_and_saves_power():
    leaks, width = np.tril(rayleigh(7, 1, 19, 19), -1), 6**0.5
    x = width * (np.random.default_rng(8).random((1, 50, 38)) - 0.5).view(complex)
    found = perturbation.perturbed(x, leaks)
    shifts = (found - x)[0] @ (np.eye(19) + leaks[0]).T / width
    assert shifts == pytest.approx(shifts.round(), abs=1e-6)
    assert np.mean(abs(found) ** 2) < 0.95 * np.mean(abs(x) ** 2)


@pytest.mark.parametrize("probability", [0.05, 0.005])
def test_the_safe_sinr_of_one_antenna_is_the_quantile_of_rician_fading(probability):
    h, risk = np.full((200, 1, 1), 100 + 0j), outage.Risk(probability, 0, 0)
    known = streams.Knowledge(h, np.full((200, 1), 250.0), 1, risk)
    sinr = streams.assess(known, h / 100, np.zeros((200, 1, 1), bool), first=0).sinr
    assert stats.ncx2.cdf(sinr / 125, 2, 100**2 / 125).mean() == pytest.approx(probability, rel=0.3)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    subcarriers=st.integers(1, 21),
    halvings=st.integers(0, 3),
    precoder=st.sampled_from(["dirty-paper", "wmmse", "rzf", "mrt"]),
)
def test_every_subcarrier_is_in_a_whole_codeword_whose_sinr_it_reaches(
    seed, subcarriers, halvings, precoder
):
    h, group = rayleigh(seed, subcarriers, 3, 3) * 10, 1 << halvings
    best = beamforming.best_beams(h, np.ones(3), precoder)
    gains = abs(h @ best.vectors.swapaxes(1, 2)) ** 2
    heard = beamforming.heard_mask(np.ones((subcarriers, 3)), precoder == "dirty-paper")
    needs = np.outer(1.1 ** np.arange(halvings + 1), [0, *np.geomspace(1e-5, 1e4, 200)])
    (powers,), (steps,), (slots,) = loading.load(
        gains[None], best.sinr[None], heard[None], needs, group
    )
    assert powers.sum() == pytest.approx(subcarriers)
    assert ((steps > 0) == (best.sinr > 1e-4))[(best.sinr > 1e-4) | (best.sinr == 0)].all()
    arriving = gains * powers[:, None]
    sinr = arriving.diagonal(0, 1, 2) / (1 + (arriving * heard).sum(axis=2))
    for stream in range(3):
        for slot in np.unique(slots[steps[:, stream] > 0, stream]):
            members = (slots[:, stream] == slot) & (steps[:, stream] > 0)
            halved = max(slot - subcarriers // group + 1, 0)
            (step,) = np.unique(steps[members, stream])
            assert members.sum() == group >> halved
            assert sinr[members, stream].min() >= needs[halved, step] * (1 - 1e-9)
