import hashlib
import json
import shlex
from fractions import Fraction
from importlib import resources

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from small_schemes import small

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.flowgraphs.designs import tape as tape_designs
from dirtypaper.lab import limits
from dirtypaper.runtime import FlowgraphError

NAMES = ["tape-ldpc", "tape-multilevel", "tape-ldpc-cm"]


def value(link, name):
    return link.parameters[name].value


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=4)
@given(time=st.integers(0, 999), seed=st.integers(0, 2**32))
def test_later_interference_changes_no_earlier_output(name, time, seed):
    sender = small(name).subgraph("transmitter")
    sizes, random = sender.plan().inputs, np.random.default_rng(seed)
    message = random.integers(2, size=sizes["message"])
    interference = random.normal(0, 10, sizes["interference"])
    before = sender(message, interference)
    interference[time:] += random.uniform(0.5, 1, len(interference) - time)
    after = sender(message, interference)
    np.testing.assert_array_equal(after[:time], before[:time])
    assert after[time] != before[time]


def test_the_precoder_answers_each_sample_before_it_sees_the_next():
    precoder = flowgraphs.scheme("tape-ldpc", alpha=0.6).subgraph("precoder")
    with precoder.stream() as stream:
        for sample in (3.0, -40.0, 0.5):
            assert len(stream.push({"symbols": [1.0], "interference": [sample]})["x"]) == 1


@pytest.mark.parametrize("waveform", ["gaussian", "binary", "tone"])
def test_the_signal_is_uniform_at_the_set_power_whatever_the_interference(waveform):
    precoder = flowgraphs.scheme("tape-multilevel", alpha=0.6, power=3.0).subgraph("precoder")
    x = precoder(np.ones(20_000), blocks.Interference(waveform, 1e4)(frames=20_000))
    assert stats.kstest(x, stats.uniform(-3, 6).cdf).pvalue > 1e-3


def test_the_two_ends_make_the_channel_whose_rate_the_limits_give():
    link, pam = flowgraphs.scheme("tape-ldpc", snr_db=5, alpha=0.7446), blocks.Pam(2)
    random = np.random.default_rng(0)
    bits, interference = random.integers(2, size=200_000), random.normal(0, 30, 200_000)
    x = link.subgraph("precoder")(pam.points()[bits], interference)
    likelihoods = link.subgraph("front_end")(x + interference + random.normal(0, 10**-0.25, len(x)))
    posterior = likelihoods[np.arange(len(x)), bits] / likelihoods.sum(axis=1)
    assert 1 + np.mean(np.log2(posterior)) == pytest.approx(0.71772, abs=0.005)


@pytest.mark.parametrize("snr_db", [-5, -2, 0, 3.2, 8])
def test_alpha_is_nearly_the_best(snr_db):
    alpha = value(flowgraphs.scheme("tape-ldpc", snr_db=snr_db), "alpha")
    assert limits.tape_rate(snr_db, 2, alpha) > 0.997 * limits.tape_rate(snr_db, 2)


@pytest.mark.parametrize(
    ("name", "options", "rate", "snr_db"),
    [
        ("tape-ldpc", {}, 0.5, 3.2),
        ("tape-ldpc-cm", {}, 1, 7.5),
        ("tape-multilevel", {}, 2, 14.0),
        ("tape-multilevel", {"rate": 2.5}, 2.5, 17.2),
    ],
)
def test_the_default_points_decode_at_full_length(name, options, rate, snr_db):
    link = flowgraphs.scheme(name, **options)
    assert [value(link, key) for key in ("snr_db", "length", "iterations")] == [snr_db, 20_000, 100]
    counts = lab.simulate(link, 2, workers=1).counts
    assert counts.rate == rate
    assert counts.ber <= 1e-4


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("tape-ldpc", 1 / 3),
        ("tape-multilevel", 0.5),
        ("tape-multilevel", 3.3),
        ("tape-ldpc-cm", 1.6),
    ],
)
def test_other_rates_are_carried(name, rate):
    link = flowgraphs.scheme(name, rate=rate, length=1500)
    counts = lab.simulate(link.set(snr_db=value(link, "snr_db") + 2), 2, workers=1).counts
    assert (counts.bit_errors, counts.rate) == (0, pytest.approx(rate, abs=1e-3))


@settings(max_examples=25)
@given(st.integers(10_000, 120_000))
def test_level_rates_add_up_and_keep_to_the_chain_rule(bits):
    rates, snr_db = tape_designs.level_rates(Fraction(bits, 20_000))
    assert sum(rates) * 20_000 == bits
    alpha = 1 / (1 + 10 ** (-snr_db / 10))
    chain = limits.tape_level_rates(snr_db, 2 ** len(rates), alpha)
    for rate, most in zip(rates, chain, strict=True):
        if rate < 1:
            assert most - 0.12 < rate < most
            assert tape_designs.binary_degrees(rate).design_rate == pytest.approx(rate, abs=2e-3)
    if 1 in rates:  # the first uncoded level is 2**uncoded points in a circle of length √12
        half_spacing = 12**0.5 / 2 ** (rates.count(1) + 1)
        assert 2 * stats.norm.sf(half_spacing / (1 - alpha) ** 0.5) < 3e-5


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("tape-ldpc", 0.05, 0.98), ("tape-multilevel", 0.5, 6), ("tape-ldpc-cm", 0.5, 2.5)],
)
def test_the_default_snr_follows_the_rate_and_other_rates_are_refused(name, least, most):
    levels = {"tape-ldpc": 2, "tape-ldpc-cm": 8}.get(name)
    for rate in np.linspace(least, most, 3):
        gap = value(flowgraphs.scheme(name, rate=rate), "snr_db") - limits.tape_snr_db(rate, levels)
        assert 0.4 < gap < 3
    for rate in (least - 0.01, most + 0.01, float("nan"), "half", True):
        with pytest.raises(FlowgraphError, match=f"from {least} to {most} bits"):
            flowgraphs.scheme(name, rate=rate)


def test_each_shipped_design_names_its_command():
    folder = resources.files("dirtypaper.flowgraphs") / "designs" / "data"
    files = [file for file in folder.iterdir() if file.name.startswith("tape-ldpc")]
    assert len(files) == 24
    for file in files:
        stored = json.loads(file.read_text(encoding="utf-8"))
        words = shlex.split(stored["notes"]["command"])
        assert words[:2] == ["dirtypaper", "design"]
        assert words[words.index("--out") + 1] == file.name
        assert float(words[words.index("--rate") + 1]) == stored["settings"]["rate"]


def codes_of_many_rates():
    """A digest of all that a rate decides, for rates across each scheme's range."""
    found = []
    for bits in range(1000, 120_001, 1150):
        rate = Fraction(bits, 20_000)
        if rate <= Fraction("0.98"):
            found += [tape_designs.binary_degrees(rate), tape_designs.binary_snr_db(rate)]
        if 0.5 <= rate <= 2.5:
            found += [tape_designs.a_node_degrees(rate), tape_designs.a_node_snr_db(rate)]
        if rate >= 0.5:
            found.append(tape_designs.level_rates(rate))
    return hashlib.sha256(repr(found).encode()).hexdigest()[:16]


def test_a_rate_fixes_its_codes_for_good():
    """Recordings at any rate must decode in later releases, so this is never rewritten."""
    assert codes_of_many_rates() == "2824f95aaaafe1c7"
