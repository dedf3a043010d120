"""The short forms that a person types, and the advice for the slips that one makes."""

import json
import math

import pytest

from dirtypaper.runtime import Flowgraph, FlowgraphError, diagnose, formula, parameter


def climb():
    return {
        "format": "dirtypaper-flowgraph",
        "version": 1,
        "parameters": {"power": {"value": 4}},
        "inputs": {"step": "Llr"},
        "loops": {"passes": {"max_passes": 9, "until": "enough"}},
        "blocks": {
            "past": {"type": "Feedback", "settings": {"kind": "Llr"}, "inputs": {"x": "add"}},
            "add": {"type": "Add", "inputs": {"a": "step", "b": "past"}},
            "enough": {
                "type": "LlrThreshold",
                "settings": {"least": {"formula": "2 * sqrt(power)"}},
                "inputs": {"llr": "add"},
            },
        },
        "outputs": {"height": "add"},
    }


def in_loop(data, *but):
    for name, block in data["blocks"].items():
        block |= {} if name in but else {"loop": "passes"}
    return data


def refusal(data):
    with pytest.raises(FlowgraphError) as caught:
        Flowgraph.from_json(json.dumps(data)).plan()
    return str(caught.value)


def test_a_blocks_name_stands_for_its_only_output():
    data = in_loop(climb())
    assert Flowgraph.from_json(json.dumps(data))([1.5]).item() == 4.5
    assert diagnose(data)["faults"] == []


def test_an_input_keeps_its_name_when_a_block_has_the_same():
    text = json.dumps(in_loop(climb())).replace('"enough"', '"step"')
    g = Flowgraph.from_json(text.replace('"until": "step"', '"until": "step.confident"'))
    assert g([1.5]).item() == 4.5


@pytest.mark.parametrize("name", ["past", "add", "enough"])
def test_a_missing_loop_key_is_named(name):
    message = refusal(in_loop(climb(), name))
    assert message.startswith(name)
    assert '"loop"' in message
    assert name == "past" or "Delay" not in message
    assert [fault["name"] for fault in diagnose(in_loop(climb(), name))["faults"]] == [name]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("pats", "unknown block or input 'pats'; did you mean 'past'"),
        ("past.out", "unknown output 'out' of past"),
        ("gone.x", "unknown block 'gone'"),
    ],
)
def test_a_wrong_source_names_the_block_that_asked(source, message):
    data = in_loop(climb())
    data["blocks"]["add"]["inputs"]["b"] = source
    assert refusal(data).startswith(f"block add, input b: {message}")


@pytest.mark.parametrize(
    "parameters",
    [
        {"power": 4},
        {"power": {"default": 4}},
        {"power": {"formula": "2"}},
        {"power": {}},
        ["power"],
    ],
)
def test_a_malformed_parameter_shows_the_right_form(parameters):
    assert '"parameters": {"snr_db": {"value": 3}' in refusal(climb() | {"parameters": parameters})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(x) + abs(-x)", 110),
        ("10 * log10(x)", 20),
        ("exp(log(x) / 2)", 10),
        ("floor(log2(x)) + ceil(0.1)", 7),
        ("sin(pi / 6) + cos(0) + tan(atan(x))", 101.5),
    ],
)
def test_formulas_have_the_usual_functions(text, expected):
    made = formula(text, x := parameter("x", 100))
    assert made.value == pytest.approx(expected)
    assert formula(repr(made), x).value == made.value


def test_a_parameter_may_be_called_pi_and_a_root_needs_a_number_that_has_one():
    assert formula("2 * pi", parameter("pi", 3)).value == 6 != 2 * math.pi
    with pytest.raises(FlowgraphError, match=r"sqrt\(x\) has no finite value at x = -1"):
        formula("sqrt(x)", parameter("x", -1))


def test_rates_that_cannot_balance_are_blamed_on_the_blocks_that_change_them():
    def pam(levels):
        return {"constellation": {"type": "Pam", "settings": {"levels": levels}}}

    blocks = {
        "bits": {"type": "BitSource"},
        "mapper": {"type": "Mapper", "settings": pam(4), "inputs": {"bits": "bits"}},
        "demapper": {
            "type": "Demapper",
            "settings": pam(2) | {"noise_power": 1},
            "inputs": {"y": "mapper"},
        },
        "hard": {"type": "HardDecision", "inputs": {"llr": "demapper"}},
        "counter": {"type": "ErrorCounter", "inputs": {"sent": "bits", "received": "hard"}},
    }
    data = {"format": "dirtypaper-flowgraph", "version": 1, "blocks": blocks}
    assert "(on them, mapper takes 2 for each 1 that it gives)" in refusal(data)
    assert [(f["section"], f["name"]) for f in diagnose(data)["faults"]] == [("blocks", "mapper")]
