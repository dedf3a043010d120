"""Echoes, phase noise and clock offsets, on tones whose values are known at every instant."""

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import FlowgraphError, check_block


def tones(t):
    return sum(np.exp(2j * np.pi * f * t) for f in (-0.43, 0.011, 0.3)) / 3


@pytest.mark.parametrize(("delays", "latency"), [((0, 3, 3), 0), ((0, 1.25, 7.6), 24)])
def test_each_path_is_a_delayed_copy(delays, latency):
    channel, n = b.Multipath([1, 0.5j, -0.25], delays), np.arange(500)
    expected = sum(g * tones(n - latency - d) for g, d in zip(channel.taps, delays, strict=True))
    assert channel.latency == latency
    assert abs(check_block(channel, tones(n)) - expected)[60:].max() < 10 ** (-90 / 20)


@pytest.mark.parametrize(("ppm", "delay"), [(100, 0), (-100, 0.3), (2500, 5.75), (0, 2.5), (0, 0)])
@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_a_clock_offset_samples_the_same_signal_at_other_instants(ppm, delay, part):
    clock = b.ClockOffset(ppm, delay)
    y = check_block(clock, part(tones(np.arange(30_000))), cuttings=4)
    assert len(y) == round(30_000 * (1 + ppm / 1e6))
    instants = np.arange(len(y)) / (1 + ppm / 1e6) - delay - clock.latency
    assert abs(y - part(tones(instants)))[60:].max() < 10 ** (-90 / 20)


def test_the_variance_of_the_phase_grows_in_proportion_to_time():
    y = check_block(b.PhaseNoise(0.01), np.ones(400_000, complex), cuttings=3)
    assert y[0] == 1
    for lag in (1, 100):
        assert np.angle(y[lag:] / y[:-lag]).var() == pytest.approx(lag * 1e-4, rel=0.1)


def test_impossible_channels_are_refused():
    with pytest.raises(FlowgraphError, match="2 taps but 1 delays"):
        b.Multipath([1, 2], [0])
    with pytest.raises(FlowgraphError, match=r"at least 0\.1"):
        b.ClockOffset(0.001)
