"""Signals that a format would spoil, and recordings that a recorder has spoilt."""

import numpy as np
import pytest
import soundfile

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import Storage, open_signal, range_of
from dirtypaper.runtime import Complex, FlowgraphError, Real

NOISE = np.random.default_rng(0).uniform(-1, 1, 4000)


@pytest.mark.parametrize(
    ("name", "encoding", "peak"),
    [
        ("x.wav", "float", 2.8),
        ("x.wav", "pcm16", 1.1),
        ("x.cs8", "float", 1.1),
        ("x.f32", "float", 1e39),
    ],
)
def test_a_signal_that_would_clip_is_refused(name, encoding, peak, tmp_path):
    with pytest.raises(FlowgraphError, match="would clip"):
        b.SignalSink(tmp_path / name, encoding=encoding)(peak * NOISE)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "encoding", "step"),
    [
        ("x.cu8", "float", 2**-7),
        ("x.cs16", "float", 2**-15),
        ("x.wav", "pcm8", 2**-7),
        ("x.wav", "pcm24", 2**-23),
    ],
)
def test_a_signal_that_would_be_rounded_away_is_refused(name, encoding, step, tmp_path):
    assert range_of(name, Storage(encoding=encoding)) == (1, step)
    sink = b.SignalSink(tmp_path / name, encoding=encoding)
    # Uniform noise over n steps is 20 log n dB above the error of rounding it.
    for steps, said in [(0.1, " 0.0 dB"), (8, r" 1[78]\.\d dB")]:
        with pytest.raises(FlowgraphError, match=f"too weak.*{said}"):
            sink(steps / 2 * step * NOISE)
        assert not list(tmp_path.iterdir())
    for samples in (6 * step * NOISE, 0 * NOISE, step * np.sign(NOISE)):
        sink(samples)
        np.testing.assert_allclose(b.SignalSource(tmp_path / name)(), samples, atol=step / 2)


def test_a_reader_tells_the_share_of_bytes_at_full_scale(tmp_path):
    np.array([0, 255, 1, 254, 128, 3, 200, 77] * 50, "u1").tofile(tmp_path / "x.cu8")
    with open_signal(tmp_path / "x.cu8", Complex) as signal:
        assert (signal.clipped, len(signal.read(999)), signal.clipped) == (0, 200, 0.25)


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("x.wav", "PCM_16"), ("x.wav", "FLOAT"), ("x.wav", "PCM_24"), ("x.flac", "PCM_16")],
)
def test_clipped_audio_is_told_from_loud_audio(name, subtype, tmp_path):
    for samples, share in [(np.clip(2 * NOISE, -1, 1), np.mean(abs(NOISE) > 0.5)), (NOISE / 2, 0)]:
        soundfile.write(tmp_path / name, samples, 8000, subtype)
        with open_signal(tmp_path / name, Real) as signal:
            signal.read(4000)
            assert signal.clipped == pytest.approx(share, abs=1e-3)


def test_samples_that_are_not_finite_can_be_mended():
    with open_signal(
        np.array([1j, np.nan, 2, complex(0, np.inf), 1e300]), Real, mend=True
    ) as signal:
        assert (signal.read(99).tolist(), signal.mended) == ([0, 1, 0, 0, 2, 0, 0, 0, 0, 0], 3)
