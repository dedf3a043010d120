"""The pulse and its matched filter, against closed forms and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dirtypaper.codes.sync.pulse import Pulse, root_raised_cosine
from dirtypaper.lab.reproduce.modem_channels import white


@pytest.mark.parametrize("rolloff", [0.05, 0.25, 1.0])
def test_the_pulse_is_the_textbooks(rolloff):
    t = np.linspace(0.013, 9, 200)
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    expected = top / (np.pi * t * (1 - (4 * rolloff * t) ** 2))
    np.testing.assert_allclose(root_raised_cosine(t, rolloff), expected, atol=1e-10)


@given(st.floats(2, 9), st.floats(-50, 250), st.floats(-0.5, 0.5))
def test_the_matched_filter_is_the_sum_that_defines_it(per_symbol, instant, frequency):
    y, n = white(np.random.default_rng(0), 200), np.arange(200)
    pulse = Pulse(per_symbol, 0.25)
    terms = y * np.exp(-2j * np.pi * frequency * n) * pulse.at((n - instant) / per_symbol)
    near = instant + per_symbol * np.array([0, -0.01, 0.01])
    (found, before, after), slopes = pulse.matched_with_slopes(y, near, frequency)
    assert slopes[0] == pytest.approx((after - before) / 0.02, abs=0.02)
    assert found == pytest.approx(terms.sum() / per_symbol, abs=3e-5)


@pytest.mark.parametrize("shape", [(4, 0.25, 0), (2, 0.5, 0), (4.35, 0.1, 0), (8, 0.25, 0.1)])
def test_symbols_come_back_at_their_power_and_stay_in_their_band(shape):
    per_symbol, rolloff, carrier = shape
    pulse, symbols = Pulse(*shape), np.exp(2j * np.pi * np.random.default_rng(0).random(5000))
    instants = per_symbol * (pulse.span + np.arange(5000.0))
    x = pulse.shaped(symbols, instants[0], int(instants[-1] + instants[0]) + 1)
    assert np.abs(pulse.matched(x, instants) - symbols).max() < 1e-3
    assert np.vdot(x, x).real / per_symbol / 5000 == pytest.approx(1, abs=0.01)
    frequencies, density = signal.welch(x, nperseg=512, return_onesided=False, detrend=False)
    outside = abs(abs(frequencies) - carrier) > 0.6 * (1 + rolloff) / per_symbol
    assert density[outside].sum() < 1e-5 * density.sum()
