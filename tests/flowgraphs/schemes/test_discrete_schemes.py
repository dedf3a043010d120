"""The binary schemes and `gelfand-pinsker`, beyond what every scheme must do."""

import json
from pathlib import Path

import numpy as np
import pytest
from small_schemes import small

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.cli.shared.options import load_link
from dirtypaper.runtime import Symbols, load_recipe, save_recipe

DESIGNS = Path(flowgraphs.__file__).parent / "designs" / "data"


def random_bits(count, seed):
    return np.random.default_rng(seed).integers(2, size=count)


@pytest.mark.parametrize(
    ("name", "ones"), [("superposition-binary", 1 / 4), ("superposition-binary-successive", 3 / 16)]
)
def test_weights_are_the_papers_even_for_a_message_of_zeros(name, ones):
    sender = small(name).subgraph("transmitter")
    sizes, sparse = sender.plan().inputs, []
    inputs = {
        "message": np.zeros(4 * sizes["message"]),
        "interference": random_bits(4 * sizes["interference"], 0),
    }
    result = sender.run(inputs, probes={"mapper.mapped": lambda x, _: sparse.append(x)})
    assert result.outputs["x"].mean() == pytest.approx(0.302, abs=0.003)
    assert np.concatenate(sparse).mean() == pytest.approx(ones, abs=0.025)


def test_joint_decoding_works_where_one_pass_does_not():
    link = small("superposition-binary", crossover=0.075)
    assert lab.simulate(link, 1, workers=1).counts.bit_errors == 0
    once = link.set(passes=1, iterations=200)
    assert lab.simulate(once, 1, workers=1).counts.bit_errors > 50


def test_the_tape_is_causal_and_within_its_weight():
    sender = small("tape-binary").subgraph("transmitter")
    message, known = random_bits(sender.plan().inputs["message"], 1), random_bits(4000, 2)
    other = np.concatenate([known[:1000], 1 - known[1000:]])
    x = sender(message, known)
    np.testing.assert_array_equal(sender(message, other)[:1000], x[:1000])
    assert not x[2360:].any()
    assert x.mean() == pytest.approx(0.295, abs=0.02)


def test_run_gives_the_rates_of_the_tables(command):
    small = "--set length=1200 --set passes=1 --frames 1 --workers 1"
    found = json.loads(command(f"run gelfand-pinsker {small} --json")[1])

    def symmetric(wrong):  # the capacity of a four-level channel
        return 2 + (1 - wrong) * np.log2(1 - wrong) + wrong * np.log2(wrong / 3)

    assert found["figures"] == pytest.approx(
        {
            "gelfand_pinsker_rate": symmetric(0.015) - 2 * 0.45,
            "capacity_without_side_information": symmetric(0.45 * 0.75 + 0.55 * 0.015),
        },
        abs=1e-6,
    )
    assert found["rate"] > found["figures"]["capacity_without_side_information"]


def test_a_users_tables_over_larger_alphabets_carry_a_file(tmp_path):
    """Four-level cells, of which 40% are stuck; y = 4 is an erasure."""
    reads = np.column_stack([0.97 * np.eye(4), np.full(4, 0.03)]).tolist()
    cells = b.SideInformationChannel(
        state=[0.1] * 4 + [0.6],
        auxiliary=[*np.eye(4).tolist(), [0.25] * 4],
        strategy=[[u] * 5 for u in range(4)],
        transition=[[*reads, reads[x]] for x in range(4)],
    )
    save_recipe(cells, tmp_path / "cells.json")
    settings = [f"channel={tmp_path / 'cells.json'}", "length=4000", "spread=0.25"]
    link = load_link("gelfand-pinsker", settings)
    assert link.subgraph("receiver").inputs == {"y": Symbols(5)}
    counts = lab.simulate(link, 1, workers=1).counts
    assert counts.bit_errors == 0
    assert 0.4 < counts.rate < cells.figures()["gelfand_pinsker_rate"]

    message, s, x, y, back = (tmp_path / f for f in ("m", "s.npy", "x.npy", "y.f32", "back"))
    message.write_bytes(b"stuck cells " * 5)
    np.save(s, b.StateSource(cells)(frames=40_000))
    lab.transmit(link, message, s, x)
    sent = np.load(x)
    link.blocks["channel"](sent, np.load(s)[: len(sent)]).astype("<f4").tofile(y)
    assert lab.receive(link, y, back).intact
    assert back.read_bytes() == message.read_bytes()


def test_the_same_tables_give_the_same_codes_in_every_release():
    fitted = load_recipe(DESIGNS / "stuck-cells.json").fit(rate=0.65, spread=0.25)
    assert repr(fitted) == repr(load_recipe(DESIGNS / "stuck-cells-code.json"))


@pytest.mark.parametrize("rate", [0, 1.0, "fast"])
def test_a_rate_that_the_tables_rule_out_is_refused(rate):
    with pytest.raises(ValueError, match=r"= 0\.964"):
        flowgraphs.scheme("gelfand-pinsker", rate=rate)


def test_a_file_of_another_recipe_and_hopeless_tables_are_refused():
    other = DESIGNS / "tape-binary.json"
    with pytest.raises(ValueError, match="channel is a Degrees"):
        flowgraphs.scheme("gelfand-pinsker", channel=other)
    copying = [0.5, 0.5], [[1, 0], [0, 1]], [[0, 0], [1, 1]], [[[1, 0]] * 2, [[0, 1]] * 2]
    with pytest.raises(ValueError, match="choose a"):
        flowgraphs.scheme("gelfand-pinsker", channel=b.SideInformationChannel(*copying))
