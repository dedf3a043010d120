"""The blocks that any link needs, each against a closed form or SciPy."""

import pickle

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper.runtime import Bits, Flowgraph, FlowgraphError, check_block

RNG = np.random.default_rng(1)
X = RNG.standard_normal(2 * 840).view(complex)


def stuffed(x, factor):
    return np.kron(x, np.eye(1, factor)[0])


@given(
    st.integers(1, 5),
    st.integers(1, 7),
    st.lists(st.integers(-9, 9), min_size=1, max_size=20),
)
def test_a_resampler_inserts_zeros_filters_and_drops(up, down, taps):
    expected = np.convolve(stuffed(X, up), taps)[: len(X) * up : down]
    assert check_block(b.Resampler(up, down, taps), X, cuttings=3) == pytest.approx(expected)


@pytest.mark.parametrize(("up", "down"), [(3, 2), (2, 7), (4, 1), (6, 4), (5, 5)])
def test_the_default_filter_keeps_a_tone_and_removes_what_would_alias(up, down):
    resampler, band = b.Resampler(up, down), min(1, up / down) / 2
    y = check_block(resampler, np.exp(2j * np.pi * 0.79 * band * np.arange(840)), cuttings=3)
    instants = (np.arange(len(y)) - resampler.latency) * down / up
    settled = slice(2 * resampler.latency, None)
    assert abs(y - np.exp(2j * np.pi * 0.79 * band * instants))[settled].max() < 1e-3
    if down > up:
        alias = resampler(np.exp(2j * np.pi * 1.01 * band * np.arange(840)))
        assert abs(alias[settled]).max() < 10 ** (-70 / 20)


@given(st.integers(1, 4), st.lists(st.integers(0, 1), min_size=1, max_size=9))
def test_bits_are_upsampled_modulo_2(factor, taps):
    bits = (X.real > 0).astype(np.uint8)
    expected = np.convolve(stuffed(bits, factor), taps)[: len(bits) * factor] % 2
    found = check_block(b.Upsampler(factor, taps), bits, cuttings=3)
    assert (found.dtype, found.tolist()) == (np.uint8, expected.tolist())


def test_bits_are_not_filtered_with_fractions():
    g = Flowgraph()
    with pytest.raises(FlowgraphError, match="Bits"):
        g.add(b.Upsampler(2, [0.5, 1]), g.input("bits", Bits))


@pytest.mark.parametrize("offset", [0, 2])
def test_downsampling_undoes_repetition(offset):
    assert np.array_equal(check_block(b.Downsampler(3, offset), b.Upsampler(3)(X)), X)
    assert np.array_equal(b.Downsampler(3, offset)(X), X[offset::3])


def test_quantizing_leaves_the_modulo_and_noise_of_a_twelfth_step_squared():
    x = RNG.standard_normal(40_000).view(complex)
    error = x - check_block(b.ScalarQuantizer(0.3), x, cuttings=3)
    assert error == pytest.approx(b.Modulo(0.3)(x))
    assert error.var() == pytest.approx(2 * 0.3**2 / 12, rel=0.03)
    assert b.ScalarQuantizer(0.1, limit=0.3)([5, -5]) == pytest.approx([0.3, -0.3])
    assert b.ScalarQuantizer(1, limit=2.5)([5, -5]).tolist() == [2, -2]


def test_a_sample_times_its_conjugate_is_its_power():
    assert check_block(b.Multiply(), X, b.Conjugate()(X)) == pytest.approx(abs(X) ** 2)


def test_a_frequency_shift_moves_the_spectrum():
    shifted = check_block(b.FrequencyShift(-30, sample_rate=840, phase=1), X)
    assert np.fft.fft(shifted) == pytest.approx(np.exp(1j) * np.roll(np.fft.fft(X), -30))


@pytest.mark.parametrize("size", [1, 7, 8, 120])
def test_the_transform_is_the_unitary_dft(size):
    expected = X.reshape(-1, size) @ scipy.linalg.dft(size, "sqrtn")
    assert check_block(b.Fft(size), X) == pytest.approx(expected.ravel())
    assert check_block(b.Fft(size, inverse=True), expected.ravel()) == pytest.approx(X)


def test_a_cyclic_prefix_turns_echoes_into_a_gain_on_each_bin():
    taps = [1, 0.5j, 0, -0.2]
    sent = check_block(b.CyclicPrefix(8, 3), b.Fft(8, inverse=True)(X))
    bins = b.Fft(8)(check_block(b.CyclicPrefixRemover(8, 3), b.Multipath(taps)(sent)))
    assert bins == pytest.approx(X * np.tile(np.fft.fft(taps, 8), 105))


@pytest.mark.parametrize("shape", [b.Qam, b.Psk])
@pytest.mark.parametrize("count", [4, 8, 16, 32, 256])
def test_nearest_neighbours_differ_in_one_bit(shape, count):
    points = shape(points=count).points()
    assert (len(points), np.mean(abs(points) ** 2)) == (count, pytest.approx(1))
    distances = abs(np.subtract.outer(points, points)) + 9 * np.eye(count)
    pairs = np.argwhere(distances < 1.001 * distances.min())
    assert len(pairs) >= 2 * count
    assert {int(one ^ other).bit_count() for one, other in pairs} == {1}


@pytest.mark.parametrize("constellation", [b.Qam(64), b.Psk(8, phase=0.3), b.Psk(2)], ids=repr)
def test_a_constellation_survives_json_and_pickling(constellation):
    g = Flowgraph()
    symbols = g.add(b.Mapper(constellation), g.input("bits", Bits))
    g.output("decided", g.add(b.HardDecision(), g.add(b.Demapper(constellation, 0.01), symbols)))
    bits = (X.real > 0).astype(np.uint8)
    assert f'"points": {constellation.size}' in g.to_json()
    assert np.array_equal(Flowgraph.from_json(g.to_json())(bits), bits)
    assert np.array_equal(
        pickle.loads(pickle.dumps(constellation)).points(), constellation.points()
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b.Qam(12), "power of 2"),
        (lambda: b.Downsampler(2, offset=2), "below the factor"),
        (lambda: b.CyclicPrefix(4, 5), "at most the size"),
        (lambda: b.Upsampler(2, [1, np.nan]), "finite"),
        (lambda: b.Resampler(2, 3, []), "list of finite numbers"),
    ],
)
def test_impossible_settings_are_refused(make, cause):
    with pytest.raises(FlowgraphError, match=cause):
        make()
