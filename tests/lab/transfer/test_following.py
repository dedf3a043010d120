"""A `sign-bit` receiver finds its place, at the default SNR and under interference 40 dB up."""

from pathlib import Path

import numpy as np
import pytest

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.transfer.ends import framed_bits

LINK = flowgraphs.scheme("sign-bit", key=3)
BLOCK, CAPACITY = 10_000, 3714
DATA = np.random.default_rng(0).bytes(13 * CAPACITY - 100)
S = 100 * np.random.default_rng(1).standard_normal(150_000)


def noisy(link, x, s=S):
    noise = np.random.default_rng(2).standard_normal(x.view(float).shape).view(x.dtype)
    parts = 2 if np.iscomplexobj(x) else 1
    return x + s[: len(x)] + (link.parameters["noise_power"].value / parts) ** 0.5 * noise


@pytest.fixture(scope="module")
def y():
    return noisy(LINK, lab.transmit(LINK, DATA, S).signal)


def lost_bytes(got, data=DATA):
    """How many bytes are named as lost. All others must be right."""
    (file,) = got.files
    expected = bytearray(data)
    for span in file.failed.values():
        expected[span.start : span.stop] = file.message[span.start : span.stop]
    assert (file.ended, file.message) == (True, expected)
    return sum(map(len, file.failed.values()))


@pytest.mark.parametrize("start", [1, 30_000, 34_567])
def test_a_late_receiver_gets_every_whole_block_and_says_where_it_locked(y, start):
    got, frame = lab.receive(LINK, y[start:]), -(-start // BLOCK)
    assert got.locks == [(frame * BLOCK - start, frame)]
    assert (lost_bytes(got), got.frames) == (frame * CAPACITY, 13)


@pytest.mark.parametrize("lead", [1, 25_432])
def test_an_early_receiver_loses_nothing(y, lead):
    got = lab.receive(LINK, np.concatenate([S[::-1][:lead], y]))
    assert (got.intact, got.message, got.locks) == (True, DATA, [(lead, 0)])


@pytest.mark.parametrize(
    ("place", "slip"), [(40_000, -1), (45_000, 1), (49_900, -4096), (49_900, 333), (45_000, 27_000)]
)
def test_a_slip_costs_at_most_three_blocks(y, place, slip):
    slipped = np.concatenate([y[:place], S[::-1][: max(slip, 0)], y[place - min(slip, 0) :]])
    assert lost_bytes(lab.receive(LINK, slipped)) <= 3 * CAPACITY


def test_each_of_several_slips_is_followed(y):
    slipped = np.delete(y, [25_000, 55_000, 55_001, 95_000])
    assert lost_bytes(lab.receive(LINK, slipped)) <= 3 * 2 * CAPACITY


def test_samples_that_come_twice_are_not_a_second_file(y):
    got = lab.receive(LINK, np.concatenate([y[:75_000], y[33_000:]]))
    assert (got.intact, got.message) == (True, DATA)


def test_a_second_file_is_found_after_long_noise(y):
    got = lab.receive(LINK, np.concatenate([y, S[::-1][:63_456], y]))
    assert (got.intact, [file.message for file in got.files]) == (True, [DATA, DATA])


@pytest.mark.parametrize(("frame", "hint"), [(90, 0), (10**7, 10**7 - 50), (10**7, 10**7 + 50)])
def test_the_search_goes_outward_from_the_hint(command, frame, hint):
    stream = LINK.subgraph("transmitter").stream(first_frame=frame)
    bits = framed_bits(LINK, DATA[:9000])
    x = [stream.push(message=bits, interference=S[:40_000])["x"], stream.flush()["x"]]
    np.save("y.npy", noisy(LINK, np.concatenate(x))[777:])
    status, _, said = command(
        f"receive sign-bit --key 3 --in y.npy --out back --first-frame {hint}"
    )
    assert (status, Path("back").read_bytes()) == (3, bytes(CAPACITY) + DATA[CAPACITY:9000])
    assert f"locked at sample {BLOCK - 777}, where the transmitter's frame {frame + 1} " in said


@pytest.mark.parametrize(
    "settings",
    [{"length": 1000, "snr_db": 21}, {"iq": True, "snr_db": 20}, {"power": 0.01}, {"rate": 2.5}],
)
def test_the_search_follows_the_settings(settings):
    link, s = (
        flowgraphs.scheme("sign-bit", **settings),
        S.view(complex if "iq" in settings else float),
    )
    y = noisy(link, lab.transmit(link, DATA[:20_000], s).signal, s)
    got = lab.receive(link, np.delete(y, np.s_[15_111:15_222]))
    assert lost_bytes(got, DATA[:20_000]) <= 2 * CAPACITY


def test_another_scheme_names_a_late_start_and_takes_an_exact_first_frame(command):
    link = flowgraphs.scheme("polar", snr_db=8)
    np.save("y.npy", noisy(link, lab.transmit(link, DATA[:3000], S).signal)[3 * 1024 :])
    status, _, said = command("receive polar --snr 8 --in y.npy --out lost")
    assert (status, "late start" in said, "modem" in said) == (3, True, True)
    command("receive polar --snr 8 --in y.npy --out back --first-frame 3")
    assert Path("back").read_bytes() == bytes(1014) + DATA[1014:3000]
