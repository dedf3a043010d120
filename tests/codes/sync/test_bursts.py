"""The parts of a burst and of its equaliser, against closed forms and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dirtypaper.codes.sync import preamble
from dirtypaper.codes.sync.channel import STEPS, Channel, filtered
from dirtypaper.codes.sync.header import Header, HeaderCode
from dirtypaper.codes.sync.layout import HEADER, KeyedLayout, Layout
from dirtypaper.codes.sync.prediction import Predictor
from dirtypaper.codes.sync.pulse import Pulse
from dirtypaper.codes.sync.tracking import KNOT, smoothed
from dirtypaper.lab.reproduce.modem_channels import white

PULSE = Pulse(4, 0.25)
headers = st.builds(
    Header,
    bits=st.integers(0, 30_000),
    frame=st.integers(64, 700),
    frame_bits=st.integers(100, 3000),
    chained=st.integers(0, 1),
    list_size=st.integers(0, 128),
    snr_steps=st.integers(-40, 200),
    host_db=st.integers(-21, 100),
    lead=st.integers(0, 255),
    closing=st.just(0),
    hosted=st.integers(0, 1),
    version=st.just(2),
)


@given(headers, st.integers(0, 2**40))
def test_a_header_is_read_through_any_host_but_only_with_its_key(header, key):
    rng = np.random.default_rng(key)
    s = 1000 * white(rng, 128)
    x = HeaderCode(key).sent(header, s)
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.3)
    assert HeaderCode(key).read(y := x + s + 0.3 * white(rng, 128)) == header
    assert HeaderCode(key + 1).read(y) is None


@given(headers)
def test_each_symbol_has_one_use_and_each_wrong_bit_is_noticed(header):
    layout, rng = Layout(header), np.random.default_rng(header.bits)
    used = np.concatenate([np.arange(HEADER.stop), layout.pilots, layout.data.ravel()])
    np.testing.assert_array_equal(np.sort(used), np.arange(layout.symbols))
    words = layout.with_checks(bits := rng.integers(0, 2, header.bits, np.uint8))
    assert layout.passes(words).all()
    assert (layout.packet(words)[0].tolist(), layout.packet(words)[1]) == (bits.tolist(), True)
    words[0, rng.integers(32)] ^= 1
    assert layout.passes(words).tolist() == [False] + [True] * (layout.count - 1)
    assert not layout.packet(words)[1]


def test_pilots_have_the_power_of_the_data_and_tell_the_host():
    layout = KeyedLayout(Header(100_000, 512, 1024, host_db=30), key=3)
    s = 30 * white(np.random.default_rng(0), len(layout.pilots))
    x = layout.pilots_sent(s)
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.05)
    np.testing.assert_allclose(layout.pilot_errors(s + x / layout.header.alpha + 0.1), 0.1)


def test_the_shield_leaves_of_a_white_host_what_the_receiver_expects():
    rng, steps, left = np.random.default_rng(0), np.arange(-6, 70), []
    for _ in range(100):
        s = 2 * white(rng, 1500)
        lead, weights = preamble.shield(PULSE, PULSE.matched(s, 80 + 2.0 * np.arange(580)), 100)
        first = 80 + 4 * lead
        s += PULSE.placed(weights, first + 2.0 * np.arange(len(weights)), len(s))
        left.append(abs(PULSE.matched(s, first + 2.0 * steps)) ** 2)
    expected = preamble.leakage(PULSE, steps).diagonal()
    np.testing.assert_allclose(np.mean(left, axis=0), expected, rtol=0.6)
    assert expected[8:-9].max() < 1e-3


@pytest.mark.parametrize("host_power", [0, 100])
def test_the_equaliser_leaves_the_error_that_the_closed_form_gives(host_power):
    """For taps at whole symbols it is that of one sample a symbol, as both aliases fade alike."""
    rng, count, alpha, noise, taps = np.random.default_rng(0), 20_000, 0.8, 0.2, [1, 0.5j, -0.25]
    x, instants = white(rng, count), 40 + 4.0 * np.arange(count)
    s = (4 * host_power) ** 0.5 * white(rng, 4 * count + 80)
    y = signal.lfilter(np.kron(taps, [1, 0, 0, 0]), 1, PULSE.shaped(x, 40, len(s)) + s)
    y += (4 * noise) ** 0.5 * white(rng, len(y))
    impulses = np.zeros(len(STEPS), complex)
    impulses[np.searchsorted(STEPS, [0, 2, 4])] = taps
    channel = Channel(PULSE, impulses, noise, np.eye(len(STEPS)) * 1e6, impulses)
    heard = PULSE.matched(y, 40 + 2.0 * np.arange(2 * count))
    errors = filtered(heard, channel.equaliser(host_power, alpha))[::2]
    errors -= PULSE.matched(s, instants) + x / alpha
    gains = abs(np.fft.fft(taps, 512)) ** 2
    explained = (1 / alpha + host_power) ** 2 * gains / (gains * (1 + host_power) + noise)
    expected = 1 / alpha**2 + host_power - explained.mean()
    assert np.mean(abs(errors[100:-100]) ** 2) == pytest.approx(expected, rel=0.04)
    assert channel.error(host_power, alpha) == pytest.approx(expected, rel=0.01)
    assert channel.noise_for(expected, host_power, alpha) == pytest.approx(noise, rel=0.1)
    np.testing.assert_allclose(channel.paths(), list(enumerate(taps)), atol=0.04)


def test_known_neighbours_predict_coloured_noise_as_theory_says():
    """If e[n] = a·e[n − 1] + w[n], one neighbour leaves 1 − |a|², and two 1/(1 + |a|²) of that."""
    noise = signal.lfilter([1], [1, -0.8j], white(np.random.default_rng(0), 60_000))
    known, places = noise.copy(), np.arange(5000, 59_000, 40)
    known[places[:, None] + np.arange(10)] = known[places + 20] = np.nan
    predictor = Predictor(known)
    for shift, share in (0, 0.36), (9, 0.36), (20, 0.36 / 1.64):
        left = noise[places + shift] - predictor.errors(places + shift)
        assert predictor.shares(places + shift) == pytest.approx(share, rel=0.1)
        assert np.mean(abs(left) ** 2) == pytest.approx(share / 0.36, rel=0.1)


@pytest.mark.parametrize("step", [0, 0.003])
def test_the_smoother_follows_a_random_walk_as_closely_as_wieners_filter(step):
    """Steps of variance q, seen in noise of variance r, leave √(q·r)/2."""
    rng, positions = np.random.default_rng(0), KNOT * np.arange(4000)
    phase = np.cumsum(step * rng.standard_normal(len(positions)))
    errors = 1j * phase + 0.03 * 2**0.5 * white(rng, len(phase))
    found = smoothed(1j * phase, positions, np.ones(len(phase)), errors - 1j * phase)
    assert np.mean((found.imag - phase) ** 2) == pytest.approx(step * 0.03 / 2, rel=0.2, abs=3e-6)
    assert np.mean(found.real**2) < 3e-6
