"""Blocks for finite alphabets, and channels given by tables."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper.codes.side_information import capacity
from dirtypaper.runtime import Flowgraph, Likelihoods, Symbols

MEMORY = {
    "state": [0.1, 0.1, 0.8],
    "auxiliary": [[1, 0], [0, 1], [0.5, 0.5]],
    "strategy": [[0, 0, 0], [1, 1, 1]],
    "transition": [[[1, 0], [0, 1], [0.9, 0.1]], [[1, 0], [0, 1], [0.3, 0.7]]],
}


def entropy(p):
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)


def codewords(code, steps):
    symbols = [code.build().encode(u) for u in itertools.product((0, 1), repeat=steps)]
    return np.stack([np.array(symbols) >> 1, np.array(symbols) & 1], axis=2).reshape(-1, 2 * steps)


@settings(max_examples=20)
@given(st.integers(2, 4), st.integers(1, 4), st.sampled_from([2, 64, 150]), st.integers(0, 2**32))
def test_steps_and_samples_agree_with_sums_over_every_word(letters, samples, steps, seed):
    rng = np.random.default_rng(seed)
    rows, extrinsic = rng.random((steps, samples, letters)), rng.random((steps, letters**samples))
    joined = b.SamplesToStep(letters, samples)(rows.reshape(-1, letters))
    split = b.StepToSamples(letters, samples)(extrinsic, rows.reshape(-1, letters))
    words = np.array(list(itertools.product(range(letters), repeat=samples)))
    weights = rows[:, np.arange(samples), words].prod(axis=2)
    np.testing.assert_allclose(joined, weights / weights.max(axis=1)[:, None], rtol=1e-4)
    for place in range(samples):
        expected = (weights * extrinsic) @ np.eye(letters)[words[:, place]] / rows[:, place]
        expected /= expected.sum(axis=1)[:, None]
        np.testing.assert_allclose(split[place::samples], expected, rtol=1e-4)


@settings(max_examples=20)
@given(st.lists(st.integers(0, 1), min_size=12, max_size=12))
def test_the_hamming_quantizer_finds_a_nearest_codeword(bits):
    code = b.Convolutional(["13", "17"])
    found, words = b.HammingQuantizer(code, 6)(bits), codewords(code, 6)
    assert found.tolist() in words.tolist()
    assert (found != bits).sum() == (words != bits).sum(axis=1).min()


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_the_state_quantizer_disagrees_with_the_fewest_stuck_cells(seed):
    rng = np.random.default_rng(seed)
    symbols, states = rng.integers(4, size=12), rng.integers(3, size=12)
    code, labels = b.Convolutional(["13", "17"]), [[1, 0, 0, 0], [0, 1, 1, 1]]
    found = b.StateQuantizer(code, 6, labels, b.SideInformationChannel(**MEMORY))(symbols, states)
    words = codewords(code, 6) ^ (symbols == 0)
    assert found.tolist() in words.tolist()
    assert (found == 1 - states).sum() == (words == 1 - states).sum(axis=1).min()


def test_a_coset_moves_likelihoods_as_it_moves_symbols_and_makes_them_uniform():
    def shifted(kind, items):
        g = Flowgraph()
        g.output("y", g.add(b.Coset(8, 4000, key=2), g.input("x", kind)))
        return g(items)

    symbols = np.repeat([0, 5], 4000)
    moved = shifted(Symbols(8), symbols)
    np.testing.assert_array_equal(shifted(Likelihoods(8), np.eye(8)[symbols]), np.eye(8)[moved])
    np.testing.assert_allclose(np.bincount(moved[:4000]), 500, atol=80)


def test_states_and_outputs_are_drawn_by_their_tables():
    channel = b.SideInformationChannel(**MEMORY)
    states, x = b.StateSource(channel)(frames=40_000), np.arange(40_000) % 2
    counts = np.zeros((2, 3, 2))
    np.add.at(counts, (x, states, b.StateChannel(channel)(x, states)), 1)
    expected = np.array(MEMORY["transition"]) * np.array(MEMORY["state"])[:, None]
    np.testing.assert_allclose(counts / 20_000, expected, atol=0.01)
    assert not counts[expected == 0].any()


def test_the_tables_of_binary_dirty_paper_give_its_capacity():
    flips = [[0.9, 0.1], [0.1, 0.9]]
    transition = [[flips[x ^ s] for s in (0, 1)] for x in (0, 1)]
    tables = [0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], transition
    assert b.SideInformationChannel(*tables).figures() == pytest.approx(
        {
            "gelfand_pinsker_rate": entropy(0.3) - entropy(0.1),
            "capacity_without_side_information": 0,
        },
        abs=1e-6,
    )


@given(st.floats(0.01, 0.9))
def test_blahut_arimoto_finds_the_capacity_of_the_z_channel(p):
    exact = math.log2(1 + (1 - p) * p ** (p / (1 - p)))
    useless_input = [(1 + p) / 2, (1 - p) / 2]
    found = capacity(np.array([[1, 0], [p, 1 - p], useless_input]))
    assert found == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"state": [0.5, 0.5]}, r"auxiliary has shape \(3, 2\)"),
        ({"state": [0.5, 0.6, -0.1]}, "greater than or equal to 0"),
        ({"auxiliary": [[1, 0], [0, 1], [0.5, 0.4]]}, r"auxiliary\[2\] sums to 0.9"),
        ({"auxiliary": [[1, 0], [1], [0.5, 0.5]]}, "differ in length"),
        ({"auxiliary": []}, "empty"),
        ({"strategy": [[0, 0, 0], [1, 1, 2]]}, "strategy holds 2"),
        ({"strategy": [[0, 1]] * 3}, r"indexed \[u\]\[s\]"),
        ({"transition": [[[1]] * 3] * 2}, "at least 2"),
    ],
)
def test_bad_tables_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        b.SideInformationChannel(**MEMORY | change)
