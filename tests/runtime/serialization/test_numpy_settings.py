"""Settings that hold NumPy values come back from JSON with their values, types and shapes."""

import json
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

from dirtypaper import blocks as b
from dirtypaper.runtime import Array, Block, Flowgraph, FlowgraphError, parameter
from dirtypaper.runtime.model import registry

ARRAYS = [
    np.array([0.1, -2.0]),
    np.array([[1, 2], [3, 4]], np.uint8),
    np.array([2**63 + 1], np.uint64),
    np.array([1 + 2j, 0.1], np.complex64),
    np.array([1j]),
    np.array([True, False]),
    np.array([np.inf, -np.inf, np.nan], np.float32),
    np.zeros((0, 3), int),
    np.array(1.5),
]
CASES = [
    *((hint, array) for hint in (np.ndarray, Array, Any) for array in ARRAYS),
    (NDArray[np.float32], np.array([0.1], np.float32)),
    (np.ndarray | None, ARRAYS[1]),
    (np.ndarray | None, None),
    (tuple[np.ndarray, ...], tuple(ARRAYS)),
    (list[np.ndarray], ARRAYS[:1]),
    (dict[str, np.ndarray], {"a": ARRAYS[0], "b": ARRAYS[3]}),
    (np.float32, np.float32(0.1)),
    (np.uint8, np.uint8(3)),
    (np.complex64, np.complex64(1j)),
    (object, np.int16(3)),
    (complex, 1 - 2j),
    (tuple[complex, ...], (1j, 2)),
    (float, np.float32(0.5)),
]


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    registry.load_installed()  # or the built-in classes would register in the copy alone
    monkeypatch.setattr(registry, "_classes", dict(registry._classes))


def holding(hint, value):
    g = Flowgraph()
    g.add(type("Holder", (Block,), {"__annotations__": {"held": hint}})(value))
    return g


def held(g):
    return g.blocks["holder"].held


@pytest.mark.parametrize(("hint", "value"), CASES)
def test_a_setting_comes_back_the_same(hint, value):
    g = holding(hint, value)
    loaded = Flowgraph.from_json(g.to_json())
    assert repr(held(loaded)) == repr(held(g))
    np.testing.assert_equal(held(loaded), value)
    assert loaded.to_json() == g.to_json()


@pytest.mark.parametrize("array", ARRAYS)
def test_an_array_in_a_parameter_comes_back_the_same(array):
    loaded = Flowgraph.from_json(holding(np.ndarray, parameter("taps", array)).to_json())
    assert repr(held(loaded)) == repr(array)


def test_an_ordinary_array_is_a_plain_list_and_does_not_follow_the_callers():
    taps = np.array([1.0, 0.5])
    g = holding(np.ndarray, taps)
    taps[0] = 9
    assert json.loads(g.to_json())["blocks"]["holder"]["settings"] == {"held": [1.0, 0.5]}


@pytest.mark.parametrize(
    ("hint", "data"),
    [
        (np.ndarray, "text"),
        (np.ndarray, [[1], [2, 3]]),
        (NDArray[np.uint8], [300]),
        (NDArray[np.float32], {"real": [1], "imag": [1]}),
        (np.float32, [1]),
        (Any, {"array": [1], "dtype": "object", "shape": [1]}),
        (Any, {"array": [1.5], "dtype": "int8", "shape": [1]}),
        (Any, {"array": [1], "dtype": "float32", "shape": [10**12]}),
    ],
)
def test_what_is_no_such_array_is_refused(hint, data):
    holding(hint, np.float32(1) if hint is np.float32 else np.ones(1))
    blocks = {"holder": {"type": "Holder", "settings": {"held": data}}}
    with pytest.raises(FlowgraphError, match="holder"):
        Flowgraph.from_json(
            json.dumps({"format": "dirtypaper-flowgraph", "version": 1, "blocks": blocks})
        )


@pytest.mark.parametrize(
    "make",
    [
        lambda: b.Awgn(True),
        lambda: b.Repeat(parameter("times", True)),
        lambda: 10 ** (-parameter("snr_db", True) / 10),
    ],
)
def test_a_flag_is_no_number(make):
    with pytest.raises(FlowgraphError, match=r"number|integer"):
        make()
