"""The downlink with many users: its signals, its rates, and the channels that it takes."""

import gc
import json
import tracemalloc

import numpy as np
import pytest
from scipy import io

from dirtypaper import blocks, flowgraphs, lab

PRECODERS = ("dirty-paper", "wmmse", "zero-forcing")
QUICK = "--set length=128 --set list_size=8 --workers 1"


def rayleigh(*shape):
    return np.random.default_rng(5).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def quick(**settings):
    return flowgraphs.scheme("downlink", **{"length": 128, "list_size": 8} | settings)


def wires(link, frames, *ports):
    """What a few ports carry, with a row for each frame."""
    seen = {port: [] for port in ports}
    probes = {port: lambda items, _, kept=kept: kept.append(items) for port, kept in seen.items()}
    link.run(frames=frames, probes=probes)
    return [np.concatenate(kept).reshape(frames, -1) for kept in seen.values()]


def test_real_codes_beat_the_limit_of_linear_precoding():
    rates = lab.simulate(flowgraphs.scheme("downlink", snr_db=30), 100, workers=1).means
    assert rates["goodput"] > rates["linear_limit"] + 1.5
    assert 0.92 < rates["goodput"] / rates["sum_capacity"] < 1


@pytest.mark.parametrize("precoder", PRECODERS)
def test_goodput_and_limits_are_those_of_the_given_draws_in_turn(precoder):
    draws, weights, frames = rayleigh(3, 3, 2), np.array([1, 3, 2]), 40
    link = quick(channels=draws, precoder=precoder, weights=weights, fer=0.2, snr_db=15)
    report = lab.simulate(link, frames, workers=1)
    (rates,) = wires(link, frames, "transmitter.rates")
    for user, failed in report.failed_frames.items():
        assert report.users[user].bits == rates[:, user - 1].sum()
        rates[failed, user - 1] = 0
    assert sum(map(len, report.failed_frames.values())) > 0
    for prefix, w in ("", np.ones(3)), ("weighted_", weights):
        found, goodput = report.means, rates @ w / 64
        assert found[f"{prefix}goodput"] == pytest.approx(goodput.mean())
        error = goodput.std(ddof=1) / frames**0.5
        assert found[f"{prefix}goodput_standard_error"] == pytest.approx(error)
        for name, kind in zip(("sum_capacity", "linear_limit"), PRECODERS, strict=False):
            limits = [lab.limits.mimo_beams(h, 15, w, kind).rates @ w for h in draws]
            assert found[prefix + name] == pytest.approx(np.resize(limits, frames).mean())


@pytest.mark.parametrize("precoder", PRECODERS)
def test_the_power_is_as_set_and_each_rate_fits_its_sinr(precoder):
    link = quick(users=5, antennas=3, precoder=precoder, power=6.0, weights=[2, 3, 2, 2.5, 2])
    ports = "transmitter.x", "transmitter.rates", "pilots.gain", "pilots.noise"
    x, rates, gain, noise = wires(link, 40, *ports)
    assert 3 * np.mean(abs(x) ** 2) == pytest.approx(6, rel=0.03)
    table, sinr = blocks.PolarRates(128, 8).build(), abs(gain) ** 2 / noise
    steps = np.searchsorted(table.bits, rates[rates > 0])
    assert (table.bits[steps] == rates[rates > 0]).all()
    assert (sinr[rates > 0] >= table.sinr[steps] * (1 - 1e-9)).all()
    assert np.median(sinr[rates > 0] / table.sinr[steps]) < 1.05
    assert (rates == 0).any()
    assert not gain[rates == 0].any()


@pytest.mark.parametrize("error_db", [None, -20])
def test_a_receiver_is_told_the_noise_that_it_really_has(error_db):
    link = flowgraphs.scheme("downlink", users=2, antennas=2, knowledge_error_db=error_db)
    ports = "transmitter.precoder_2.x", "transmitter.interference_2.interference", "channel_2.y"
    told = "transmitter.powers", "pilots.gain", "pilots.noise"
    x, s, y, powers, gain, noise = wires(link, 8, *ports, *told)
    served = powers[:, 1] > 0
    rest = y[served] - (x + s)[served] * gain[served, 1:] / powers[served, 1:] ** 0.5
    assert np.mean(abs(rest) ** 2, axis=1) == pytest.approx(noise[served, 1], rel=0.2)
    assert np.mean(abs(s) ** 2) > 5 * link.parameters["noise_power"].value


