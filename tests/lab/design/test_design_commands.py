import json
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from dirtypaper import blocks as b
from dirtypaper.cli.app import app
from dirtypaper.runtime import (
    Array,
    Bits,
    Block,
    Flowgraph,
    Input,
    Llr,
    Output,
    load_recipe,
    parameter,
)

EDGES = 12_000
SHUFFLE = np.random.default_rng(0).permutation(EDGES)


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    result = CliRunner().invoke(app, [*shlex.split(command), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def owners(degrees):
    """The message bit of each edge, for about EDGES edges in all."""
    bits = EDGES * degrees.design_rate
    shares = np.cumsum(list(degrees.variable.values()))
    place = np.searchsorted(shares, (np.arange(round(bits)) + 0.5) / bits).clip(max=len(shares) - 1)
    copies = np.array(list(degrees.variable))[place]
    return np.resize(np.repeat(np.arange(len(copies)), copies), EDGES)[SHUFFLE]


class RepeatForTest(Block):
    degrees: b.RaDegrees
    message = Input(Bits, frame=lambda self: round(EDGES * self.degrees.design_rate))
    copies = Output(Bits, frame=EDGES)

    def work(self, message: Array) -> Array:
        return message[owners(self.degrees)]


class VariablesForTest(Block):
    degrees: b.RaDegrees
    prior = Input(Llr, frame=EDGES)
    extrinsic = Output(Llr, frame=EDGES)

    def work(self, prior: Array) -> Array:
        owner = owners(self.degrees)
        return np.clip(np.bincount(owner, prior)[owner] - prior, -30, 30)


class AccumulateForTest(Block):
    bits = Input(Bits, frame=EDGES)
    sums = Output(Bits, frame=EDGES)

    def work(self, bits: Array) -> Array:
        return np.cumsum(bits) % 2


class AccumulatorDecoderForTest(Block):
    heard = Input(Llr, frame=EDGES)
    prior = Input(Llr, frame=EDGES)
    extrinsic = Output(Llr, frame=EDGES)

    def work(self, heard: Array, prior: Array) -> Array:
        def check(x, y):
            return 2 * np.arctanh(np.tanh(x / 2) * np.tanh(y / 2) * (1 - 1e-12))

        heard, prior = heard.astype(float), prior.astype(float)
        before = after = np.zeros(EDGES)
        for _ in range(12):
            before = np.append(30, (heard + check(before, prior))[:-1])
            after = heard + np.append(check(after, prior)[1:], 0)
        return check(before, after)


def ra_link():
    degrees = parameter("degrees", b.RaDegrees({4: 1.0}, {1: 1.0}))
    noise_power = 10 ** (-parameter("snr_db", -2.0) / 10)
    g = Flowgraph("ra")
    copies = g.add(RepeatForTest(degrees), g.add(b.BitSource()), name="repeat")
    x = g.add(b.Mapper(b.Pam(2)), g.add(AccumulateForTest(), copies))
    heard = g.add(b.Demapper(b.Pam(2), noise_power), g.add(b.Awgn(noise_power), x))
    with g.loop(30) as loop:
        prior = loop.feedback(Llr)
        prior.close(
            g.add(VariablesForTest(degrees), g.add(AccumulatorDecoderForTest(), heard, prior))
        )
    g.notes["exit"] = {"truth": "repeat.copies"}
    return g


def test_an_ra_design_decodes_above_its_snr_and_not_below():
    ra_link().save("ra.json")
    quick = "--bits 12000 --points 9 --variable-degrees 3:12"
    made = run(f"design ra ra.json --rate 0.25 {quick} --out new.json")
    chart = "exit ra.json --set degrees=new.json --points 2 --bits 1 --out c.svg --snr"
    assert run(f"{chart} {made['snr_db'] - 0.5}")["trajectory"][-1][0] < 0.9
    assert run(f"{chart} {made['snr_db'] + 0.5}")["trajectory"][-1][0] > 0.99


def test_the_command_in_a_recipes_notes_makes_it_again():
    run("design quantizer --states 16 --candidates 4 --steps 10000 --out 'a b.json'")
    text = Path("a b.json").read_text()
    Path("a b.json").unlink()
    run(json.loads(text)["notes"]["command"].removeprefix("dirtypaper "))
    assert Path("a b.json").read_text() == text
    assert load_recipe("a b.json").build().states == 16


def test_the_example_decodes_a_designed_code_below_the_regular_codes_threshold(monkeypatch, capsys):
    allowed = "--variable-degrees 2:4,8:10 --check-degrees 6:8"
    run(f"design ldpc --rate 0.5 --ebn0 0.6 {allowed} --out half.json")
    words = "--degrees half.json --length 20000 --frames 3 --ebn0 1"
    monkeypatch.setattr(sys, "argv", ["design_code.py", *words.split()])
    runpy.run_path(str(Path(__file__).parents[3] / "examples/design_code.py"), run_name="__main__")
    assert " 0 errors in 30000 bits" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("design ldpc --rate 0.5 --variable-degrees 2-9 --out a.json", "ranges"),
        ("design ldpc --ebn0 1 --out a.json", "needs a --rate"),
        ("design ldpc --rate 0.5 --set a=1 --out a.json", "need a SCHEME"),
        ("design ldpc --rate 0.5 --out missing/a.json", "missing"),
        ("design ra superposition-0.5 --out a.json", "RaDegrees"),
        ("exit superposition-0.5 --out a.gif", "png"),
    ],
)
def test_bad_commands_are_refused_before_any_work(command, message):
    with pytest.raises((ValueError, OSError), match=message):
        run(command)
    assert not list(Path().iterdir())
