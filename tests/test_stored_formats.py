"""What version 1 of each format stored still opens, whole. A sample is never rewritten.

A new recipe needs a sample in `samples/recipes-v1`, which `save_recipe` writes.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Flowgraph, Recipe, load_recipe, read_json, save_recipe
from dirtypaper.runtime.model import registry

SAMPLES = Path(__file__).parent / "samples"

_CODE, _PAM = b.Convolutional(["7", "5"], feedback="7"), b.Pam(4, 0.5, ["00", "01", "11", "10"])
_DEGREES = b.Degrees({2: 0.25, 3: 0.75}, {5: 0.5, 6: 0.5}, "node", rate=0.5)
_A_NODES = b.ANodeDegrees([((2, 3, 4), 0.5), ((3, 3, 3), 0.5)], {6: 1.0}, "natural", rate=1.5)
_RA = b.RaDegrees({3: 0.5, 5: 0.5}, {1: 0.5, 3: 0.5}, rate=0.5)
_SECTIONS = b.Sections([(2, 0.5, 0.25), (2, 1, 0.25), (4, 1.5, 0.5)], {6: 1.0}, rate=0.5)
_TCM = b.Ungerboeck(["11", "02", "04", "0"]), b.SetPartitioned("16-qam")
_XOR = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
RECIPES = [
    *(_CODE, _PAM, _DEGREES, _A_NODES, _RA, _SECTIONS, *_TCM),
    b.ANodeLdpc(100, _A_NODES, key=7),
    b.ANodePam(_A_NODES),
    b.XorNetwork(2, [[0, 1], [0]]),
    b.BinaryPolar(0.5, 256),
    b.BurstFormat(512, 9, 1600, 8.0, 0.35, 0.1, 2.0, 7),
    b.Checkerboard(3),
    b.ConstructionA([[2, 3]], prime=11),
    b.Cubic(2),
    b.GeneratedLattice([[2, 0], [1, 2]]),
    b.Gosset(),
    b.GroupedSteps(_CODE, 3),
    b.Hexagonal(),
    b.InParallel([_CODE, b.Convolutional(["1"])]),
    b.InSeries([b.Convolutional(["2"], feedback="3"), _CODE]),
    b.LdpcFile("code.alist"),
    b.LdpcMatrix([[1, 1, 0], [0, 1, 1]], punctured=[2]),
    b.NestedPolar(1.25, 256),
    b.NonbinaryLdpcFile("code.alist"),
    b.PipCode(*_TCM, 8.0, "z2", 0.8, "distance", 10.0, b.SetPartitioned("4-qam"), 32, 9.0, 2.0),
    b.Points([1, 1j, -1j, -1]),
    b.Psk(8, 2.0, 0.5),
    b.Qam(16, power=10.0),
    b.RandomLdpc(96, _DEGREES, 7, "ascending"),
    b.RandomNonbinaryLdpc(96, 16, _DEGREES, 7, "ascending"),
    b.RandomRa(20, _RA, key=7),
    b.ScaledLattice(b.Hexagonal(), width=4),
    b.SectionedLdpc(96, _SECTIONS, key=7),
    b.SideInformationChannel([0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], _XOR),
    b.SideInformationCode(_CODE, [[0, 1], [1, 0]], _DEGREES, [[0.9, 0.1], [0.1, 0.9]]),
    b.PolarRates(256, 8, 0.01),
    b.Superposed(_PAM, b.Pam(2)),
    b.TcmCode(*_TCM, power=2.0),
    b.TrellisTable([[0, 1], [1, 0]], [[0, 1], [1, 0]]),
]

MESSAGE = b"Writing on dirty paper"
LINK = {"length": 3000, "power": 0.04, "key": 7}
# Each was sent by sign-bit against no interference, so it is also what a receiver would hear.
SIGNALS = [
    *(f"sent-v1.{ending}" for ending in ("npy", "f32", "cf32", "wav", "sigmf-meta", "sigmf")),
    *(f"sent-v1-pcm{bits}.wav" for bits in (8, 16, 24)),
]
SCHEME = SAMPLES / "flowgraph-v1-sign-bit.json"


def sample_of(recipe):
    name = type(recipe).__name__
    return SAMPLES / "recipes-v1" / f"{'BitSums' if name == 'XorNetwork' else name}.json"


def send(link, out):
    with tempfile.TemporaryDirectory() as scratch:
        message, silence = Path(scratch, "message"), Path(scratch, "s.npy")
        message.write_bytes(MESSAGE)
        np.save(silence, np.zeros(6000))
        lab.transmit(link, message, silence, out, sample_rate=8000)


def heard(link, signal, folder):
    assert lab.receive(link, signal, folder / "back").intact
    return (folder / "back").read_bytes()


def test_every_recipe_has_a_sample_whose_settings_are_all_read(tmp_path):
    found = set()
    for path in (SAMPLES / "recipes-v1").iterdir():
        found.add(type(recipe := load_recipe(path)))
        save_recipe(recipe, tmp_path / "again.json")
        assert holds(read_json(tmp_path / "again.json")["settings"], read_json(path)["settings"])
    ours = {c for c in registry.known(Recipe).values() if c.__module__.startswith("dirtypaper.")}
    assert ours == found


def holds(today, stored):
    """Whether all that was stored is still there. A recipe may have gained settings."""
    if isinstance(stored, dict):
        return all(holds(today[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return all(holds(*pair) for pair in zip(today, stored, strict=True))
    return today == stored


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: type(recipe).__name__)
def test_a_stored_recipe_has_all_its_settings(recipe):
    assert repr(load_recipe(sample_of(recipe))) == repr(recipe)


@pytest.mark.parametrize("name", SIGNALS)
def test_a_stored_signal_gives_its_file(name, tmp_path):
    link = flowgraphs.scheme("sign-bit", **LINK)
    assert heard(link, SAMPLES / "signals" / name, tmp_path) == MESSAGE


def test_a_stored_scheme_sends_the_stored_signal_and_hears_it(tmp_path):
    link, signal = Flowgraph.load(SCHEME), SAMPLES / "signals" / "sent-v1.npy"
    y = np.load(signal)
    x = link.subgraph("transmitter")(link.subgraph("receiver")(y), np.zeros(len(y)))
    np.testing.assert_allclose(x, y, rtol=0, atol=1e-9)
    assert heard(link, signal, tmp_path) == MESSAGE


def test_stored_sigmf_metadata_and_the_key_make_the_receiver(tmp_path):
    recording = SAMPLES / "signals" / "sent-v1.sigmf-meta"
    about = json.loads(recording.read_bytes())["global"]
    settings = dict(about["dirtypaper:settings"])
    for name, value in settings.items():
        if isinstance(value, dict):
            file = tmp_path / f"{name}.json"
            file.write_text(json.dumps({"format": "dirtypaper-recipe", "version": 1} | value))
            settings[name] = load_recipe(file)
    link = flowgraphs.scheme(about["dirtypaper:scheme"], **settings, key=LINK["key"])
    assert heard(link, recording, tmp_path) == MESSAGE

    send(link, tmp_path / "x.sigmf-meta")
    today = json.loads((tmp_path / "x.sigmf-meta").read_bytes())["global"]
    assert today["core:extensions"] == [
        {"name": "dirtypaper", "version": "1.0.0", "optional": True}
    ]
    assert today["dirtypaper:scheme"] == about["dirtypaper:scheme"]
    assert today["dirtypaper:settings"].items() >= about["dirtypaper:settings"].items()
