"""Results that the first release stored must be found again, and only by the link that made them.

That release wrote everything in `samples/sweeps-f494bf7`, which must never be regenerated.
`curves.json` gives its `curve` hash for "SCHEME SETTING=VALUE ...", and `results.csv` is what the
lines of `commands.txt` stored.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.cli.shared.options import load_link
from dirtypaper.flowgraphs import catalogue
from dirtypaper.lab.simulation.batches import Link
from dirtypaper.lab.sweeps import first_release
from dirtypaper.lab.sweeps.identity import curve_hash
from dirtypaper.runtime import Flowgraph, parameter, setting
from dirtypaper.runtime.model import registry, settings

SAMPLES = Path(__file__).parents[2] / "samples" / "sweeps-f494bf7"
CURVES = json.loads((SAMPLES / "curves.json").read_text())
COMMANDS = (SAMPLES / "commands.txt").read_text().splitlines()


@pytest.fixture(autouse=True)
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def linked(case):
    name, *texts = case.split()
    return load_link(name, texts)


@pytest.mark.parametrize("case", CURVES)
def test_a_scheme_and_its_export_keep_the_first_releases_hash(case):
    link = linked(case)
    assert curve_hash(link) == CURVES[case]
    if "key=" not in case:
        assert curve_hash(Flowgraph.from_json(link.to_json())) == CURVES[case]


def test_what_the_first_release_exported_keeps_its_hash():
    for export in first_release._release()["links"]:
        graph, name = Flowgraph.from_json(json.dumps(export["flowgraph"])), export["scheme"]
        defaults = {k: default for k, (default, _) in catalogue.options_of(name).items()}
        if export["options"].items() <= defaults.items():
            assert curve_hash(graph) == CURVES[name]
            assert curve_hash(graph.set(key=7)) == CURVES[f"{name} key=7"]
    changed = "partition=z1+z2 alpha=0.8 inr_db=10 metric=distance"
    assert curve_hash(linked(f"pip-tcm.json {changed}")) == CURVES[f"pip-tcm {changed}"]


@pytest.mark.parametrize("line", COMMANDS)
def test_a_stored_sweep_resumes_with_nothing_left_to_run(line, command):
    status, out, errors = command(f"{line} --workers 1 --out results.csv --json")
    assert status == 0, errors
    assert Path("results.csv").read_bytes() == (SAMPLES / "results.csv").read_bytes()
    assert {point["frames"] for point in json.loads(out)["points"]} == {2}


def test_a_frame_is_as_long_as_it_was():
    for row in csv.DictReader(Path("results.csv").read_text().splitlines()):
        texts = [f"{name}={value}" for name, value in json.loads(row["settings"]).items()]
        link, user = Link(load_link(row["scheme"], texts)), int(row["user"])
        stored = int(row["bits"]), int(row["channel_uses"])
        assert (2 * link.bits[user], 2 * link.uses[user]) == stored, row["scheme"]


def test_docs_notes_and_positions_are_not_part_of_a_link():
    document = json.loads(Path("pip-tcm.json").read_text())
    for graph in (document, document["blocks"]["receiver"]["flowgraph"]):
        graph |= {"name": "mine", "doc": "Reworded.", "notes": {"editor_layout": {"a": [1, 2]}}}
    document["parameters"]["alpha"]["doc"] = "Reworded."
    assert curve_hash(Flowgraph.from_json(json.dumps(document))) == CURVES["pip-tcm"]


def test_a_block_may_gain_an_optional_setting(monkeypatch):
    class Awgn(blocks.Awgn):
        __module__ = "dirtypaper.later"
        colour: float = setting(default=0.0)

    try:
        link = Flowgraph.load("pip-tcm.json")  # which finds the latest class of that name
        assert "colour" in settings.declared_settings(type(link.blocks["channel"]))
        assert curve_hash(link) == CURVES["pip-tcm"]
        assert curve_hash(link.set({"channel.colour": 1})) != CURVES["pip-tcm"]
    finally:
        del registry._classes["dirtypaper.later", "Awgn"]


def test_a_scheme_may_be_rewired_and_gain_parameters(monkeypatch):
    builder = catalogue._builder
    build = builder("sign-bit")

    def rewired():
        link = build()
        inner, g = link.subgraph("receiver"), Flowgraph("receiver")
        y = g.add(blocks.Scale(parameter("trim", 1.0)), g.input("y", inner.inputs["y"]))
        g.output("message", g.add(inner, y, name="stages"))
        return link.replace("receiver", g)

    monkeypatch.setattr(
        catalogue, "_builder", lambda name: rewired if name == "sign-bit" else builder(name)
    )
    assert "trim" in linked("sign-bit").parameters
    for case in ("sign-bit", "sign-bit decoder.schedule=flooding", "isi", "mimo-broadcast"):
        assert curve_hash(linked(case)) == CURVES[case]
    for case in ("sign-bit trim=0.9", "isi scheme_trim=0.9"):
        assert curve_hash(linked(case)) not in CURVES.values()


@pytest.mark.parametrize("name", ["tcm", "pip-tcm", "sign-bit", "tcq-1", "isi"])
def test_links_that_differ_have_different_hashes(name):
    link = flowgraphs.scheme(name)
    numbers = {k: p.value for k, p in link.parameters.items() if type(p.value) in (int, float)}
    del numbers["snr_db"]
    changes = [
        {k: v * 2 + 200 if type(v) is int else v * 0.9 + 0.01} for k, v in numbers.items()
    ] + [{"channel.noise_power": 0.5}, {"counter.frame": 2}]
    others = [link, link.replace("channel", blocks.Scale(1)), *map(link.set, changes)]
    assert len(set(map(curve_hash, others))) == len(others)


def test_both_files_of_a_recording_count_except_in_rows_of_the_first_release(command):
    line = "sweep sign-bit --set length=1000 --set interference=s.sigmf-meta --max-frames 1 --out "
    assert command(line + "recording.csv")[0] == 0
    assert Path("recording.csv").read_bytes() == (SAMPLES / "recording.csv").read_bytes()
    for _ in range(2):
        assert command(line + "new.csv")[0] == 0
        Path("s.sigmf-data").write_bytes(Path("s.sigmf-data").read_bytes()[4:])
    assert len(lab.read_results("new.csv")) == 2
