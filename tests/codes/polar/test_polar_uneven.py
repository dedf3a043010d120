"""Polar codes that are ranked for noise whose power differs from sample to sample."""

import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dirtypaper.codes import KeyStream, polar
from dirtypaper.codes.polar import _uneven


def test_the_tables_are_their_functions():
    y = np.linspace(-1, 1, 2000, endpoint=False)
    for step, entry in enumerate(_uneven.EQUIVOCATIONS):
        densities = np.exp(-(((y - np.arange(-16, 16)[:, None]) * 2 ** (step / 8 - 0.5)) ** 2) / 2)
        even, odd = densities[::2].sum(axis=0), densities[1::2].sum(axis=0)
        lost = np.average(np.log2(1 + odd / even), weights=even)
        assert entry == pytest.approx(2**24 * lost, abs=1)
    exact = 256 * np.log2(1 + 2 ** np.arange(-8, 8.1, 0.5))
    np.testing.assert_allclose(_uneven.ONE_PLUS, exact, atol=0.5)


@pytest.mark.parametrize(("deep_fades", "skew"), [(False, 0), (True, -1.1395)])
def test_the_sinrs_are_log_normal_or_those_of_rayleigh_fading(deep_fades, skew):
    logs, weights = _uneven.sinrs(_uneven.spread_of(5.6, deep_fades))
    octaves = stats.rv_discrete(values=(logs, weights / weights.sum()))
    assert octaves.std() * 10 * np.log10(2) / 256 == pytest.approx(5.6, abs=0.02)
    assert octaves.stats(moments="s") == pytest.approx(skew, abs=0.02)


def lost_frames(code, sinrs, frames):
    """With each sample's own α. The transmitter's power is measured, not assumed."""
    random, period = np.random.default_rng(0), 2**code.levels
    messages = random.integers(2, size=(frames, code.message_bits), dtype=np.uint8)
    targets = random.uniform(0, period, (frames, code.length))
    words = code.shape(code.encode(polar.with_crc(messages, code.polynomial)), targets, 8)
    x = (words - targets + period / 2) % period - period / 2
    y = x + np.sqrt(np.mean(x**2) / sinrs) * random.standard_normal(x.shape)
    noise = np.mean(x**2) / (1 + sinrs)
    subsets = polar.demap(sinrs / (1 + sinrs) * y + targets, code.levels, code.coded_levels, noise)
    return (code.decode(*subsets, 32)[0] != messages).any(axis=1).sum()


@pytest.mark.parametrize(("rate", "median_db"), [(1, 5.7), (3, 19.2)])
def test_the_ranking_saves_frames_even_if_the_weak_samples_come_in_a_run(rate, median_db):
    rising = 10 ** ((median_db + 4 * stats.norm.ppf((np.arange(1024) + 0.5) / 1024)) / 10)
    assert np.log2(1 + rising).mean() / 2 < rate + 0.22
    assert lost_frames(polar.nested_code(rate, 1024, 4), rising, 100) <= 8
    scattered = np.random.default_rng(0).permutation(rising)
    assert lost_frames(polar.nested_code(rate, 1024), scattered, 100) >= 50


@given(st.floats(0.1, 7), st.sampled_from([128, 512]), st.floats(0.1, 8), st.booleans())
def test_every_code_carries_its_message_at_its_stated_power(rate, length, spread_db, deep_fades):
    code, random = polar.nested_code(rate, length, spread_db, deep_fades), np.random.default_rng(0)
    assert code.message_bits == round(rate * length)
    messages = random.integers(2, size=(4096 // length, code.message_bits), dtype=np.uint8)
    period = 2**code.levels
    targets = random.uniform(0, period, (len(messages), length))
    words = code.shape(code.encode(polar.with_crc(messages, code.polynomial)), targets, 8)
    power = np.mean(((words - targets + period / 2) % period - period / 2) ** 2)
    assert power == pytest.approx(polar.distortion(rate, length, 8, spread_db), rel=0.04)
    found, valid = code.decode(*polar.demap(words[:2], code.levels, code.coded_levels, 0.1), 8)
    assert valid.all()
    np.testing.assert_array_equal(found, messages[:2])
    needed = polar.required_snr_db(rate, length, spread_db=spread_db, deep_fades=deep_fades)
    assert polar.required_snr_db(rate, length) - 0.1 < needed < 6.02 * rate + 12


def test_the_settings_fix_the_code_for_good():
    """This digest is never rewritten."""
    digest = hashlib.sha256()
    for length in polar.LENGTHS:
        for rate, *spread in (0.1, 8, True), (1, 4, False), (1, 5.6, True), (5.3, 1.5, False):
            code, draws = polar.nested_code(rate, length, *spread), KeyStream(1, "polar codes")
            message = (draws.uniform(code.message_bits) < 0.5).astype(np.uint8)
            words = code.encode(polar.with_crc(message[None], code.polynomial))
            target = draws.uniform(length)[None] * 2**code.levels
            digest.update(code.shape(words, target, 8).astype("<i2").tobytes())
            digest.update(f"{polar.distortion(rate, length, 8, spread[0]):.6f}".encode())
            digest.update(f"{polar.even_noise_snr_db(rate, length, *spread):.2f}".encode())
    assert digest.hexdigest()[:16] == "ca4617a57211e85b"
