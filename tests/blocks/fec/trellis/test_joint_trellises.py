"""A composed trellis does what its parts do one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dirtypaper import blocks as b

seeds = st.integers(0, 2**32)


def random_part(random, inputs, outputs):
    shape = int(random.integers(1, 5)), inputs
    output = random.integers(outputs, size=shape)
    output[0, 0] = outputs - 1
    return b.TrellisTable(random.integers(shape[0], size=shape).tolist(), output.tolist())


@settings(max_examples=25)
@given(seeds)
def test_in_series_each_part_encodes_the_output_of_the_last(seed):
    random = np.random.default_rng(seed)
    parts = [random_part(random, *sizes) for sizes in ((2, 3), (3, 5), (5, 4))]
    expected = inputs = random.integers(2, size=40)
    for part in parts:
        expected = part.build().encode(expected)
    np.testing.assert_array_equal(b.InSeries(parts).build().encode(inputs), expected)


@settings(max_examples=25)
@given(seeds)
def test_in_parallel_each_part_encodes_its_own_digit(seed):
    random = np.random.default_rng(seed)
    high, low = random_part(random, 2, 3), random_part(random, 3, 5)
    inputs = random.integers(6, size=40)
    expected = 5 * high.build().encode(inputs // 3) + low.build().encode(inputs % 3)
    np.testing.assert_array_equal(b.InParallel([high, low]).build().encode(inputs), expected)


@settings(max_examples=25)
@given(seeds)
def test_grouped_steps_spell_the_same_symbols(seed):
    random = np.random.default_rng(seed)
    part, inputs = random_part(random, 2, 3), random.integers(2, size=(20, 3))
    expected = part.build().encode(inputs.ravel()).reshape(20, 3) @ [9, 3, 1]
    found = b.GroupedSteps(part, 3).build().encode(inputs @ [4, 2, 1])
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda code: b.InSeries([code, code]), "4 output symbols feeds one with 2"),
        (lambda code: b.InParallel([code] * 4), "smaller parts"),
        (lambda code: b.GroupedSteps(code, 20), "smaller parts"),
        (lambda code: b.InSeries([]), "at least 1"),
        (lambda code: b.XorNetwork(2, [[0, 2]]), "bits 0 to 1"),
    ],
)
def test_parts_that_do_not_fit_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make(b.Convolutional(["133", "171"]))
