"""The schemes polar and polar-awgn, and the plain polar code of coded-link."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Flowgraph, save_recipe


def counts(name, frames, **settings):
    return lab.simulate(flowgraphs.scheme(name, **settings), frames, workers=1).counts


def test_the_error_rate_does_not_depend_on_the_interference():
    point = {"length": 128, "snr_db": 5.7}
    cases = [("gaussian", -20), ("gaussian", 60), ("uniform", 60), ("binary", 60), ("tone", 60)]
    found = [counts("polar", 1500, interference=k, interference_db=db, **point) for k, db in cases]
    found.append(counts("polar-awgn", 1500, **point))
    errors = np.array([each.frame_errors for each in found])
    assert 100 < errors.mean() < 600
    assert abs(errors - errors.mean()).max() < 3.5 * np.sqrt(errors.mean())
    assert [each.snr_db for each in found] == pytest.approx([5.7] * 6, abs=0.03)


@pytest.mark.parametrize(("rate", "length"), [(0.1, 128), (6.9, 128), (0.77, 256)])
def test_the_default_snr_loses_a_few_frames_in_a_thousand(rate, length):
    found = counts("polar", 6000, rate=rate, length=length)
    assert 1e-3 < found.fer < 1e-2
    assert found.rate == round(rate * length) / length


def test_rate_1_meets_its_target_of_1_3_db_from_capacity():
    found = counts("polar", 1500, snr_db=10 * np.log10(3) + 1.29)
    assert found.fer_interval()[1] < 1e-2
    assert found.snr_db < 10 * np.log10(3) + 1.3


def test_an_exported_file_follows_a_new_rate_length_and_list():
    settings = {"rate": 4.2, "length": 128, "list_size": 3, "spread_db": 2}
    loaded = Flowgraph.from_json(flowgraphs.scheme("polar").to_json()).set(settings)
    found = lab.simulate(loaded, 300, workers=1).counts
    assert found == counts("polar", 300, **settings)
    assert found.snr_db == pytest.approx(loaded.parameters["snr_db"].value, abs=0.05)


def test_the_waveform_is_the_same_on_a_cpu_without_avx2():
    script = """
import hashlib, sys
from test_every_scheme import transmitter_inputs
from dirtypaper import flowgraphs
for rate, list_size in (1, 32), (0.3, 5), (5.5, 128):
    link = flowgraphs.scheme("polar", rate=rate, length=512, list_size=list_size)
    sender = link.subgraph("transmitter")
    print(hashlib.sha256(sender.run(transmitter_inputs(sender, 8)).outputs["x"]).hexdigest())
"""
    own = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CPU")}
    native, generic = (
        subprocess.check_output([sys.executable, "-c", script], env=env, cwd=Path(__file__).parent)
        for env in (own, own | {"NUMBA_CPU_NAME": "generic"})
    )
    assert len(set(native.split())) == 3
    assert generic == native


def test_under_slow_fading_a_frame_is_lost_when_its_own_snr_is_too_low():
    # The code loses half its frames about 0.4 dB above capacity.
    outage = 1 - np.exp(-3 * 10 ** ((0.4 - 12) / 10))
    found = counts("polar", 1500, length=256, fading="rayleigh", snr_db=12)
    assert found.fer == pytest.approx(outage, abs=0.03)


def test_under_fast_fading_rate_1_needs_at_most_9_7_db():
    found = counts("polar", 1000, fading="rayleigh", coherence=1, snr_db=9.69)
    assert found.fer_interval()[1] < 1e-2
    assert found.snr_db < 9.7


@pytest.mark.parametrize(
    "settings",
    [
        {"rate": 0.3, "fading": "rayleigh", "coherence": 1},
        {"rate": 4, "fading": "rayleigh", "coherence": 1},
        {"rate": 2, "fading": "rician", "coherence": 1},
        {"rate": 2, "spread_db": 4},
    ],
)
def test_the_default_snr_works_with_a_spread(settings):
    link = flowgraphs.scheme("polar", length=256, **settings)
    found = lab.simulate(link, 500, workers=1).counts
    assert found.fer < 0.025
    assert found.snr_db == pytest.approx(link.parameters["snr_db"].value, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "spread_db"),
    [
        ({}, 0),
        ({"fading": "rayleigh"}, 0),
        ({"fading": "rayleigh", "coherence": 1024}, 0),
        ({"fading": "rayleigh", "coherence": 512, "iq": True}, 0),
        ({"fading": "rayleigh", "coherence": 512}, 3.9),  # 10 / ln 10 · π / √6 / √2
        ({"fading": "rayleigh", "coherence": 1}, 5.6),
        ({"fading": "rician", "coherence": 1}, 2.0),
    ],
)
def test_the_spread_is_0_unless_the_channel_fades_within_a_frame(settings, spread_db):
    assert flowgraphs.scheme("polar", **settings).parameters["spread_db"].value == spread_db


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("isi", {"scheme": "polar", "rows": 3, "snr_db": 8}),
        ("mimo-broadcast", {"schemes": ["polar-awgn", {"scheme": "polar", "rate": 2.5}]}),
        ("mimo-svd", {"schemes": "polar-awgn"}),
    ],
)
def test_applications_carry_it(name, settings):
    link = flowgraphs.scheme(name, length=256, **settings)
    link = link.set(snr_db=link.parameters["snr_db"].value + 1)
    users = lab.simulate(link, 10, workers=1).users.values()
    assert all(each.bits and not each.bit_errors for each in users)


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("rate=7.5", "the nearest is 7"),
        ("rate=0", "the nearest is 0.1"),
        ("length=1000", "the nearest are 512 and 1024"),
        ("length=-4", "the nearest is 128"),
        ("length=32768", "the nearest is 16384"),
        ("list_size=129", "from 1 to 128"),
        ("list_size=0", "from 1 to 128"),
        ("spread_db=-1", "from 0 to 8"),
    ],
)
def test_a_setting_out_of_range_names_the_nearest_values(command, setting, advice):
    status, _, errors = command(f"run polar --set {setting}")
    assert status == 2
    assert advice in errors


def test_coded_link_takes_a_polar_code_by_name_or_recipe(command):
    save_recipe(b.BinaryPolar(0.25, 256), "code.json")
    point = "--ebn0 1 --frames 200 --workers 1 --json"
    named, stored = (
        json.loads(command(f"run coded-link {settings} {point}")[1])
        for settings in (
            "--set code=polar --set rate=0.25 --set length=256",
            "--set code=code.json",
        )
    )
    assert named["rate"] == 0.25
    assert 0 < named["frame_errors"] == stored["frame_errors"] < 30
    assert counts("coded-link", 20, code="polar", channel="bsc").bit_errors == 0
