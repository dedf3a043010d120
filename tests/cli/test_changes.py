"""`--replace`, and the options that change a scheme's wiring."""

import json
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import blocks
from dirtypaper.cli.app import app, design
from dirtypaper.runtime import Flowgraph, Real

MINE = """
from dirtypaper.runtime import Block, Input, Output, Real

class Hum(Block):
    noise_power: float
    polarity: int
    a = Input(Real)
    b = Output(Real)
    def work(self, a):
        return a + self.polarity * self.noise_power**0.5
"""
HUM = "coded-link --blocks hum.py --replace channel=Hum --set channel.polarity=2"


@pytest.fixture
def printed(command):
    Path("hum.py").write_text(MINE)

    def run(line):
        status, out, errors = command(line)
        assert status == 0, errors
        return json.loads(out)

    return run


def test_every_command_that_takes_set_takes_replace():
    for command in (*app.registered_commands, *design.registered_commands):
        names = command.callback.__annotations__
        assert ("settings" in names) == ("replace" in names), command.callback.__name__


def test_a_new_block_takes_over_the_old_ones_settings_and_follows_the_snr(printed):
    points = printed(f"sweep {HUM} --snr 10,20 --max-frames 2 --workers 2 --json")["points"]
    assert [p["snr_db"] for p in points] == pytest.approx([10 - 6.0206, 20 - 6.0206], abs=1e-3)
    assert points[0]["settings"] == {"channel": "Hum", "channel.polarity": 2}
    found = printed(f"run {HUM} --set channel.noise_power=0.0025 --frames 1 --json")
    assert found["snr_db"] == pytest.approx(20)


def test_a_setting_may_be_a_formula_and_the_swap_is_exported(printed):
    formula = """--set 'channel.noise_power={"formula": "noise_power / 4"}'"""
    Path("a.json").write_text(json.dumps(printed(f"show {HUM} {formula}")))
    assert printed("run a.json --snr 7 --frames 1 --json")["snr_db"] == pytest.approx(7)


def test_a_flowgraph_file_can_take_a_blocks_place(printed):
    g = Flowgraph()
    g.output("y", g.add(blocks.Scale(-1), g.input("x", Real)))
    g.save("flip.json")
    found = printed("run coded-link --replace channel=flip.json --frames 2 --json")
    assert (found["ber"], "snr_db" in found) == (1, False)  # a gain alone adds no noise


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--replace channel=Bsc --set channel.crossover=0.1", "takes Bits but"),
        ("--replace channel=Subtract", "is open"),
        ("--replace channel=NullSink", "has no port in place of 'y'"),
        ("--replace channel=Scale", "--set channel.SETTING=VALUE"),
        ("--replace channel=Awng", "did you mean 'Awgn'"),
        ("--replace channel=Nothing", "--blocks"),
        ("--replace chanel=Awgn", "did you mean 'channel'"),
        ("--replace channel=Awgn --set channel.colour=1", "unknown setting 'colour'"),
        ("--replace channel", "PATH=BLOCK"),
    ],
)
@pytest.mark.parametrize("verb", ["show", "sweep"])
def test_a_block_that_does_not_fit_is_refused(verb, options, cause, command):
    status, _, errors = command(f"{verb} coded-link {options}")
    assert status == 2
    assert "--replace" in errors
    assert cause in errors


def test_options_can_be_varied_but_not_in_an_exported_file(printed, command):
    line = "sweep isi --set length=1000 --vary taps=[1,0.5],[1,0.2,0.1] --vary rows=2,3"
    points = printed(f"{line} --max-frames 1 --workers 1 --json")["points"]
    assert [p["channel_uses"] for p in points] == [3000, 4000, 4000, 5000]
    command("show tcm --out tcm.json")
    status, _, errors = command("run tcm.json --set states=8")
    assert (status, "states changes the wiring" in errors) == (2, True)


def test_channel_options_reach_the_workers_and_are_recorded(printed):
    line = "sweep coded-link --vary fading=none,rician --vary iq=false,true --snr 4 --max-frames 60"
    points = printed(f"{line} --workers 2 --json")["points"]
    assert [p["channel_uses"] // 60 for p in points] == [576, 288, 576, 288]
    assert [p["frame_errors"] > 0 for p in points] == [False, False, True, True]
    assert points[3]["settings"] == {"fading": "rician", "iq": "true", "rician_k_db": 10}


def test_options_and_replaced_blocks_reach_transmit_and_receive(command):
    Path("m.txt").write_text("hello")
    link = "coded-link --set iq=true --snr 10"
    assert command(f"transmit {link} --message m.txt --out x.npy")[0] == 0
    assert np.iscomplexobj(np.load("x.npy"))
    assert command(f"receive {link} --in x.npy --out got.txt")[0] == 0
    assert Path("got.txt").read_text() == "hello"
    flipped = "--replace y_scale=Scale --set y_scale.gain=-1"
    assert command(f"receive {link} {flipped} --in x.npy --out bad.txt")[0] == 3
