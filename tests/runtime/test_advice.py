"""A refusal is worded in the terms that the user wrote in: their setting, and Python or JSON."""

import json
import pickle

import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import Flowgraph, FlowgraphError, Real, load_recipe, parameter

HEAD = {"format": "dirtypaper-flowgraph", "version": 1, "inputs": {"x": "Real"}}


def refusal(action):
    with pytest.raises(FlowgraphError) as caught:
        action()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)  # as from a worker
    return str(caught.value)


def opened(**entries):
    return Flowgraph.from_json(json.dumps(HEAD | entries))


def ring(**more):
    return {
        "add": {"type": "Add", "inputs": {"a": "x", "b": "scale.scaled"}, **more},
        "scale": {"type": "Scale", "settings": {"gain": 1}, "inputs": {"x": "add.sum"}, **more},
    }


LOOPS = {"turbo": {"max_passes": 2}}
FEEDBACK = {"type": "Feedback", "settings": {"kind": "Real"}}


@pytest.mark.parametrize(
    ("entries", "advice"),
    [
        ({"blocks": ring()}, 'declare a loop in "loops"'),
        ({"blocks": ring(loop="turbo"), "loops": LOOPS}, '"type": "Feedback"'),
        ({"blocks": {"f": FEEDBACK | {"loop": "turbo"}}, "loops": LOOPS}, 'add "x": "block.port"'),
        ({"blocks": {}}, 'name it in "outputs"'),
        (
            {"blocks": {"f": FEEDBACK | {"inputs": {"x": "x"}}}, "outputs": {"y": "f.previous"}},
            'has no "loop"',
        ),
        ({"blocks": {"m": {"type": "Mapper", "settings": {"constellation": 4}}}}, '{"type": ...'),
        ({"blocks": {"s": {"type": "Split", "settings": {"sizes": 4}}}}, "should be a list"),
        ({"parameters": {"gain": 2}}, '{"snr_db": {"value": 3}'),
    ],
)
def test_a_fault_in_a_file_gets_advice_in_json_even_after_a_change(entries, advice):
    message = refusal(lambda: opened(**entries).set().plan())
    assert advice in message
    assert "()" not in message
    assert "g.loop" not in message


def test_a_level_of_a_file_gets_advice_in_json_too():
    inner = {"inputs": {"x": "Real"}, "blocks": ring()}
    g = opened(blocks={"inner": {"flowgraph": inner}})
    assert '"loops"' in refusal(g.subgraph("inner").plan)


def scale(gain):
    return {"s": {"type": "Scale", "settings": {"gain": gain}}}


@pytest.mark.parametrize(
    ("entries", "text"),
    [
        ({"blocks": scale("n")}, "n"),
        ({"blocks": scale("2 * n")}, "2 * n"),
        ({"blocks": {"s": {"type": "Split", "settings": {"sizes": [1, "n"]}}}}, "n"),
        ({"blocks": {"m": {"type": "Mapper", "settings": {"constellation": "n"}}}}, "n"),
        ({"blocks": scale({"formula": "twice"})}, "n + n"),
        ({"blocks": scale({"formula": "twice / 2"})}, "n + n"),
        ({"loops": {"turbo": {"max_passes": "n"}}}, "n"),
    ],
)
def test_a_parameter_given_as_text_suggests_a_formula(entries, text):
    parameters = {"n": {"value": 2}, "twice": {"value": "n + n"}}
    message = refusal(lambda: opened(parameters=parameters, **entries))
    assert message.endswith(f'write {{"formula": "{text}"}}')


def test_other_text_suggests_no_formula():
    assert "formula" not in refusal(lambda: opened(blocks=scale("loud")))


def test_an_unknown_block_or_recipe_mentions_the_option_that_loads_it(tmp_path):
    assert "--blocks" in refusal(lambda: opened(blocks={"m": {"type": "user.Mine"}}))
    recipe = {"format": "dirtypaper-recipe", "version": 1, "type": "user.Mine"}
    (tmp_path / "r.json").write_text(json.dumps(recipe))
    assert "--blocks" in refusal(lambda: load_recipe(tmp_path / "r.json"))


def adjustable():
    length, gain = parameter("length", 4), parameter("gain", 1.0)
    g = Flowgraph()
    x = g.add(b.Tail(3 * length), g.add(b.Scale(1 / gain), g.input("x", Real)))
    first, second = g.add(b.Split((length // 2, length - length // 2)), x)
    with g.loop(parameter("passes", 2)):
        total = g.add(b.Add(), first, second)
    g.output("y", total)
    g.add(b.NullSink(), g.add(b.Mapper(parameter("pam", b.Pam(2))), g.add(b.BitSource())))
    return g


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("length", -1, "3 * length would be -3, and it should be greater than or equal to 0"),
        ("length", "abc", "a formula works on finite numbers"),
        ("length", 5, "rates cannot balance"),
        ("gain", 0, "1 / gain would have no finite value"),
        ("passes", 0, "expected a whole number from 1"),
        ("tail.items", -1, "it should be greater than or equal to 0"),
        ("pam.levels", 0, "it should be greater"),
    ],
)
def test_a_refusal_names_the_value_that_was_given_and_no_other(name, value, reason):
    given = {"gain": 2.0} | {name: value}
    message = refusal(lambda: adjustable().set(given).plan())
    assert message.startswith(f"cannot use {name} = {value!r}: {reason}")
    assert "Tail" not in message
