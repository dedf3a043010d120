"""Sources, channels, arithmetic and meters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dirtypaper import blocks as b
from dirtypaper.runtime import Bits, Complex, Flowgraph, FlowgraphError, Real


def source_graph(source):
    g = Flowgraph()
    g.output("out", g.add(source))
    return g


@pytest.mark.parametrize("kind", [Real, Complex])
@pytest.mark.parametrize("waveform", ["gaussian", "uniform", "binary", "tone"])
def test_interference_has_the_power_asked_for(waveform, kind):
    samples = b.Interference(waveform, power=400, kind=kind)(frames=100_000)
    assert np.mean(abs(samples) ** 2) == pytest.approx(400, rel=0.02)


@pytest.mark.parametrize(
    ("waveform", "kurtosis"), [("gaussian", 0), ("uniform", -1.2), ("binary", -2), ("tone", -1.5)]
)
def test_each_waveform_has_its_own_shape(waveform, kurtosis):
    samples = b.Interference(waveform)(frames=100_000)
    assert stats.kurtosis(samples) == pytest.approx(kurtosis, abs=0.06)


def test_a_recording_is_scaled_and_repeats_also_in_a_later_stretch(tmp_path):
    np.save(tmp_path / "s.npy", np.array([1, -7, 5], np.int16))
    g = source_graph(b.Interference(tmp_path / "s.npy", power=100))
    np.testing.assert_allclose(g(frames=8), [2, -14, 10, 2, -14, 10, 2, -14])
    with g.stream(first_frame=4) as later:
        np.testing.assert_allclose(later.pull(3)["out"], [-14, 10, 2])


def test_a_misspelt_waveform_gets_a_suggestion():
    with pytest.raises(FlowgraphError, match="did you mean 'gaussian'"):
        b.Interference("gausian")


@given(
    st.sampled_from(
        [b.BitSource(), b.Dither(2.0), b.Interference(), b.Interference("tone", kind=Complex)]
    ),
    st.lists(st.integers(0, 200), min_size=1, max_size=5),
)
def test_sources_do_not_depend_on_how_they_are_read(source, sizes):
    g = source_graph(source)
    with g.stream(seed=0) as stream:
        pieces = [stream.pull(size)["out"] for size in sizes]
    np.testing.assert_array_equal(np.concatenate(pieces), g(frames=sum(sizes), seed=0))


def test_dither_is_uniform_and_differs_by_key_and_label():
    dither = b.Dither(4, key=1)(frames=20_000)
    assert stats.kstest(dither, stats.uniform(-2, 4).cdf).pvalue > 0.01
    for other in (b.Dither(4, key=2), b.Dither(4, key=1, label="second")):
        assert abs(np.corrcoef(dither, other(frames=20_000))[0, 1]) < 0.03


@given(st.floats(-1e6, 1e6), st.floats(0.1, 50))
def test_the_fold_is_in_range_and_moves_by_whole_periods(x, width):
    (folded,) = b.Modulo(width)([x])
    assert abs(folded) <= width / 2 + 1e-9
    assert (x - folded) / width == pytest.approx(round((x - folded) / width), abs=1e-6)


def test_complex_samples_fold_in_each_dimension():
    np.testing.assert_allclose(b.Modulo(2)([1.25 - 2.5j]), [-0.75 - 0.5j])


def test_complex_noise_is_circular():
    noise = b.Awgn(8)(np.zeros(100_000, complex))
    np.testing.assert_allclose(np.cov(noise.real, noise.imag), [[4, 0], [0, 4]], atol=0.08)


def test_the_bsc_flips_at_its_crossover():
    assert b.Bsc(0.1)(np.ones(100_000, np.uint8)).mean() == pytest.approx(0.9, abs=0.004)


@given(st.lists(st.booleans(), min_size=1, max_size=60), st.lists(st.integers(0, 60), max_size=4))
def test_the_counter_agrees_with_counting_by_hand(wrong, cuts):
    wrong = np.array(wrong * 5, np.uint8)
    g = Flowgraph()
    sent, received = g.input("sent", Bits), g.input("received", Bits)
    g.add(b.ErrorCounter(), sent, received, name="counter")
    g.add(b.NullSink(), g.add(b.Interleaver(5), sent))  # which makes the frame 5 bits
    with g.stream() as stream:
        for piece in np.split(wrong, sorted(cuts)):
            stream.push(sent=0 * piece, received=piece)
        stream.flush()
    counter, errors = stream.blocks["counter"], wrong.reshape(-1, 5).sum(axis=1).tolist()
    assert (counter.bits, counter.bit_errors) == (len(wrong), sum(errors))
    assert (counter.frames, counter.squared_errors) == (len(errors), sum(e * e for e in errors))
    assert counter.failed_frames == [frame for frame, count in enumerate(errors) if count]
    assert counter.frame_errors == len(counter.failed_frames)


def test_a_complex_gain_turns_samples_and_survives_json():
    g = Flowgraph()
    g.output("y", g.add(b.Scale(0.5 - 2j), g.input("x", Complex)))
    x = np.array([1, 1j, 3 - 4j])
    np.testing.assert_allclose(Flowgraph.from_json(g.to_json())(x), (0.5 - 2j) * x)
    np.testing.assert_allclose(g.set({"scale.gain": "1j"})(x), 1j * x)
    with pytest.raises(FlowgraphError, match="takes Complex"):
        g.add(b.Scale(1j), g.input("real", Real))
    for gain in (complex("nan"), float("inf")):
        with pytest.raises(FlowgraphError, match="finite"):
            b.Scale(gain)


def test_a_complex_dither_has_the_real_dither_in_i_and_q():
    pairs = b.Dither(2, key=3, kind=Complex)(frames=5).view(float)
    np.testing.assert_array_equal(pairs, b.Dither(2, key=3)(frames=10))
