"""The papers' schemes at rates and lengths other than the published ones."""

import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.flowgraphs.parts.turbo import puncturing
from dirtypaper.runtime import Flowgraph, FlowgraphError

RATES = {
    "sign-bit": (0.5, 5),
    "sign-bit-awgn": (0.5, 5),
    "superposition": (0.1, 0.9),
    "scalar-turbo": (0.25, 0.85),
    "scalar-turbo-0.5": (0.25, 0.85),
    "vq-ra": (0.2, 1),
}


def counts(link, frames):
    return lab.simulate(link, frames, workers=1).counts


@pytest.mark.parametrize("name", RATES)
@settings(max_examples=8)
@given(data=st.data())
def test_a_frame_has_the_length_and_within_2_percent_the_rate_asked_for(name, data):
    rate = data.draw(st.floats(*RATES[name]))
    length = 2 * data.draw(st.integers(256 if name == "vq-ra" else 128, 600))
    link = flowgraphs.scheme(name, rate=rate, length=length, snr_db=40)
    found = counts(link, 2)
    assert link.subgraph("transmitter").plan().outputs["x"] == length
    assert found.rate == pytest.approx(rate, rel=0.02)
    assert found.bit_errors == 0


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        *(("sign-bit", rate) for rate in (0.5, 1.3, 3, 5)),
        ("sign-bit-awgn", 0.7),
        *(("superposition", rate) for rate in (0.1, 0.4, 0.9)),
        *(("scalar-turbo", rate) for rate in (0.25, 0.6, 0.85)),
        ("scalar-turbo-0.33", 0.33),
        *(("vq-ra", rate) for rate in (0.25, 0.5, 0.9)),
    ],
)
def test_the_default_snr_works_and_is_not_far_above_what_is_needed(name, rate):
    link = flowgraphs.scheme(name, rate=rate, length=1024)
    snr_db, found = link.parameters["snr_db"].value, counts(link, 30)
    assert found.frame_errors <= 1
    assert found.snr_db == pytest.approx(snr_db, abs=0.12)
    assert counts(link.set(snr_db=snr_db - 2.5), 5).frame_errors >= 2


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("sign-bit", {"rate": 3}),
        ("sign-bit-awgn", {"rate": 3}),
        ("superposition", {"rate": 0.5}),
        ("vq-ra", {"rate": 0.25}),
        ("scalar-turbo-0.5", {"rate": 0.5, "length": 200_016}),
        ("scalar-turbo-0.33", {"rate": 0.33, "length": 300_016}),
    ],
)
def test_asking_for_the_published_size_gives_the_same_transmitter(name, asked):
    default, sized = (flowgraphs.scheme(name, **each) for each in ({}, asked))
    for path, block in default.subgraph("transmitter").blocks.items():
        other = sized.subgraph("transmitter").blocks[path]
        for setting in block._settings.keys() - {"code", "trellis"}:
            assert repr(getattr(other, setting)) == repr(getattr(block, setting))


@pytest.mark.parametrize("name", ["sign-bit", "superposition", "vq-ra"])
def test_the_default_snr_of_an_exported_file_follows_its_length(name):
    long = flowgraphs.scheme(name, rate=0.7)
    short = Flowgraph.from_json(long.to_json()).set(length=600)
    assert short.parameters["snr_db"].value > long.parameters["snr_db"].value + 0.5
    assert counts(short, 5) == counts(flowgraphs.scheme(name, rate=0.7, length=600), 5)


@given(st.fractions(Fraction(11, 10), 4))
def test_puncturing_keeps_the_systematic_bits_and_spaces_the_parity_evenly(bits_a_step):
    steps = np.array([*puncturing(bits_a_step)], int).reshape(-1, 4)
    systematic, first, _, second = steps.T
    assert steps.sum(axis=1).mean() == pytest.approx(bits_a_step, abs=0.005)
    assert systematic.all()
    assert 0 <= first.sum() - second.sum() <= 1
    for parity in first, second:
        assert np.ptp(np.diff(np.flatnonzero(np.tile(parity, 2)))) <= 1


def test_sign_bit_keeps_its_delay_of_one_block_at_the_lowest_rate():
    link = flowgraphs.scheme("sign-bit", rate=0.5, length=256)
    message = np.random.default_rng(0).integers(0, 2, (3, 128))
    with link.subgraph("transmitter").stream() as tx, link.subgraph("receiver").stream() as rx:
        for number, block in enumerate(message):
            x = tx.push(message=block, interference=np.zeros(256))["x"]
            expected = message[number - 1] if number else []
            np.testing.assert_array_equal(rx.push(y=x)["message"], expected)
        tx.close()


def test_a_code_and_a_rate_must_agree():
    half = b.RandomLdpc(600, b.Degrees({3: 1.0}, {6: 1.0}, rate=0.5))
    assert counts(flowgraphs.scheme("sign-bit", code=half, rate=0.5), 5).rate == 0.5
    with pytest.raises(FlowgraphError, match="needs exactly rate 3/4"):
        flowgraphs.scheme("sign-bit", code=half, rate=1)
    with pytest.raises(FlowgraphError, match=r"the code gives 0\.5; leave rate out"):
        flowgraphs.scheme("superposition", code=half, rate=0.3)


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ("sign-bit --set rate=0.25", "the nearest that works is 0.5"),
        ("sign-bit --set rate=6", "the nearest that works is 5"),
        ("sign-bit --set rate=fast", "give a number in that range"),
        ("sign-bit --set length=1001", "the nearest are 1000 and 1002"),
        ("sign-bit --set rate=2 --set length=100", "the nearest is 256"),
        ("superposition --set rate=1", "the nearest that works is 0.9"),
        ("superposition --set rate=0.9 --set length=64", "the nearest is 256"),
        ("scalar-turbo --set rate=0.1", "the nearest that works is 0.25"),
        ("scalar-turbo --set length=0", "the nearest is 256"),
        ("scalar-turbo-0.5 --set length=300.5", "the nearest are 300 and 301"),
        ("scalar-turbo-0.33 --set rate=2", "the nearest that works is 0.85"),
        ("vq-ra --set rate=1.5", "the nearest that works is 1"),
        ("vq-ra --set rate=0.5 --set length=-8", "the nearest is 512"),
        ("tape-ldpc --set rate=1", "the nearest that works is 0.98"),
    ],
)
def test_a_refusal_names_the_nearest_that_works(command, asked, advice):
    status, _, errors = command(f"run {asked}")
    assert status == 2
    assert advice in " ".join(errors.split())


def test_the_command_line_takes_rate_and_length(command):
    report = json.loads(command("run vq-ra --set rate=0.5 --set length=1024 --frames 2 --json")[1])
    assert report["rate"] == 0.5


@pytest.mark.parametrize("name", ["sign-bit", "scalar-turbo"])
@pytest.mark.parametrize("length", ["long", float("nan")])
def test_a_length_that_is_no_number_is_refused(name, length):
    with pytest.raises(FlowgraphError, match=r"length.*number"):
        flowgraphs.scheme(name, rate=0.6, length=length)
