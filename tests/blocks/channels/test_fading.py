import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dirtypaper import blocks as b
from dirtypaper import lab
from dirtypaper.runtime import Complex, Flowgraph, FlowgraphError, Real


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("k_db", [None, 0, 10])
def test_the_magnitude_is_rician_with_unit_power(kind, k_db):
    _, h = b.Fading(1, k_db)(np.ones(20_000, kind))
    k = 0 if k_db is None else 10 ** (k_db / 10)
    law = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(abs(h), law.cdf).pvalue > 1e-3
    assert np.iscomplexobj(h) == (kind is complex)


@given(st.integers(1, 9), st.lists(st.integers(0, 40), max_size=5))
def test_a_coefficient_lasts_for_its_coherence_however_the_input_is_cut(coherence, cuts):
    g = Flowgraph()
    g.output("y", g.add(b.Fading(coherence), g.input("x", Complex)).faded)
    whole = g(np.ones(40), seed=0)
    np.testing.assert_array_equal(
        np.flatnonzero(np.diff(whole)) + 1, range(coherence, 40, coherence)
    )
    with g.stream(seed=0) as stream:
        pieces = [stream.push({"x": x})["y"] for x in np.split(np.ones(40), sorted(cuts))]
        np.testing.assert_array_equal(np.concatenate([*pieces, stream.flush()["y"]]), whole)


@pytest.mark.parametrize("snr_db", [0, 10])
def test_uncoded_bpsk_in_rayleigh_fading_has_the_textbook_error_rate(snr_db):
    noise_power, g = 10 ** (-snr_db / 10), Flowgraph()
    bits = g.add(b.BitSource())
    faded = g.add(b.Fading(1), g.add(b.Mapper(b.Pam(2)), bits))
    heard = g.add(b.Equalizer(), g.add(b.Awgn(noise_power), faded.faded), faded.h)
    llr = g.add(b.Demapper(b.Pam(2), noise_power), heard.equalized)
    g.add(b.ErrorCounter(), bits, g.add(b.HardDecision(), llr))
    ebn0 = 1 / noise_power / 2
    expected = (1 - np.sqrt(ebn0 / (1 + ebn0))) / 2
    assert lab.simulate(g, 500_000, workers=1).counts.ber == pytest.approx(expected, rel=0.03)


def test_likelihoods_follow_the_noise_of_each_sample():
    y, gain = np.array([0.3, -0.2, 0.9, 0.3]), np.array([1, 10, 0.1, 0])
    found = b.GaussianLikelihoods(b.Pam(2), 0.5, fading_noise=0.2)(y, gain)
    noise_power = 0.3 + 0.2 / np.maximum(gain, 1e-30)
    np.testing.assert_allclose(np.log(found[:, 0] / found[:, 1]), 2 * y / noise_power, atol=1e-3)


def test_a_coefficient_of_zero_gives_zero():
    g = Flowgraph()
    g.output("y", g.add(b.Equalizer(), g.input("y", Real), g.input("h", Real)).equalized)
    assert g([1.0, 3.0], [0.0, 2.0]).tolist() == [0, 1.5]


def test_a_coherence_of_zero_is_refused():
    with pytest.raises(FlowgraphError, match="coherence"):
        b.Fading(0)
