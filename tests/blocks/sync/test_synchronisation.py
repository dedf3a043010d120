"""Packets through the modem's two ends, over channels that share no code with it."""

import functools

import numpy as np
import pytest
from scipy import signal

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.lab.reproduce.modem_channels import Radio, host, recorded, white
from dirtypaper.lab.transfer.bursts import FoundBurst, burst_receiver, burst_samples, burst_sender
from dirtypaper.runtime import FlowgraphError, check_block


@functools.cache
def link(**settings):
    return flowgraphs.scheme("modem", key=5, **settings)


def on_air(rng, size, kind=None, host_db=20, **settings):
    """A packet of random bits, and its burst plus the host."""
    sender, bits = burst_sender(link(**settings), None if kind else 0), rng.integers(0, 2, size)
    if not kind:
        return bits, sender([bits])[0].items
    s = 10 ** (host_db / 20) * host(
        kind, rng, burst_samples(sender, size), settings.get("carrier", 0)
    )
    return bits, sender([bits], [s])[0].items + s


def heard(y, **settings):
    return burst_receiver(link(**settings))(y)


def assert_gives(packets, *messages):
    assert [(p.items.tolist(), p.fields["valid"]) for p in packets] == [
        (bits.tolist(), True) for bits in messages
    ]


@pytest.mark.parametrize(
    ("paths", "kind", "snr_db"),
    [
        ("one", "white", 7.0),
        ("two", None, 8.7),
        ("two", "tone", 10.8),
        ("rayleigh", None, 12),
        ("flat", "qam", 7),
    ],
)
def test_echoes_and_all_offsets_at_once(paths, kind, snr_db):
    rng = np.random.default_rng(0)
    bits, sent = on_air(rng, 34_000, kind)
    assert_gives(heard(recorded(rng, Radio(paths).distorted(rng, sent), snr_db)), bits)


def test_predicting_the_noise_gains_what_no_linear_equaliser_can():
    """Under a strong host a linear equaliser needs 5.7 dB plus the mean of 1/|H|², or 9.7 dB."""
    rng, taps = np.random.default_rng(0), np.array([1, 0.5, -0.25]) / 1.3125**0.5
    bits, sent = on_air(rng, 34_000, "white")
    y = recorded(rng, b.Multipath(taps.tolist(), [0, 4, 8])(sent), 8.7)
    assert_gives(heard(y), bits)
    assert burst_receiver(link(passes=1))(y)[0].fields["failed"] > 20


def test_the_refit_follows_a_channel_that_changes_within_the_burst():
    rng = np.random.default_rng(0)
    bits, sent = on_air(rng, 34_000)
    y = sent + 0.6 * np.exp(3j * np.arange(len(sent)) / len(sent)) * np.roll(sent, 6)
    assert_gives(heard(recorded(rng, y, 20)), bits)


def test_the_receiver_reports_what_the_channel_did():
    rng = np.random.default_rng(0)
    _, sent = on_air(rng, 20_000, "white")
    paths, clock = b.Multipath([1, 0.3j, -0.1], [0, 5, 12]), b.ClockOffset(-100, 1234.25)
    y = clock(paths(np.pad(sent, (0, 60_000 - len(sent)))))
    y = 0.25j * (y + 2 * 10**-0.5 * white(rng, len(y))) * np.exp(-0.1j * np.arange(len(y))) + 7
    (packet,) = heard(y)
    found, start = FoundBurst.of(packet.fields), (1234.25 + clock.latency) * (1 - 1e-4)
    assert found.start == pytest.approx(start, abs=0.2)
    assert found.gain == pytest.approx(0.25j * np.exp(-0.1j * start), abs=0.01)
    assert found.frequency_offset == pytest.approx(-0.4 / (2 * np.pi), rel=1e-3)
    assert found.clock_offset == pytest.approx(-1e-4, abs=2e-6)
    assert found.dc_offset == pytest.approx(7, abs=0.01)
    assert found.snr_db == pytest.approx(10 + 10 * np.log10(1.1), abs=0.5)
    np.testing.assert_allclose(found.echoes, [(1.25, 0.3j), (3, -0.1)], atol=0.07)


def test_the_header_tells_the_receiver_rate_length_and_list_size():
    rng = np.random.default_rng(0)
    codes = [{"rate": 0.1}, {"rate": 2.4, "length": 128}, {"rate": 6, "scheme_list_size": 4}]
    sent = [on_air(rng, 700, "white", **code) for code in codes]
    y = recorded(rng, np.concatenate([x for _, x in sent]), 42)
    assert_gives(heard(y), *(bits for bits, _ in sent))


