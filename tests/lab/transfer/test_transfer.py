from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_schemes import small

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.transfer.framing import Framing
from dirtypaper.runtime import FlowgraphError

SAMPLES = Path(__file__).parents[2] / "samples" / "signals"
LINK = small("sign-bit", length=3000)
CAPACITY = Framing(9000).capacity


@given(st.integers(1, 300_000))
def test_the_overhead_is_under_one_percent(code_bits):
    framing = Framing(code_bits)
    assert framing.bits / (8 * framing.capacity) < 1.01


@given(st.binary(max_size=3000), st.integers(0, 9), st.sets(st.integers(0, 29_999), max_size=13))
def test_a_frame_survives_a_few_wrong_bits_but_not_another_number(data, number, places):
    framing = Framing(30_000)
    bits = framing.pack(number, data)
    bits[list(places)] ^= 1
    assert framing.unpack(number, bits) == (data, True, True)
    assert not framing.unpack(number + 1, bits).intact


def test_a_decoder_that_returns_zeros_does_not_pass():
    assert not Framing(9000).unpack(0, np.zeros(9000, np.uint8)).intact


def through_channel(folder, data, link=LINK):
    rng = np.random.default_rng(0)
    interference = 1000 * rng.standard_normal(40_000)
    np.save(folder / "s.npy", interference)
    (folder / "message").write_bytes(data)
    lab.transmit(link, folder / "message", folder / "s.npy", folder / "x.npy")
    x = np.load(folder / "x.npy")
    deviation = link.parameters["noise_power"].value ** 0.5
    return x, x + interference[: len(x)] + deviation * rng.standard_normal(len(x))


def received(folder, y, link=LINK):
    np.save(folder / "y.npy", y)
    return lab.receive(link, folder / "y.npy", folder / "back"), (folder / "back").read_bytes()


@pytest.mark.parametrize("size", [0, 1, CAPACITY - 1, CAPACITY, CAPACITY + 1, 5000])
def test_a_file_of_any_size_comes_back(size, tmp_path):
    data = np.random.default_rng(size).bytes(size)
    _, y = through_channel(tmp_path, data)
    reception, back = received(tmp_path, np.append(y, np.zeros(7000)))
    assert (reception.intact, back) == (True, data)


@pytest.mark.parametrize("name", ["sign-bit", "sign-bit-awgn"])
def test_the_power_is_the_one_asked_for_even_for_a_file_of_zeros(name, tmp_path):
    (tmp_path / "message").write_bytes(bytes(20_000))
    np.save(tmp_path / "s.npy", np.zeros(100_000))
    known = tmp_path / "s.npy" if name == "sign-bit" else None
    lab.transmit(small(name, power=4), tmp_path / "message", known, tmp_path / "x.npy")
    assert np.mean(np.load(tmp_path / "x.npy") ** 2) == pytest.approx(4, rel=0.02)


def test_a_wiped_frame_is_named_and_the_rest_stays_in_place(tmp_path):
    data = np.random.default_rng(0).bytes(6 * CAPACITY + 5)
    _, y = through_channel(tmp_path, data)
    y[9000:12_000] = 0
    reception, back = received(tmp_path, y)
    assert {3} <= reception.failed.keys() <= {2, 3}
    assert reception.failed[3] == range(3 * CAPACITY, 4 * CAPACITY)
    assert (back[: 2 * CAPACITY], back[4 * CAPACITY :]) == (
        data[: 2 * CAPACITY],
        data[4 * CAPACITY :],
    )


def test_another_key_fails_every_frame(tmp_path):
    _, y = through_channel(tmp_path, bytes(2000))
    reception, _ = received(tmp_path, y, LINK.set(key=1))
    assert list(reception.failed) == [0, 1]


def test_a_signal_that_ends_early_gives_what_it_has(tmp_path):
    data = np.random.default_rng(0).bytes(5000)
    _, y = through_channel(tmp_path, data)
    reception, back = received(tmp_path, y[:10_000])
    assert (reception.ended, reception.intact, back) == (False, False, data[: 2 * CAPACITY])


def test_too_little_interference_is_refused_with_the_number_needed(tmp_path):
    (tmp_path / "x.npy").write_bytes(b"old")
    with pytest.raises(FlowgraphError, match=r"has 40000 samples, and this message needs 63000$"):
        through_channel(tmp_path, bytes(19 * CAPACITY))
    assert (tmp_path / "x.npy").read_bytes() == b"old"


def test_a_failure_in_mid_signal_keeps_the_old_file_and_what_was_decoded(tmp_path):
    data = np.random.default_rng(0).bytes(5000)
    _, y = through_channel(tmp_path, data)
    y[10_000] = np.nan
    (tmp_path / "back").write_bytes(b"old")
    with pytest.raises(FlowgraphError, match="nan"):
        received(tmp_path, y)
    assert (tmp_path / "back").read_bytes() == b"old"
    assert (tmp_path / "back.partial").read_bytes() == data[: 2 * CAPACITY]


def test_a_stored_recording_of_framing_version_1_decodes(tmp_path):
    link = flowgraphs.scheme("sign-bit", key=7)
    reception = lab.receive(link, SAMPLES / "sign-bit-v1.npy", tmp_path / "back")
    assert (reception.intact, (tmp_path / "back").read_bytes()) == (True, b"Writing on dirty paper")


def test_the_bits_of_a_frame_are_fixed():
    stored = np.load(SAMPLES / "frame-v1.npy")
    np.testing.assert_array_equal(np.packbits(Framing(30_000).pack(3, b"paper")), stored)
