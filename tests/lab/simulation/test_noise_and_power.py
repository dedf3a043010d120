import json
import math

import pytest
from small_schemes import small
from toy_links import bpsk

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.lab.simulation.link import Link
from dirtypaper.lab.simulation.noise import noise_power
from dirtypaper.runtime import Block, Flowgraph, Input, Output, Real


def test_snr_and_gap_follow_the_channels_own_noise_power(command):
    line = "run tcm --set length=1000 --frames 2 --snr 0 --set channel.noise_power=1e-3 --json"
    found = json.loads(command(line)[1])
    assert found["snr_db"] == pytest.approx(30, abs=0.01)
    assert found["gap_db"] == pytest.approx(30, abs=0.01)  # 1 bit a complex use needs 0 dB


@pytest.mark.parametrize(
    ("name", "options", "channel", "user"),
    [
        ("isi", {"taps": [2, 1]}, "channel", 1),
        ("mimo-svd", {}, "channel", 2),
        ("mimo-broadcast", {}, "channel_2", 2),
        ("pip-tcm-broadcast", {}, "channel_2", 2),
        ("coded-link", {}, "channel", 1),
        ("coded-link", {"iq": True, "fading": "rayleigh"}, "channel", 1),
        ("sign-bit", {"knowledge_error_db": -30}, "channel", 1),
    ],
)
def test_a_tenth_of_the_noise_is_ten_db_more(name, options, channel, user):
    link = small(name, **options)
    quieter = link.set({f"{channel}.noise_power": link.blocks[channel].noise_power / 10})
    before, after = (lab.simulate(g, 1, workers=1).users[user].snr_db for g in (link, quieter))
    assert after - before == pytest.approx(10)


def test_the_other_users_signal_still_counts_as_noise():
    users = lab.simulate(small("pip-tcm-broadcast").set({"channel_1.noise_power": 5}), 1).users
    expected = users[1].transmit_power / (5 + users[2].transmit_power)
    assert users[1].snr_db == pytest.approx(10 * math.log10(expected))


def test_a_meter_that_is_told_the_wrong_noise_does_not_change_the_snr():
    assert lab.simulate(bpsk().set({"signal_meter.noise_power": 9}), 1).counts.snr_db == (
        pytest.approx(10)
    )
    assert lab.simulate(bpsk().set({"awgn.noise_power": 0}), 1).counts.snr_db is None


class Offset(Block):
    x = Input(Real)
    y = Output(Real)

    def work(self, x):
        return x + 0.1


@pytest.mark.parametrize("name", ["coded-link", "sign-bit", "isi"])
def test_the_noise_of_a_users_own_block_is_measured(name):
    link = small(name).replace("channel", Offset())
    for counts in (lab.simulate(link, 2, workers=1).counts, lab.replay(link, 1).counts):
        assert counts.snr_db == pytest.approx(10 * math.log10(counts.transmit_power / 0.01))
    assert lab.simulate(link.replace("channel", blocks.Scale(1)), 1).counts.snr_db is None


@pytest.mark.parametrize("verb", ["run --frames", "sweep --max-frames"])
def test_a_power_that_is_not_the_nominal_one_is_reported(verb, command):
    line = f"{verb} 1 coded-link --set mapper.constellation.spacing="
    assert command(line + "2.02")[2] == ""  # 0.086 dB
    assert "0.13 dB above the nominal power of 1" in command(line + "2.03")[2]
    assert "6.02 dB below" in command(line + "1 --json")[2]


class Double(Offset):
    def work(self, x):
        return 2 * x


class Hiss(Offset):
    def start(self, context):
        self._rng = context.rng

    def work(self, x):
        return x + self._rng.normal(0, 0.1**0.5, len(x))


def through(*stages):
    """BPSK of power 1, with a meter that is told of a noise power of 0.1."""
    g = Flowgraph("mine")
    bits = g.add(blocks.BitSource())
    y = x = g.add(blocks.Mapper(blocks.Pam(2)), bits)
    for stage in stages:
        y = g.add(stage, y) if isinstance(stage, Block) else stage(g, y)
    llr = g.add(blocks.Demapper(blocks.Pam(2), 0.1), y)
    g.add(blocks.ErrorCounter(1 << 16), bits, g.add(blocks.HardDecision(), llr))
    g.add(blocks.SignalMeter(0.1), x)
    return g


def plus_source(g, y):
    return g.add(blocks.Add(), y, g.add(blocks.Interference(power=0.2)))


def plus_itself(g, y):
    return g.add(blocks.Add(), y, g.add(blocks.Scale(1), y))


NOISE = blocks.Awgn(0.1)


@pytest.mark.parametrize(
    ("stages", "snr"),
    [
        ([blocks.Scale(0.5), NOISE], 2.5),
        ([blocks.Scale(-3), NOISE, blocks.Scale(-7)], 90),
        ([Double(), NOISE], 40),
        ([Double(), Hiss(), Double()], 40),
        ([NOISE, NOISE], 5),
        ([NOISE, Hiss()], 5),
        ([NOISE, Offset()], 10),
        ([NOISE, blocks.Scale(2), NOISE], 8),
        ([plus_source], 5),
        ([plus_source, NOISE], 10),
        ([blocks.Fir([1, 0.5]), NOISE], None),
        ([plus_itself, NOISE], None),
        ([blocks.Scale(0), NOISE], None),
        ([], None),
    ],
)
def test_the_snr_is_that_of_the_noise_really_added_or_there_is_none(stages, snr):
    found = lab.simulate(through(*stages), 1).counts.snr_db
    assert found is None if snr is None else found == pytest.approx(10 * math.log10(snr), abs=0.06)


def test_a_scheme_whose_filter_has_been_changed_has_no_snr():
    assert lab.simulate(small("isi").set({"path.taps": [5, 4.5, 2.5]}), 1).counts.snr_db is None


@pytest.mark.parametrize("name", flowgraphs.scheme_names())
def test_every_scheme_that_has_an_snr_finds_its_channel(name):
    link = Link(small(name))
    for user, stages in link.noise.items():
        told = link.graph.blocks[link.meters[user]].noise_power
        assert noise_power(stages, {}, {}) == pytest.approx(told)


def test_a_link_that_loses_nearly_every_frame_has_no_gap(command):
    _, out, _ = command("run coded-link --snr 0.5 --set iterations=2 --frames 20 --workers 1")
    assert "the link does not work at this SNR" in out
    assert "gap" not in out
    assert "gap to capacity" in command("run coded-link --snr 3 --frames 20 --workers 1")[1]