@pytest.mark.parametrize(("name", "bits"), [("polar", 32), ("polar", 1232), ("polar-awgn", 400)])
def test_a_user_sends_the_waveform_of_polar(name, bits):
    message, s = blocks.BitSource()(frames=7 * 256), 9 * rayleigh(128)
    sender = flowgraphs.scheme(name, rate=bits / 256, length=256, key=3).subgraph("transmitter")
    known = {"interference": s.view(float)} if name == "polar" else {}
    expected = sender.run({"message": message[:bits], **known}).outputs["x"]
    link = flowgraphs.scheme("downlink", length=256)
    precoder = link.subgraph("transmitter").subgraph(f"precoder_{1 + len(known)}")
    x = precoder(message, [bits], [2.0], blocks.Dither(1, key=3)(frames=256), *[s] * len(known))
    assert x.view(float) == pytest.approx(expected, abs=1e-9)


def test_without_cancellation_the_last_user_fails(monkeypatch):
    link = quick(channels=[[[1, 0], [1, 1]]], snr_db=30, fer=1e-6)
    assert lab.simulate(link, 3, workers=1).failed_frames == {1: [], 2: []}
    monkeypatch.setattr(blocks.KnownInterference, "work", lambda self, h, beams, x: 0 * x)
    assert lab.simulate(link, 3, workers=1).failed_frames == {1: [], 2: [0, 1, 2]}


def test_the_greatest_weight_is_encoded_first_and_gets_most():
    link = quick(users=3, antennas=3, weights="1, 4, 2")
    assert link.blocks["transmitter.interference_1"].earlier == (2, 3)
    rates = [counts.rate for counts in lab.simulate(link, 30, workers=1).users.values()]
    assert rates[1] > rates[2] > rates[0]


def test_the_estimate_misses_the_channel_by_the_power_that_it_reports():
    link = quick(channels=rayleigh(400, 2, 16) * [[1], [0.01]], knowledge_error_db=-3)
    h, mean_gain = link.blocks["draws"](frames=400)
    estimate, error_power = link.blocks["estimator"](h, mean_gain)
    missed = np.mean(abs(h - estimate).reshape(400, 2, 16) ** 2, axis=(0, 2))
    reported = error_power.reshape(400, 2).mean(axis=0)
    assert missed == pytest.approx(reported, rel=0.05)
    assert reported == pytest.approx(np.array([1, 1e-4]) / (1 + 10**0.3), rel=0.05)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("snr_db", [-300, 20, 80, 300])
def test_draws_of_low_rank_or_with_zero_rows_just_work(precoder, snr_db):
    draws = rayleigh(5, 4, 3)
    draws[0], draws[1, :2], draws[2], draws[3, 2] = 0, 0, draws[2, 0], 2j * draws[3, 1]
    draws[:, 3] = 0
    link = quick(channels=draws, precoder=precoder, snr_db=snr_db, fer=1e-6)
    report = lab.simulate(link, 5, workers=1)
    rates = report.means
    assert np.isfinite(list(rates.values())).all()
    assert report.users[4].bits == 0
    assert (rates["goodput"] > 0) == (snr_db > 0)
    if snr_db < 300:
        assert rates["goodput"] <= rates["sum_capacity"] >= rates["linear_limit"] * (1 - 1e-6)
        assert not any(report.failed_frames.values())


@pytest.mark.parametrize(("users", "antennas"), [(1, 1), (16, 2), (2, 16), (16, 16)])
def test_every_size_works(users, antennas, command):
    sizes = f"--set users={users} --set antennas={antennas}"
    status, out, _ = command(f"run downlink {sizes} --frames 3 --json {QUICK}")
    rates = json.loads(out)
    assert status == 0
    assert 0.6 < rates["goodput"] / rates["sum_capacity"] < 1


def test_each_kind_of_file_gives_the_same_run(command):
    draws = rayleigh(3, 2, 3).astype(np.complex64)
    np.save("a.npy", draws)
    np.save("b.npy", np.asfortranarray(draws.astype(">c16")))
    np.savez_compressed("c.npz", frequency=2.4e9, gains=draws)
    np.savez("d.npz", noise=draws + 1, H=draws)
    io.savemat("e.mat", {"note": "measured", "Hall": draws}, do_compression=True)
    expected = lab.simulate(quick(channels=draws), 4, workers=1).means["goodput"]
    for name in "a.npy", "b.npy", "c.npz", "d.npz", "e.mat":
        _, out, _ = command(f"run downlink --set channels={name} --frames 4 --json {QUICK}")
        assert json.loads(out)["goodput"] == expected
    command("show downlink --set channels=a.npy --out link.json")
    _, out, _ = command(f"run link.json --set channels=e.mat --frames 4 --json {QUICK}")
    assert json.loads(out)["goodput"] == expected


