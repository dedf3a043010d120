"""`diagnose` finds every fault that loading and planning would, each at its place."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dirtypaper import flowgraphs
from dirtypaper.runtime import Flowgraph, FlowgraphError, diagnose, formula, parameter

SOURCE = {"type": "BitSource"}


def file(**blocks):
    return {"format": "dirtypaper-flowgraph", "version": 1, "blocks": blocks}


def sink(source):
    return {"type": "NullSink", "inputs": {"x": source}}


def places(document, **options):
    faults = diagnose(document, **options)["faults"]
    return [(f["level"] + f["name"], f["section"], f["key"]) for f in faults]


def test_every_fault_is_listed_and_none_twice():
    document = file(
        bits=SOURCE,
        fold={"type": "Modulo", "settings": {"width": 2}, "inputs": {"x": "bits.bits"}},
        noise={"type": "Awgn", "settings": {"noise_power": -1}, "inputs": {"x": "fold.folded"}},
        after=sink("noise.y"),
        typo={"type": "Modolo"},
        lonely={"type": "NullSink"},
    )
    document["parameters"] = {
        "a": {"value": {"formula": "b"}},
        "c": {"value": {"formula": "2 * 3"}},
    }
    assert set(places(document)) == {
        ("a", "parameters", ""),
        ("fold", "block inputs", "x"),
        ("noise", "settings", "noise_power"),
        ("typo", "blocks", ""),
        ("lonely", "block inputs", "x"),
    }
    assert len(places(document)) == 5
    assert diagnose(document)["parameters"] == {"c": 6}


def test_a_fault_inside_a_level_stays_there():
    inner = {
        "inputs": {"x": "Bits"},
        "blocks": {"twice": {"type": "Repeat", "inputs": {"x": "x"}}},
        "outputs": {"y": "twice.repeated"},
    }
    part = {"flowgraph": inner, "inputs": {"x": "bits.bits"}}
    found = places(file(bits=SOURCE, part=part, end=sink("part.y")))
    assert [(name, section) for name, section, _ in found] == [("part.twice", "settings")]


def test_rates_are_given_for_each_wire_and_blamed_on_the_block_that_changes_them():
    split = {"type": "Split", "settings": {"sizes": [1, 2]}, "inputs": {"x": "bits.bits"}}
    good = file(bits=SOURCE, split=split, a=sink("split.part_1"), b=sink("split.part_2"))
    items = diagnose(good)["levels"][""]["items"]
    assert items == {"bits.bits": 3, "split.part_1": 1, "split.part_2": 2}
    inputs = {"sent": "split.part_1", "received": "split.part_2"}
    bad = file(bits=SOURCE, split=split, counter={"type": "ErrorCounter", "inputs": inputs})
    assert places(bad) == [("split", "blocks", "")]
    assert places(bad, plan=False) == []


def test_data_of_another_shape_is_refused():
    with pytest.raises(FlowgraphError, match="should be an object"):
        diagnose(file(bits=3))


def _holders(data):
    for key, item in data.items():
        if key not in ("format", "version", "notes", "doc"):
            yield data, key
            if isinstance(item, dict):
                yield from _holders(item)


SCHEME = flowgraphs.scheme("scalar-turbo-0.5").to_json()


@given(st.data())
def test_it_finds_a_fault_exactly_where_loading_or_planning_fails(data):
    document = json.loads(SCHEME)
    holder, key = data.draw(st.sampled_from(list(_holders(document))))
    if isinstance(holder[key], str) and data.draw(st.booleans()):
        holder[key] = "nothing.here"
    else:
        del holder[key]
    try:
        faulty = bool(diagnose(document)["faults"])
    except FlowgraphError:
        faulty = True
    try:
        Flowgraph.from_json(json.dumps(document)).plan()
    except (FlowgraphError, OSError):
        assert faulty
    else:
        assert not faulty


def test_a_formula_needs_the_parameters_that_it_names():
    with pytest.raises(FlowgraphError, match="unknown parameter 'gain'"):
        formula("max(gain, 1)", parameter("loss", 2))
