"""Exported Python builds the same flowgraph."""

import json
import subprocess
import sys

import numpy as np
import pytest
from graphs import block, data_of, file_of

from dirtypaper import flowgraphs
from dirtypaper.runtime import Flowgraph


def rebuilt(server, document):
    status, reply = server.ask("python", document=document)
    assert status == 200, reply
    names = {"__name__": "exported"}
    exec(reply["source"], names)
    return names["build"]()


@pytest.mark.parametrize("name", flowgraphs.scheme_names())
def test_each_scheme(server, name):
    document = data_of(flowgraphs.scheme(name))
    assert data_of(rebuilt(server, document)) == document


def test_awkward_names_cycles_and_nested_loops(server):
    quoted = "a \"b' \\ c"
    document = file_of(
        **{
            "class": block("Add", {"a": "g", "b": "1st.shifted"}),
            "1st": block("Delay", {"x": "class.sum"}, items={"formula": "round(blocks * 2)"}),
            "back": block("Feedback", {"x": f"{quoted}.sum"}, kind="Complex") | {"loop": "inner"},
            quoted: block("Add", {"a": "class.sum", "b": "back.previous"}) | {"loop": "inner"},
            "blocks": block("Scale", {"x": f"{quoted}.sum"}, gain={"real": 1, "imag": -2}),
        }
    ) | {
        "doc": '"""\nraise SystemExit',
        "parameters": {"blocks": {"value": 0.5}},
        "inputs": {"g": "Complex"},
        "loops": {"inner": {"max_passes": 2, "loop": "outer"}, "outer": {"max_passes": 3}},
        "outputs": {"y": "blocks.scaled"},
    }
    expected = Flowgraph.from_json(json.dumps(document))
    assert data_of(rebuilt(server, document)) == data_of(expected)


def test_arrays_of_exact_types_and_the_functions_of_formulas(server):
    taps = {"array": [1, 0, "inf", 2], "dtype": "complex64", "shape": [2, 1]}
    gain = block("Scale", {"x": "x"}, gain={"formula": "sqrt(taps_db) * pi"})
    parameters = {"taps": {"value": taps}, "taps_db": {"value": 4}}
    ends = {"inputs": {"x": "Real"}, "outputs": {"y": "gain"}, "parameters": parameters}
    names = {"__name__": "exported"}
    exec(server.ask("python", document=file_of(gain=gain) | ends)[1]["source"], names)
    assert names["build"]()([1.0]) == pytest.approx([2 * np.pi])
    array = names["taps"].value
    assert (array.dtype, array.tolist()) == (np.complex64, [[1], [complex(np.inf, 2)]])


def test_a_users_block_recipe_and_files_are_found_from_any_folder(server, tmp_path):
    np.save(server.folder / "exported-in.npy", [1.0, -5.0])
    document = file_of(
        source=block("SignalSource", path={"formula": "input"}),
        clip=block("Clip", {"x": "source.samples"}, limit=2),
        tilt=block("Tilt", {"x": "clip.clipped"}, ramp={"type": "Ramp", "settings": {"slope": 3}}),
        sink=block("SignalSink", {"samples": "tilt.y"}, path="exported-out.npy"),
    ) | {"parameters": {"input": {"value": "exported-in.npy"}}}
    (tmp_path / "exported.py").write_text(server.ask("python", document=document)[1]["source"])
    line = [sys.executable, "-c", "import exported; exported.build().run()"]
    subprocess.run(line, cwd=tmp_path, check=True)
    assert np.load(server.folder / "exported-out.npy").tolist() == [3, -6]
