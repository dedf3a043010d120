"""Files that name blocks which are gone. `runs.json` has what the release that had them gave."""

import json
from pathlib import Path

import numpy as np
import pytest

from dirtypaper.runtime import Complex, Flowgraph, FlowgraphError, diagnose, read_json

SAMPLES = Path(__file__).parents[2] / "samples" / "former-blocks"
RUNS = json.loads((SAMPLES / "runs.json").read_bytes())


def check(g, run):
    def array(values, kind):
        return np.array(values).view(complex) if kind == Complex else np.array(values)

    outputs = g.run({name: array(x, g.inputs[name]) for name, x in run["inputs"].items()}).outputs
    assert list(outputs) == list(run["outputs"])
    for name, expected in run["outputs"].items():
        np.testing.assert_allclose(outputs[name], array(expected, g.outputs[name]), atol=1e-8)


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_flowgraph_gives_what_it_gave(name):
    path = SAMPLES / f"{name}.json"
    g = Flowgraph.load(path)
    check(g, RUNS[name])
    assert diagnose(json.loads(path.read_bytes()))["faults"] == []
    assert Flowgraph.from_json(json.dumps(read_json(path))).to_json() == g.to_json()


def test_a_tool_reads_the_new_names():
    assert read_json(SAMPLES / "renamed.json")["blocks"]["confident"]["type"] == "LlrThreshold"
    assert list(read_json(SAMPLES / "framed.json")["blocks"])[:3] == [
        f"search_{part}" for part in ("metric", "viterbi", "points")
    ]


def test_the_search_still_follows_the_delay_of_its_code():
    followed = Flowgraph.load(SAMPLES / "truncated.json").set(delay=9)
    assert followed.blocks["search_viterbi"].delay == 9
    followed = Flowgraph.load(SAMPLES / "code-as-parameter.json").set({"code.delay": 9})
    assert followed.blocks["search_viterbi"].delay == 9


def test_the_new_blocks_take_no_name_that_the_file_uses():
    text = (SAMPLES / "framed.json").read_text().replace('"scale"', '"search_metric"')
    check(Flowgraph.from_json(text.replace('"scale.', '"search_metric.')), RUNS["framed"])


@pytest.mark.parametrize("key", ["settings", "inputs"])
@pytest.mark.parametrize("damage", [3, {}, {"code": 3}, {"message": 3}])
def test_a_damaged_former_block_is_refused(key, damage):
    data = json.loads((SAMPLES / "truncated.json").read_bytes())
    data["blocks"]["search"][key] = damage
    with pytest.raises(FlowgraphError, match="search"):
        Flowgraph.from_json(json.dumps(data)).plan()
