"""One message at a time: in files and in memory, whole and damaged."""

from pathlib import Path

import numpy as np
import pytest
from small_schemes import small

from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Flowgraph, FlowgraphError

SAMPLES = Path(__file__).parents[2] / "samples" / "signals"
LINK = small("sign-bit", length=3000)
CAPACITY = 9000 // 8 - 10  # A block is a frame, with no room for parity.
DATA = np.random.default_rng(0).bytes(30_000)
S = 1000 * np.random.default_rng(0).standard_normal(40_000)


def through_channel(data, link=LINK):
    x = lab.transmit(link, data, S).signal
    deviation = link.parameters["noise_power"].value ** 0.5
    return x + S[: len(x)] + deviation * np.random.default_rng(1).standard_normal(len(x))


@pytest.mark.parametrize(
    "size", [0, 1, CAPACITY - 1, CAPACITY, CAPACITY + 1, 2 * CAPACITY - 7, 5000]
)
def test_a_message_of_any_size_comes_back(size):
    got = lab.receive(LINK, np.append(through_channel(DATA[:size]), np.zeros(7000)))
    assert (got.intact, got.message, got.path) == (True, DATA[:size], None)


def test_files_give_the_same_signal_as_bytes_and_arrays():
    Path("m").write_bytes(DATA[:2000])
    np.save("s.npy", S)
    assert lab.transmit(LINK, "m", "s.npy", "x.npy").signal is None
    for message in (DATA[:2000], np.frombuffer(DATA[:2000], np.uint8)):
        np.testing.assert_array_equal(lab.transmit(LINK, message, S).signal, np.load("x.npy"))


@pytest.mark.parametrize("message", [np.zeros(3), 5, None])
def test_a_message_that_is_not_bytes_is_refused(message):
    with pytest.raises(FlowgraphError, match="give bytes"):
        lab.transmit(LINK, message, S)


def test_five_bytes_take_one_polar_codeword_and_have_a_verdict():
    link = flowgraphs.scheme("polar", snr_db=8)
    y = through_channel(b"paper", link)
    assert (len(y), lab.receive(link, y).message) == (1024, b"paper")
    damaged = lab.receive(link, y + np.random.default_rng(0).standard_normal(1024))
    assert (damaged.intact, list(damaged.failed)) == (False, [0])


@pytest.mark.parametrize("name", ["sign-bit", "sign-bit-awgn"])
def test_the_power_is_the_one_asked_for_even_for_a_file_of_zeros(name):
    known = np.zeros(100_000) if name == "sign-bit" else None
    x = lab.transmit(small(name, power=4), bytes(20_000), known).signal
    assert np.mean(x**2) == pytest.approx(4, rel=0.02)


def test_a_wiped_frame_is_named_and_the_rest_stays_in_place():
    y = through_channel(data := DATA[: 6 * CAPACITY + 5])
    y[9000:12_000] = 0
    got = lab.receive(LINK, y)
    assert {3} <= got.failed.keys() <= {2, 3}
    assert got.failed[3] == range(3 * CAPACITY, 4 * CAPACITY)
    assert got.message[: 2 * CAPACITY] == data[: 2 * CAPACITY]
    assert got.message[4 * CAPACITY :] == data[4 * CAPACITY :]


@pytest.mark.parametrize("codeword", [8, 11, 15])
def test_the_best_estimate_keeps_the_good_codewords_of_a_frame(codeword):
    link = flowgraphs.scheme("polar", snr_db=8)
    y = through_channel(DATA[:4000], link)
    y.reshape(-1, 1024)[codeword] = 0
    got = lab.receive(link, y)
    wrong = np.frombuffer(got.message, np.uint8) != np.frombuffer(DATA[:4000], np.uint8)
    assert (got.failed, 100 < wrong.sum() <= 128) == ({1: range(1014, 2028)}, True)


def test_another_key_fails_every_frame():
    assert list(lab.receive(LINK.set(key=1), through_channel(bytes(2000))).failed) == [0, 1]


def test_a_signal_that_ends_early_gives_what_it_has():
    got = lab.receive(LINK, through_channel(DATA[:5000])[:10_000])
    assert (got.ended, got.intact, got.message) == (False, False, DATA[: 2 * CAPACITY])


def test_a_signal_that_is_shorter_than_a_frame_is_refused():
    with pytest.raises(FlowgraphError, match="a frame has at least 6000 samples"):
        lab.receive(LINK, np.ones(5999), "back")
    assert not Path("back").exists()


def test_too_little_interference_is_refused_with_the_number_needed():
    Path("x.npy").write_bytes(b"old")
    with pytest.raises(FlowgraphError, match=r"has 40000 samples, and this message needs 63000$"):
        lab.transmit(LINK, bytes(19 * CAPACITY), S, "x.npy")
    assert Path("x.npy").read_bytes() == b"old"


def test_a_faulty_sample_keeps_the_old_file_and_what_was_decoded():
    link, s = small("tape-binary", length=30_000), np.zeros(3_000_000, np.uint8)
    y = lab.transmit(link, DATA * 3, s).signal.copy()
    y[-1] = 2
    Path("back").write_bytes(b"old")
    with pytest.raises(FlowgraphError, match="is 2"):
        lab.receive(link, y, "back")
    assert Path("back").read_bytes() == b"old"
    assert (DATA * 3).startswith(kept := Path("back.partial").read_bytes())
    assert len(kept) > 30_000


def test_the_framed_ends_are_flowgraphs_that_the_commands_take(command):
    lab.framed_transmitter(LINK).save("sender.json")
    lab.framed_receiver(LINK).save("receiver.json")
    assert {"framer", "transmitter.shaper"} <= Flowgraph.load("sender.json").blocks.keys()
    Path("m").write_bytes(DATA[:3000])
    np.save("s.npy", np.zeros(20_000))
    assert (
        command("transmit sender.json --key 3 --message m --interference s.npy --out x.npy")[0] == 0
    )
    assert command("receive receiver.json --key 3 --in x.npy --out back")[0] == 0
    assert Path("back").read_bytes() == DATA[:3000]


@pytest.mark.parametrize("name", ["sign-bit-v1.npy", "sign-bit-v2.npy"])
def test_a_stored_recording_decodes(name):
    got = lab.receive(flowgraphs.scheme("sign-bit", key=7), SAMPLES / name)
    assert (got.intact, got.message) == (True, b"Writing on dirty paper")


def test_a_stored_recording_with_frames_of_version_1_that_span_codewords_decodes():
    """It holds the signs of the signal that 788dc16 sent, with no noise."""
    y = 1.0 - 2 * np.unpackbits(np.load(SAMPLES / "coded-link-v1.npy"))
    link, data = flowgraphs.scheme("coded-link"), bytes(range(250)) * 10
    assert (lab.receive(link, y).intact, lab.receive(link, y).message) == (True, data)
    y[20_000:21_000] *= -1
    got = lab.receive(link, y)
    assert (got.ended, got.failed) == (True, {1: range(1036, 2072)})
    assert got.message[:1100] + got.message[1500:] == data[:1100] + data[1500:]
