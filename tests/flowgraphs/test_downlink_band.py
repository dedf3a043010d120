"""The downlink over a band: its channels, precoders, errors of knowledge, pilots and scheduler."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import io

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.runtime import Block, Complex, Flowgraph, Input, Output, Real

PRECODERS = ("dirty-paper", "wmmse", "zero-forcing", "rzf", "mrt", "thp", "vector-perturbation")
QUICK = "--set length=128 --set list_size=2 --workers 1"


def rayleigh(*shape):
    return np.random.default_rng(5).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def quick(**settings):
    return flowgraphs.scheme("downlink", **{"length": 128, "list_size": 2} | settings)


def lost(report):
    return sum(counts.frame_errors for counts in report.users.values())


def test_the_stored_link_of_the_first_downlink_gives_its_counts():
    link = Flowgraph.load(Path(__file__).parents[1] / "samples" / "flowgraph-v1-downlink.json")
    users = lab.simulate(link, 40, workers=1).users.values()
    assert [(c.bits, c.bit_errors) for c in users] == [(2880, 0), (14176, 0), (8200, 58)]
    energies = [120.474961, 1623.355928, 807.147926]
    assert [c.signal_energy for c in users] == pytest.approx(energies)


def test_a_stored_decoder_still_says_whether_its_frames_are_valid():
    ports = {"y": "Complex", "gain": "Complex", "noise_power": "Real"}
    ports |= {"rate": "Symbols(114689)", "dither": "Real"}
    decoder = {"type": "AdaptivePolarDecoder", "inputs": {port: port for port in ports}}
    outputs = {"message": "decoder.message", "valid": "decoder.valid"}
    stored = {"format": "dirtypaper-flowgraph", "version": 1, "name": "g", "inputs": ports}
    g = Flowgraph.from_json(
        json.dumps(stored | {"blocks": {"decoder": decoder}, "outputs": outputs})
    )
    precoder = flowgraphs.scheme("downlink").subgraph("transmitter").subgraph("precoder_1")
    dither = blocks.Dither(1)(frames=2048)
    x = precoder([1] * 2 * 7168, [1024, 0], [1.0, 0.0], dither)
    message, valid = g(x, [1, 1], [0.01, 0.01], [1024, 0], dither)
    assert (message.sum(), valid.tolist()) == (1024, [True, False])


@pytest.mark.parametrize("spread", [0, 0.5, 3])
def test_rayleigh_draws_have_unit_power_and_the_given_delay_spread(spread):
    draws = blocks.ChannelDraws(2, 4, subcarriers=64, receive_antennas=2, delay_spread=spread)
    taps = np.fft.ifft(draws(frames=100, seed=1)[0].reshape(100, 64, 16), axis=1)
    profile, delays = np.mean(abs(taps) ** 2, axis=(0, 2)), np.arange(64)
    assert profile.sum() == pytest.approx(1, abs=0.08)
    assert np.cov(delays, aweights=profile, ddof=0) ** 0.5 == pytest.approx(spread, abs=0.1)


def test_arrays_from_sionna_and_matlab_load_as_they_are_saved(command):
    ours = rayleigh(2, 3, 2, 1, 4).astype(np.complex64)
    sionna = ours.transpose(0, 2, 3, 4, 1)[:, :, :, None, :, None]
    np.save("sionna.npy", np.concatenate([sionna, 0 * sionna], axis=5))
    io.savemat("matlab.mat", {"H": ours[:, :, :, 0].transpose(1, 2, 3, 0)})
    expected = lab.simulate(quick(channels=ours), 2, workers=1).means["goodput"]
    matlab = "matlab.mat --set axes=subcarriers,users,antennas,draws,receive_antennas"
    for given, said in ("sionna.npy", "only the first symbol"), (matlab, "3 subcarriers × 2 users"):
        _, out, errors = command(f"run downlink --set channels={given} --frames 2 --json {QUICK}")
        assert json.loads(out)["goodput"] == expected
        assert said in errors


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"channels": np.ones((1, 274, 1, 1, 1))}, "limit is 273 subcarriers"),
        ({"channels": np.ones((1, 2, 65))}, "limit is 64 antennas"),
        ({"channels": np.ones((1, 2, 1, 3, 4, 1, 5))}, "one transmitter"),
        ({"channels": np.ones((2, 2, 2)), "axes": "users,antennas"}, "2 names"),
        ({"channels": np.ones((2, 2)), "axes": "user,antennas"}, "did you mean 'users'"),
        ({"channels": np.ones((2, 2)), "axes": "users,users"}, "twice"),
        ({"axes": "users,antennas"}, "set `channels`"),
        ({"users": 11, "receive_antennas": 3}, "33 streams"),
        ({"subcarriers": 8, "delay_spread": 3e-7}, "looks like seconds"),
        ({"subcarriers": 8, "symbols": 14}, "power of two from 8 to half"),
        ({"subcarriers": 3, "symbols": 16}, "shortest codeword"),
        ({"subcarriers": 273, "antennas": 64, "length": 16384}, "fewer symbols"),
        ({"pilots": 7}, "at least 8"),
        ({"scheduler": "fair"}, "proportional-fair"),
    ],
)
def test_what_cannot_run_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        quick(**settings)


@pytest.mark.parametrize(
    ("precoder", "more"),
    [
        *((precoder, {}) for precoder in PRECODERS),
        ("dirty-paper", {"symbols": 32, "length": 256, "pilots": 8}),
        ("vector-perturbation", {"symbols": 32, "scheduler": "proportional-fair"}),
    ],
)
def test_real_codewords_arrive_at_the_set_power_on_a_band(precoder, more):
    link = quick(users=2, receive_antennas=2, subcarriers=6, precoder=precoder, fer=1e-3, **more)
    found = lab.downlink_arrays(link, 2)
    means = found.report.means
    assert not lost(found.report)
    assert 4 * found.report.powers["antenna_power"] == pytest.approx(1, abs=0.06)
    assert found.goodput.sum(axis=(2, 3)).mean() == pytest.approx(means["goodput"])
    assert (found.rate <= np.log2(1 + found.sinr)).all()
    assert (0.1 if precoder == "mrt" else 0.4) < means["goodput"] / means["sum_capacity"] < 1


def test_a_wrong_bit_loses_its_whole_codeword_and_no_other():
    counter, sent = blocks.AdaptiveErrorCounter(frame=2, parts=6, streams=2), np.zeros(24, int)
    received, numbers = np.arange(24) == 0, [0, 0, 1, 0, 0, 1] * 2
    assert counter(sent, received, [2] * 12)[0].tolist() == [10, 12]
    delivered, arrived = counter(sent, received, [2] * 12, numbers)
    assert (delivered.tolist(), np.flatnonzero(~arrived).tolist()) == ([8, 12], [0, 4])


def test_the_limits_of_a_band_are_the_means_of_its_subcarriers():
    h = rayleigh(2, 3, 1, 2, 3)
    means = lab.simulate(quick(channels=h, snr_db=10), 2, workers=1).means
    capacity = np.mean([lab.limits.mimo_capacity(one, 10) for one in h.reshape(-1, 2, 3)])
    assert [means["sum_capacity"], means["linear_limit"]] == pytest.approx([capacity] * 2, abs=1e-3)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("more", [{"snr_db": 200}, {"knowledge_error_db": -15, "symbols": 32}])
def test_empty_subcarriers_and_channels_of_low_rank_just_work(precoder, more):
    h = rayleigh(1, 6, 2, 2, 3)
    h[0, 0], h[0, 1, 0], h[0, 2], h[0, 3, :, 1] = 0, 0, h[0, 2, 0, 0], 0
    found = lab.downlink_arrays(quick(channels=h, precoder=precoder, fer=1e-4, **more), 1)
    assert np.isfinite(list(found.report.means.values())).all()
    assert not found.power[0, 0].any()
    assert found.rate.any()
    assert "snr_db" in more or not lost(found.report)


def test_the_peak_power_is_that_of_the_strongest_antenna_in_any_draw():
    link = quick(channels=[[[1, 1, 1, 1]], [[3, 1, 0, 0]], [[1, 1, 1, 1]]], length=1024)
    means = lab.simulate(link, 3, workers=1).means
    assert means["peak_antenna_power"] == pytest.approx(0.9, rel=0.03)


@pytest.mark.parametrize("more", [{"knowledge_error_db": -20}, {"pilots": 8}])
def test_rates_hold_the_frame_error_rate_when_the_channel_is_uncertain(more):
    """A margin on the mean of the error lost 12% of these frames at −20 dB."""
    report = lab.simulate(quick(users=2, antennas=2, snr_db=30, fer=0.02, **more), 300, workers=1)
    assert 1 <= lost(report) <= 2 * 0.02 * 600


def test_draws_far_below_the_mean_gain_are_not_trusted():
    h = rayleigh(60, 1, 8) * np.resize([1, 0.01], 60)[:, None, None]
    assert (
        lost(lab.simulate(quick(channels=h, snr_db=40, knowledge_error_db=-20), 60, workers=1)) < 3
    )


@pytest.mark.parametrize(("error_db", "lead"), [(-25, 1), (-10, -0.1)])
def test_dirty_paper_falls_back_where_it_does_not_pay(error_db, lead):
    def sent(precoder):
        link = quick(precoder=precoder, snr_db=30, knowledge_error_db=error_db)
        return lab.simulate(link, 30, workers=1).users.values()

    ours, linear = (sum(counts.rate for counts in sent(p)) for p in ("dirty-paper", "wmmse"))
    assert ours > linear + lead


def test_pilots_are_counted_and_are_all_that_a_receiver_learns_from():
    link = quick(users=1, antennas=1, channels=[[[1]]], pilots=64, fer=1e-3)
    assert list(link.subgraph("receiver_1").inputs) == ["y", "heard", "rate"]
    report = lab.simulate(link, 2, workers=1)
    assert report.counts.channel_uses == 2 * (64 + 64)
    assert 0.4 < report.means["goodput"] / np.log2(101) < 0.5


def test_proportional_fairness_shares_one_antenna_equally_in_time():
    """With fixed channels, that maximizes the sum of the logarithms."""
    h = np.reshape([1, 0.3, 0.1], (1, 3, 1))
    alone = [
        lab.downlink_arrays(quick(channels=h[:, [k]], snr_db=30), 1).rate.item() for k in range(3)
    ]
    link = quick(channels=h, snr_db=30, precoder="wmmse", scheduler="proportional-fair")
    rates = [counts.rate for counts in lab.simulate(link, 60, workers=1).users.values()]
    assert rates == pytest.approx(np.divide(alone, 3), rel=0.12)


@pytest.mark.parametrize("more", [{}, {"knowledge_error_db": -20}])
def test_a_user_out_of_reach_does_not_stall_a_fair_scheduler(more):
    h = [[[1, 0], [0, 1], [0.03, 0.03]]]
    link = quick(channels=h, scheduler="proportional-fair", fairness_window=2, **more)
    rate = lab.downlink_arrays(link, 10).rate[:, 0, :, 0]
    assert rate[:, :2].any(axis=1).all()
    assert not rate[:, 2].any()


def test_a_fair_scheduler_serves_the_weak_user_and_its_figures_are_drawn():
    h = rayleigh(40, 3, 2) * [[1], [1], [0.1]]
    points, logs = [], []
    for scheduler in "sum-rate", "proportional-fair":
        link = quick(channels=h, scheduler=scheduler)
        own = lab.sweep(link, [25], max_frames=40, min_frame_errors=None, workers=1)
        logs.append(sum(np.log(p.means[f"goodput_{p.user}"] + 1e-3) for p in own))
        points += own
    weak = points[-1]
    assert logs[1] > logs[0] + 1
    mean = sum(value * share for value, share in weak.distributions["goodput_3"].items())
    assert mean == pytest.approx(weak.means["goodput_3"], abs=1 / 16)
    assert weak.means["goodput_3"] in [
        line.get_ydata()[2] for line in lab.plot(points).axes[2].lines
    ]


class Matched(Block):
    channel = Input(Complex, rate=6)
    error_power = Input(Real, rate=2)
    beams = Output(Complex, rate=6)

    def work(self, channel, error_power):
        rows = channel.reshape(-1, 3)
        return (7 * rows.conj() / np.linalg.norm(rows, axis=1, keepdims=True)).ravel()


def test_a_users_own_beamformer_gets_the_same_codes_and_rates():
    size = {"users": 2, "antennas": 3, "subcarriers": 2, "knowledge_error_db": -20}
    own = quick(precoder="wmmse", **size).replace("transmitter.beamformer", Matched())
    found, expected = (
        lab.downlink_arrays(link, 4) for link in (own, quick(precoder="mrt", **size))
    )
    assert found.goodput.any()
    assert (found.goodput == expected.goodput).all()
