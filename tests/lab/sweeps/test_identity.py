"""Stored rows must be found again, and only by the link that made them.

Each release wrote its own folder `samples/sweeps-COMMIT`, which must never be regenerated. Its
`results.csv` is what the lines of its `commands.txt` stored.
"""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from small_schemes import small
from toy_links import bpsk, tallies

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.cli.shared.options import load_link
from dirtypaper.flowgraphs import catalogue
from dirtypaper.lab.simulation.link import Link
from dirtypaper.lab.sweeps.identity import Variant
from dirtypaper.runtime import Flowgraph, parameter, setting
from dirtypaper.runtime.model import registry

SAMPLES = Path(__file__).parents[2] / "samples"
FIRST, SECOND = SAMPLES / "sweeps-f494bf7", SAMPLES / "sweeps-788dc16"
STORED = [
    pytest.param(folder, line, id=f"{folder.name} {line}")
    for folder in (FIRST, SECOND)
    for line in (folder / "commands.txt").read_text().splitlines()
]


@pytest.fixture(autouse=True)
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(FIRST, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def identity(link):
    if isinstance(link, str):
        name, *texts = link.split()
        link = load_link(name, texts)
    return Variant("any label", {}, link).identity


@pytest.mark.parametrize(("folder", "line"), STORED)
def test_a_sweep_of_an_earlier_release_resumes_with_nothing_left_to_run(folder, line, command):
    shutil.copy(folder / "results.csv", ".")
    status, out, errors = command(f"{line} --workers 1 --out results.csv --json")
    assert status == 0, errors
    assert Path("results.csv").read_bytes() == (folder / "results.csv").read_bytes(), errors
    assert {point["frames"] for point in json.loads(out)["points"]} == {2}


def test_a_frame_is_as_long_as_it_was():
    for row in csv.DictReader(Path("results.csv").read_text().splitlines()):
        texts = [f"{name}={value}" for name, value in json.loads(row["settings"]).items()]
        link, user = Link(load_link(row["scheme"], texts)), int(row["user"])
        stored = int(row["bits"]), int(row["channel_uses"])
        assert (2 * link.bits[user], 2 * link.uses[user]) == stored, row["scheme"]


def test_earlier_rows_go_on_only_if_they_can_be_repeated():
    old = (SAMPLES / "sweep-v1.csv").read_bytes()
    Path("r.csv").write_bytes(old)
    rules = {"max_frames": 40, "min_frame_errors": None, "workers": 1}
    lab.sweep(bpsk(), [11, 12, 13], out="r.csv", **rules)
    assert Path("r.csv").read_bytes().startswith(old)
    assert tallies(lab.read_results("r.csv")) == tallies(lab.sweep(bpsk(), [11, 12, 13], **rules))
    with pytest.warns(UserWarning, match="bpsk have other counts.*a new curve is started"):
        lab.sweep(bpsk().set(gain=0.9), [11], out="r.csv", **rules)
    assert [point.counts.frames for point in lab.read_results("r.csv")] == [40] * 4


@pytest.mark.filterwarnings("default:the rows that an earlier")
def test_earlier_rows_are_not_continued_with_another_recording(command):
    line = "sweep sign-bit --set length=1000 --set interference=./s.sigmf-meta --max-frames 1"
    assert command(line + " --out recording.csv")[::2] == (0, "")
    assert Path("recording.csv").read_bytes() == (FIRST / "recording.csv").read_bytes()
    for _ in range(2):
        Path("s.sigmf-data").write_bytes(Path("s.sigmf-data").read_bytes()[4:])
        assert "a new curve is started" in command(line + " --out recording.csv")[2]
    assert len(lab.read_results("recording.csv")) == 3


@pytest.mark.parametrize("name", flowgraphs.scheme_names())
def test_a_scheme_and_its_export_are_one_curve(name):
    link = flowgraphs.scheme(name)
    document = json.loads(link.to_json()) | {"doc": "Reworded."}
    document["notes"] = document.get("notes", {}) | {"editor_layout": {"a": [1, 2]}}
    assert identity(Flowgraph.from_json(json.dumps(document))) == identity(link)
    assert Variant(name, {}, link).recorded_settings == {}


def test_the_hashes_of_this_release_stay():
    found = [identity(link) for link in ("polar", "mimo-broadcast length=1000", bpsk())]
    assert found == ["hc942c3f6bce6bf8de8b4", "h3f2c78da724530897dd0", "h02f838484f924e1f71f7"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("sign-bit interference=s.npy", "sign-bit interference=./s.npy"),
        ("sign-bit interference=s.npy", "sign-bit interference=copy/t.npy"),
        ("sign-bit interference=s.sigmf-meta", "sign-bit interference=s.sigmf-data"),
        ("coded-link code=h.alist", "coded-link code=copy/../h.alist"),
        ("isi taps=taps.txt", "isi taps=./taps.txt"),
        ("tape-ldpc", "tape-ldpc fading=none snr_db=3 interference_db=20"),
        ("sign-bit decoder.schedule=flooding", "sign-bit receiver.decoder.schedule=flooding"),
    ],
)
def test_one_link_has_one_hash_however_it_is_asked_for(one, other):
    Path("copy").mkdir()
    shutil.copy("s.npy", "copy/t.npy")
    Path("taps.txt").write_text("1 0.5")
    assert identity(one) == identity(other)


