import contextlib
import json
import random
from pathlib import Path

import pytest

from dirtypaper.runtime import Flowgraph, FlowgraphError, load_recipe

SAMPLES = Path(__file__).parents[2] / "samples"
HEAD = {"format": "dirtypaper-flowgraph", "version": 1}


def file(**entries):
    return json.dumps(HEAD | entries)


def gain(value, **parameters):
    return file(
        parameters={name: {"value": given} for name, given in parameters.items()},
        blocks={"s": {"type": "Scale", "settings": {"gain": value}}},
    )


def nested(depth):
    return {"blocks": {"inner": {"flowgraph": nested(depth - 1)}}} if depth else {}


DOUBLING = {f"p{i + 1}": [{"formula": f"p{i}"}] * 2 for i in range(60)}
MANY = {"blocks": {f"b{i}": {"type": "NullSink"} for i in range(1500)}}
BAD = {
    "the file ends too soon": file()[:-1],
    "line 1, column 1": "",
    'expected an object with "format"': "[1]",
    "'version' appears twice": file()[:-1] + ', "version": 1}',
    "format version 2 .* upgrade": file(version=2, novelty=1),
    "unknown key 'blokcs'; did you mean 'blocks'": file(blokcs={}),
    "'zz' in blocks.a; choose from flowgraph, inputs, loop, settings, type; the form is": file(
        blocks={"a": {"zz": 1}}
    ),
    "version is '1': it should be 1": file(version="1"),
    "the key loops.a.max_passes is missing": file(loops={"a": {}}),
    "unknown block 'Scael'; did you mean 'Scale'": file(blocks={"s": {"type": "Scael"}}),
    r"unknown block 'os\.system'": file(blocks={"s": {"type": "os.system"}}),
    "block s: unknown setting 'gian' .* 'gain'": gain(1).replace("gain", "gian"),
    "unknown port type 'real'; did you mean 'Real'": file(inputs={"x": "real"}),
    "Symbols takes from 2": file(inputs={"x": "Symbols(999999999)"}),
    "brackets nest more than 100 deep": "[" * 100_000,
    "nest at most 16 deep": file(**nested(17)),
    "at most 2000 blocks": file(blocks={"a": {"flowgraph": MANY}, "b": {"flowgraph": MANY}}),
    "too many digits": gain(1).replace("1}", "9" * 5000 + "}"),
    "'1e999' is too large": gain(1).replace("1}", "1e999}"),
    "NaN is not a number": gain(float("nan")),
    r"Scale\.gain is 1000": gain(10**400),
    "has no finite value": gain({"formula": "9 ** 9 ** 9 ** 9"}),
    "no finite value at p = 0": gain({"formula": "1 / p"}, p=0),
    "at most 500 characters": gain({"formula": "1+" * 300 + "1"}),
    "unknown parameter 'snr'; did you mean 'snr_db'": gain({"formula": "snr"}, snr_db=1),
    "'p' is defined in terms of itself": gain(1, p={"formula": "q"}, q={"formula": "p + 1"}),
    "may stand for at most": gain({"formula": "p60"}, p0=1, **DOUBLING),
    "of the same shape": gain({"real": [1], "imag": [1, 2]}),
    "loop a lies inside itself": file(loops={"a": {"max_passes": 1, "loop": "a"}}),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_gets_one_message_that_names_it_and_the_cause(tmp_path, message):
    (tmp_path / "bad.json").write_text(BAD[message])
    with pytest.raises(FlowgraphError, match=rf"^\S*bad\.json: .*{message}"):
        Flowgraph.load(tmp_path / "bad.json")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "big.json").open("wb") as big:
        big.truncate(33 << 20)
    with pytest.raises(FlowgraphError, match="limit of 32 MiB"):
        Flowgraph.load(tmp_path / "big.json")


@pytest.mark.parametrize(
    "formula",
    ["__import__('os')", "eval(p)", "p.real", "p[0]", "p if p else p", "round(p, 2)", "1j", "True"],
)
def test_a_formula_is_arithmetic_and_nothing_else(formula):
    with pytest.raises(FlowgraphError, match="cannot read the formula"):
        Flowgraph.from_json(gain({"formula": formula}, p=1))


ODD = [None, True, 0, -1, 1.5, 10**30, 1e308, "", ".", "x", "\0", "\ud800", "Real", [], [[]], {}]
ODD += [{"formula": 1}, {"type": []}, {"type": "Pam"}, {"real": {}, "imag": {}}]


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def mutated(text, rng):
    if rng.random() < 0.2:
        at = rng.randrange(len(text))
        return text[:at] + rng.choice(["", *'"{}[],:/#\\9-e']) + text[at + rng.randrange(3) :]
    data = json.loads(text)
    (holder, key), (other, other_key) = rng.sample(list(places(data)), 2)
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = json.loads(json.dumps(rng.choice([other[other_key], rng.choice(ODD)])))
    return json.dumps(data)


@pytest.mark.parametrize("sample", ["flowgraph-v1", "flowgraph-v1-recipes", "recipe-v1"])
def test_a_mutated_file_is_read_or_refused_and_nothing_else(tmp_path, sample):
    text = (SAMPLES / f"{sample}.json").read_text(encoding="utf-8")
    rng, path, read, trials = random.Random(0), tmp_path / "mutant.json", 0, 200
    for _ in range(trials):
        path.write_text(mutated(text, rng), encoding="utf-8")
        with contextlib.suppress(FlowgraphError):
            if sample.startswith("recipe"):
                load_recipe(path)
            else:
                g = Flowgraph.load(path)
                g.to_dot().encode()
                g.to_json().encode()
                g.plan()
            read += 1
    assert 0 < read < trials / 2
