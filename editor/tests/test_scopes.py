"""What the views make of known signals."""

import numpy as np
import pytest
from dirtypaper_editor.worker.scopes import view
from dirtypaper_editor.worker.taps import Tap

from dirtypaper.lab import exit as exit_charts
from dirtypaper.runtime import Packet

RNG = np.random.default_rng(0)
SAMPLES = {
    "Bits": np.array([1], np.uint8),
    "Flags": np.array([True]),
    "Symbols(300)": np.arange(300, dtype=np.int32),
    "Real": np.zeros(3),
    "Complex": np.array([1e200j, np.nan, 1]),
    "Llr": np.array([np.inf, -np.inf, 0], np.float32),
    "Likelihoods(4)": np.zeros((5, 4), np.float32),
    "Costs(2)": np.full((5, 2), np.inf, np.float32),
}


def tapped(kind, *passes):
    tap = Tap(kind, lambda: None)
    tap.watched = True
    for number, items in enumerate(passes):
        tap(items, (number,) * (len(passes) > 1))
    return tap


def test_the_spectrum_shows_a_tone_above_the_power_of_the_noise():
    noise = RNG.normal(size=(1 << 14, 2)) @ [1, 1j] * np.sqrt(5)
    tone = 10 * np.exp(-2j * np.pi * 0.125 * np.arange(1 << 14))
    plot = view(tapped("Complex", noise + tone), "spectrum")
    assert plot["x"][np.argmax(plot["series"][0])] == -0.125
    assert np.median(plot["series"][0]) == pytest.approx(10, abs=0.3)


def test_the_histogram_has_the_moments_of_the_samples():
    plot = view(tapped("Real", RNG.normal(1, 2, 1 << 14)), "histogram")
    x, shares = np.array(plot["x"]), np.array(plot["series"][0])
    assert [shares.sum(), shares @ x, shares @ (x - 1) ** 2] == pytest.approx([1, 1, 4], rel=0.06)


def test_the_trajectory_of_gaussian_llrs_is_the_j_function():
    sigmas = [0.5, 2, 4]
    passes = [RNG.normal(s**2 / 2, s, 50_000).astype(np.float32) for s in sigmas]
    plot = view(tapped("Llr", *passes), "trajectory")
    assert plot["series"] == [pytest.approx(exit_charts.j(sigmas), abs=0.02)]


def test_packets_show_their_items_lengths_and_fields():
    slots = [Packet([3.0, 1.0], number=123_456), None, Packet([]), Packet([2.0], valid=True)]
    tap = tapped("Packets(Real, 8)", np.array(slots, dtype=object))
    assert view(tap, "time")["series"] == [[3, 1, 2]]
    assert view(tap, "lengths")["series"] == [[2, 0, 1]]
    fields = view(tap, "fields")
    assert fields["names"] == ["number", "valid"]
    assert fields["series"] == [[123_456, None, None], [None, None, 1]]


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_view_of_extreme_items_is_finite(kind):
    tap = tapped(kind, SAMPLES[kind], SAMPLES[kind])
    for name in ("time", "histogram", "spectrum", "constellation", "trajectory"):
        plot = view(tap, name)
        numbers = [x for row in (plot["x"], *plot["series"]) for x in row if x is not None]
        assert np.isfinite(numbers).all()
        assert {len(row) for row in plot["series"]} == {len(plot["x"])}