def test_an_option_that_is_also_a_parameter_may_be_set_later():
    early = flowgraphs.scheme("coded-link", fading="rayleigh", coherence=64)
    assert identity(early) == identity(early.set(coherence=32).set(coherence=64))
    assert identity(early) != identity(early.set(coherence=32))
    assert identity(early) == identity(
        flowgraphs.scheme("coded-link", fading="rayleigh").set(coherence=64)
    )


def test_a_file_that_a_scheme_reads_while_it_is_built_counts_by_its_contents():
    found = set()
    for taps in ("1 0.5", "1 0.4"):
        Path("taps").write_text(taps)
        found.add(identity("isi taps=taps"))
    assert len(found) == 2


def test_the_last_bits_of_a_number_do_not_count():
    def scaled(gain):
        return bpsk().set({"scale.gain": gain, "awgn.noise_power": parameter("unit", 1.0) * gain})

    gain = 0.08450896235426648
    assert identity(scaled(gain)) == identity(scaled(float(np.nextafter(gain, 1))))
    assert identity(scaled(gain)) != identity(scaled(gain * (1 + 1e-10)))


def test_a_block_may_gain_an_optional_setting():
    text, before = bpsk().to_json(), identity(bpsk())

    class Awgn(blocks.Awgn):
        __module__ = "dirtypaper.later"
        colour: float = setting(default=0.0)

    try:
        link = Flowgraph.from_json(text)  # which finds the latest class of that name
        assert identity(link) == before != identity(link.set({"awgn.colour": 1}))
    finally:
        del registry._classes["dirtypaper.later", "Awgn"]


def test_a_scheme_may_be_rewired_but_a_new_revision_starts_a_new_curve(monkeypatch):
    cases = ("sign-bit", "sign-bit iterations=3", "isi", "polar")
    before, builder = list(map(identity, cases)), catalogue._builder

    def rewired():
        link = builder("sign-bit")()
        inner, g = link.subgraph("receiver"), Flowgraph("receiver")
        y = g.add(blocks.Scale(parameter("trim", 1.0)), g.input("y", inner.inputs["y"]))
        g.output("message", g.add(inner, y, name="stages"))
        return link.replace("receiver", g)

    monkeypatch.setattr(catalogue, "_builder", lambda k: rewired if k == "sign-bit" else builder(k))
    assert list(map(identity, cases)) == before
    assert identity("sign-bit trim=0.9") not in before
    monkeypatch.setitem(catalogue._REVISIONS, "sign-bit", 99)
    assert [identity(case) in before for case in cases] == [False, False, False, True]


@pytest.mark.parametrize("name", ["pip-tcm", "sign-bit", "tcq-1", "isi"])
def test_links_that_differ_have_different_hashes(name):
    link = flowgraphs.scheme(name)
    numbers = {k: p.value for k, p in link.parameters.items() if type(p.value) in (int, float)}
    changes = [
        {k: numbers[k] * 2 + 200 if type(numbers[k]) is int else numbers[k] * 0.9}
        for k in numbers
        if k.endswith(("length", "key", "power", "alpha", "passes", "iterations"))
    ] + [{"channel.noise_power": 0.5}, {"counter.frame": 2}]
    others = [link, link.replace("channel", blocks.Scale(1)), *map(link.set, changes)]
    assert len(set(map(identity, others))) == len(others) > 6


def test_rows_record_how_a_link_differs_from_its_scheme():
    link = small("coded-link").set(iterations=7).set({"decoder.schedule": "flooding"})
    link = Flowgraph.from_json(link.replace("channel", blocks.Scale(2)).to_json())
    lab.sweep(link, out="r.csv", max_frames=1, workers=1)
    (point,) = lab.read_results("r.csv")
    assert (
        point.settings.items()
        >= {
            "iterations": 7,
            "receiver.decoder.schedule": "flooding",
        }.items()
    )
    assert point.settings["channel"] == {"type": "Scale", "settings": {"gain": 2}}
    lab.sweep(link.set(iterations=9), vary={"iterations": [7]}, out="r.csv", max_frames=1)
    assert lab.read_results("r.csv") == [point]


def test_a_plug_ins_rows_carry_its_own_name(monkeypatch):
    class Entry:
        def load(self):
            return lambda: flowgraphs.scheme("coded-link", iterations=2)

    monkeypatch.setattr(catalogue, "_installed", lambda: {"mine": Entry()})
    (point,) = lab.sweep(flowgraphs.scheme("mine", length=288), max_frames=1, workers=1)
    assert (point.scheme, point.settings) == ("mine", {"length": 288})
    assert point.curve != identity("coded-link length=288")