def test_draws_that_come_last_are_read_by_axes_and_the_reading_is_always_given(command):
    draws = rayleigh(8, 2, 4)
    io.savemat("h.mat", {"H": draws.transpose(1, 2, 0)})
    line = f"run downlink --set channels=h.mat --frames 4 --json {QUICK}"
    _, out, _ = command(f"{line} --set axes=users,antennas,draws")
    expected = lab.simulate(quick(channels=draws), 4, workers=1).means["goodput"]
    assert json.loads(out)["goodput"] == expected
    (remark,) = quick(channels="h.mat").blocks["draws"].remarks()
    assert "read as 2 draws × 4 users × 8 antennas" in remark


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.ones((4, 4)), "draws × users × antennas"),
        (np.ones((2, 2, 2, 2)), "draws × users × antennas"),
        (np.ones((0, 2, 2)), "draws × users × antennas"),
        (np.ones((2, 2, 500)), "500 antennas"),
        (np.ones((5, 3, 2)), "2 users"),
        (np.array([[[1, 1], [1, 1]], [[1, np.nan], [1, 1]]]), "draw 1, user 0, antenna 1"),
        (np.full((1, 2, 2), np.inf), "finite"),
        (np.full((1, 2, 2), "a"), "numbers"),
    ],
)
@pytest.mark.parametrize("name", ["h.npy", "h.npz", "h.mat"])
def test_a_bad_file_is_refused(values, cause, name, command):
    np.save("h.npy", values)
    np.savez("h.npz", values)
    io.savemat("h.mat", {"H": values})
    status, _, errors = command(f"run downlink --set users=2 --set channels={name}")
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--set users=33", "from 1 to 32"),
        ("--set antennas=2.5", "from 1 to 64"),
        ("--set weights=[1,2]", "list of 4 numbers"),
        ("--set weights=0,0,0,0", "not all 0"),
        ("--set precoder=mmse", "wmmse"),
        ("--set channels=rician", "no such file"),
        ("--set length=1000", "512 and 1024"),
        ("--set fading=rician", "file of draws"),
        ("--set rician_k_db=3", "file of draws"),
        ("--set coherence=10", "one frame"),
        ("--set iq=false", "complex"),
        ("--set knowledge_error_db=much", "number"),
        ("--ebn0 10", "no fixed Eb/N0"),
    ],
)
def test_a_bad_setting_is_refused(options, cause, command):
    status, _, errors = command(f"run downlink {options}")
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize("target", ["--target-fer 0.1", "--target-ber 0.01"])
def test_no_snr_is_searched_for_as_the_error_rate_does_not_depend_on_it(target, command):
    status, _, errors = command(f"sweep downlink --snr 0,10 {target} {QUICK}")
    assert status == 2
    assert "set `fer`" in errors


@pytest.mark.parametrize("verb", ["run --frames 4", "sweep --max-frames 4"])
@pytest.mark.parametrize(
    ("gains", "snr_db", "remark"),
    [([1e-5, 1e-5], 20, "path loss"), ([1, 1e-5], 20, "too weak"), ([1e-5, 1e-5], 120, None)],
)
def test_draws_in_which_nobody_is_served_are_pointed_out(gains, snr_db, remark, verb, command):
    np.save("h.npy", np.reshape(gains, (2, 1, 1)))
    status, _, errors = command(f"{verb} downlink --set channels=h.npy --snr {snr_db} --workers 1")
    assert status == 0
    assert remark in errors if remark else "warning" not in errors


def test_memory_does_not_grow_with_the_draws():
    link = quick(channels=rayleigh(4, 2, 2), length=2048, list_size=1)
    with link.stream() as stream:
        stream.pull(20)
        tracemalloc.start()
        try:
            sizes = []
            for _ in range(2):
                for _ in range(5):
                    stream.pull(20)
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
        finally:
            tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000  # one user's samples of one draw take 16 kB
