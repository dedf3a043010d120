"""Frames that share a fade are one trial."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from dirtypaper import blocks as b
from dirtypaper import lab
from dirtypaper.runtime import Flowgraph, parameter


def faded(coherence, frame=16):
    """Uncoded BPSK, in batches of 2¹⁸ samples."""
    noise_power = 10 ** (-parameter("snr_db", 12.0) / 10)
    g = Flowgraph("faded")
    bits = g.add(b.BitSource())
    x = g.add(b.Mapper(b.Pam(2)), bits)
    y = g.add(b.Awgn(noise_power), g.add(b.Fading(coherence), x).faded)
    g.add(b.ErrorCounter(frame), bits, g.add(b.HardDecision(), g.add(b.Demapper(b.Pam(2), 1), y)))
    g.add(b.SignalMeter(noise_power), x)
    return g


@pytest.mark.parametrize("coherence", [100_000, 3 << 18])
def test_a_fade_lasts_as_long_as_it_should_across_batches(coherence):
    seen = []
    lab.simulate(faded(coherence, 1 << 16), 14, probes={"fading.h": lambda h, _: seen.append(h)})
    changes = np.flatnonzero(np.diff(np.concatenate(seen))) + 1
    assert changes.tolist() == list(range(coherence, 14 << 16, coherence))


def test_lasting_fades_are_rayleigh():
    power = b.Fading(coherence=2)(np.ones(40_000, complex), seed=1)[1][::2]
    assert np.mean(abs(power) ** 2 < 0.5) == pytest.approx(1 - np.exp(-0.5), abs=0.01)
    assert abs(np.mean(power)) < 0.02


@pytest.mark.parametrize("coherence", [24, 1600])
def test_the_intervals_hold_the_true_rates(coherence):
    link, snr = faded(coherence), 10**1.2
    ber = 0.5 * (1 - np.sqrt(snr / (2 + snr)))
    gains = np.random.default_rng(0).exponential(size=(2, 200_000))
    right = ndtr(np.sqrt(gains * snr))
    # With fades of 24 samples, every third frame of 16 has two.
    split = (coherence == 24) / 3
    fer = 1 - (1 - split) * np.mean(right[0] ** 16) - split * np.mean(right.prod(axis=0) ** 8)
    runs = [lab.simulate(link, 800, seed=seed, workers=1).counts for seed in range(60)]
    for truth, intervals in [
        (fer, [counts.fer_interval() for counts in runs]),
        (ber, [counts.ber_interval() for counts in runs]),
    ]:
        assert sum(low <= truth <= high for low, high in intervals) >= 54


def test_a_sweep_counts_failed_fades_and_its_file_knows_them(tmp_path):
    link, out = faded(1 << 18, 1 << 12), tmp_path / "r.csv"
    (point,) = lab.sweep(link, [-10], min_frame_errors=3, out=out, workers=1)
    assert (point.counts.frames, point.counts.trials) == (3 * 64, 3)
    assert lab.read_results(out)[0].counts.fer_interval() == pytest.approx((0.05 ** (1 / 3), 1))


def test_rows_of_earlier_releases_get_the_wider_interval_too(tmp_path):
    text = (Path(__file__).parents[2] / "samples" / "sweep-v1.csv").read_text()
    settings = '"{""fading"": ""rayleigh"", ""coherence"": 163840}"'
    (tmp_path / "r.csv").write_text(text.replace("bpsk,,", f"bpsk,{settings},"))
    assert [point.counts.trials for point in lab.read_results(tmp_path / "r.csv")] == [2, 2]