def test_packets_of_any_length_keep_their_boundaries_even_after_one_that_is_cut_short():
    rng, sizes = np.random.default_rng(0), [0, 1, 9000, 5000, 13, 0, 0, 0, 0, 0, 1001]
    sent = [on_air(rng, size, length=128) for size in sizes]
    y = np.concatenate([x[:9000] for _, x in sent[:3]] + [x for _, x in sent[3:]])
    packets = list(heard(recorded(rng, y, 10)))
    cut = packets.pop(2)
    assert (len(cut.items), cut.fields["valid"], cut.fields["cut"]) == (9000, False, True)
    assert_gives(packets, *(bits for bits, _ in sent[:2] + sent[3:]))


def test_a_packet_leaves_at_once_and_arrives_with_its_last_samples():
    prompt = burst_receiver(link()).set({"search.step": 8})
    with burst_sender(link(), 0).stream() as sender, prompt.stream() as receiver:
        for size in 1600, 8, 3000:
            (x,) = sender.push(message=[bits := np.random.default_rng(0).integers(0, 2, size)])["x"]
            assert_gives(receiver.push(y=x.items)["message"], bits)


def test_the_preamble_is_sized_to_the_host():
    energies = []
    for host_db in -30, 10, 20:
        s = 10 ** (host_db / 20) * host("white", np.random.default_rng(0), 10_000)
        (x,) = burst_sender(link(), None)([[0] * 900], [s])
        energies.append(np.vdot(x.items, x.items).real / 4 - 512)
    assert energies[0] < 800 < energies[1] < 1300 < 3000 < energies[2] < 6000


def test_a_burst_is_found_wherever_it_lies_in_the_steps_of_the_search():
    rng, search = np.random.default_rng(0), b.BurstSearch(b.BurstWaveform(key=5))
    _, x = on_air(rng, 8, length=128)
    for lead in [0, *range(2900, 4300, 37)]:
        assert len(search(np.concatenate([white(rng, lead), x]))) == 1, lead
    assert len(search(x[40:-200])) == 1, "with the silence trimmed off"


@pytest.mark.parametrize("kind", ["white", "tone", "qam", "silence", "click", "another key"])
def test_other_signals_are_not_taken_for_a_burst(kind):
    rng, y = np.random.default_rng(1), np.zeros(100_000, complex)
    if kind == "click":
        y[50_000] = 1e20
    elif kind == "another key":
        y = on_air(rng, 100)[1]
    elif kind != "silence":
        y = host(kind, rng, len(y))
    assert not len(b.BurstSearch(b.BurstWaveform(key=6))(y))


def test_the_output_does_not_depend_on_how_the_recording_is_cut():
    bits, x = on_air(np.random.default_rng(0), 100, length=128)
    y = np.roll(np.tile(np.pad(x, (0, 700)), 3), 500)
    assert_gives(check_block(burst_receiver(link()), y), bits, bits, bits)


def test_a_run_of_equal_bytes_gives_no_tone():
    (x,) = burst_sender(link(), 0)([np.zeros(34_000, int)])
    _, density = signal.welch(x.items, nperseg=256, return_onesided=False, detrend=False)
    assert density[:20].max() < 1.5 * density[:20].min()


@pytest.mark.parametrize("scheme", ["sign-bit", "pip-tcm", "tcm", "tape-ldpc-cm"])
def test_other_inner_schemes_carry_packets_that_each_stand_alone(scheme):
    rng, inner = np.random.default_rng(0), {"scheme": scheme, "length": 1000}
    kind = None if scheme == "tcm" else "white"
    sent = [on_air(rng, size, kind, -10, **inner) for size in (3000, 40)]
    y = recorded(rng, np.concatenate([x for _, x in sent[::-1]]), 26)
    assert_gives(heard(y, **inner), *(bits for bits, _ in sent[::-1]))
    assert [p.fields["other_scheme"] for p in heard(y)] == [True, True]


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"carrier": 0.1}, "carrier from 0.1562 to 0.3438"),
        ({"carrier": 0.25, "samples_per_symbol": 2}, "at least 2.5"),
        ({"samples_per_symbol": 1.2}, "at least 1.5"),
    ],
)
def test_a_pulse_that_cannot_work_is_refused(settings, advice):
    with pytest.raises(FlowgraphError, match=advice):
        b.BurstWaveform(**settings)
