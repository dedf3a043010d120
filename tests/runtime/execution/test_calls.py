"""Calling blocks and flowgraphs as functions: batches, named results, and what they print."""

import inspect
import pickle
import pydoc

import numpy as np
import pytest
from chains import chain
from hypothesis import given
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper.runtime import (
    Block,
    Flowgraph,
    FlowgraphError,
    Input,
    Output,
    Real,
    StreamWarning,
    describe_all,
    parameter,
)

CODE = b.RandomLdpc(96, b.Degrees({3: 1}, {6: 1}))


@given(st.lists(st.integers(0, 3), min_size=1, max_size=2), st.integers(0, 5), st.integers(0, 2))
def test_each_row_is_a_stream_of_its_own(axes, length, delay):
    x = np.arange(1.0, np.prod(axes) * length + 1).reshape(*axes, length)
    summed = 2 * (x + np.pad(x, [*[(0, 0)] * len(axes), (1, 0)])[..., :-1])
    expected = np.pad(summed, [*[(0, 0)] * len(axes), (delay, 0)])
    y = chain(b.Fir([1, 1]), b.Scale(2), b.Delay(delay))(x)
    assert y.shape == expected.shape
    assert np.array_equal(y, expected)


def test_a_batch_of_messages_is_encoded_and_decoded_with_its_axes_and_names():
    message = np.random.default_rng(0).integers(0, 2, (2, 4, CODE.build().k))
    codeword = b.LdpcEncoder(CODE)(message)
    assert codeword.shape == (2, 4, 96)
    decoded = b.LdpcDecoder(CODE)(4 - 8.0 * codeword)
    assert np.array_equal(decoded.message, message)
    assert decoded.valid.shape == (2, 4, 1)


def test_a_decoder_gets_the_rows_in_one_call():
    class Counting(Block):
        x = Input(Real, rate=2)
        size = Output(Real)
        independent_firings = True

        def work(self, x):
            return np.full(len(x) // 2, len(x))

    assert Counting()(np.ones((5, 2))).tolist() == [[10]] * 5


def test_a_column_is_a_batch_of_streams_of_one_item():
    assert b.Modulo(2)([[0.25], [1.5], [-3]]).tolist() == [[0.25], [-0.5], [-1]]


def test_the_last_axis_of_likelihoods_belongs_to_the_item():
    demapper = b.GaussianLikelihoods(b.Pam(4), 1.0)
    y = np.array([[-3.0, 1.0], [3.0, -1.0], [0.5, 0.5]])
    assert np.array_equal(demapper(y), [demapper(row) for row in y])
    reader = b.LabelLlrs(2)
    assert np.array_equal(reader(demapper(y)), [reader(demapper(row)) for row in y])


def test_the_leading_axes_of_the_inputs_are_broadcast():
    assert b.Add()([[1, 2], [3, 4]], [10, 20]).tolist() == [[11, 22], [13, 24]]


def test_each_row_has_its_own_noise_which_the_seed_repeats():
    noise = b.Awgn(1.0)(np.zeros((4, 3)), seed=5)
    assert len(np.unique(noise)) == 12
    assert np.array_equal(noise, b.Awgn(1.0)(np.zeros((4, 3)), seed=5))


def test_padding_in_the_rows_is_reported_once():
    with pytest.warns(StreamWarning, match="in each row, the last frame") as said:
        assert b.Interleaver(4)(np.ones((3, 3))).sum(axis=1).tolist() == [3, 3, 3]
    assert len(said) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: b.Add()(np.ones((2, 1)), np.ones((3, 1))), r"\(2,\) at a and \(3,\) at b"),
        (lambda: b.Scale(1)([[1], [1, 2]]), "rows of unequal length"),
        (lambda: b.Bsc(0.1)([[0], [2]]), "item 1 is 2"),
        (lambda: b.LabelLlrs(2)(np.ones((2, 2, 3))), r"shaped \(..., items, 4\)"),
        (lambda: b.FileSink("never")(np.ones((2, 8))), "again for each row"),
    ],
)
def test_a_batch_that_cannot_be_run_is_refused(call, message):
    with pytest.raises(FlowgraphError, match=message):
        call()


def test_outputs_unpack_and_have_names_even_those_of_a_tuples_methods():
    g = Flowgraph()
    x = g.input("x", Real)
    g.output("count", x), g.output("twice as much", g.add(b.Scale(2), x))
    for outputs in (g([1]), pickle.loads(pickle.dumps(g([1])))):
        first, second = outputs
        assert outputs.count is first
        assert outputs["twice as much"] is second is outputs[1]
    with pytest.raises(AttributeError, match="pick one of count, twice as much"):
        outputs.other  # noqa: B018


def test_a_signature_and_help_show_the_settings():
    assert str(inspect.signature(b.FromPackets)) == "(size: int, pad: bool = False)"
    assert "seed" in inspect.signature(b.Scale(1)).parameters
    assert "The length of the longest packet. (items)" in pydoc.render_doc(b.FromPackets)
    for name, described in describe_all().items():
        if hasattr(b, name):
            assert list(inspect.signature(getattr(b, name)).parameters) == [*described["settings"]]


def test_parameters_and_plans_print_their_values_and_keep_text_as_text():
    gain = parameter("gain", 2 * parameter("half", 0.25, "<b>"))
    g = chain(b.Scale(gain), b.Repeat(3), name="chain")
    assert repr(g.parameters) == "{'half': 0.25,\n 'gain': 0.5}"
    assert "&lt;b&gt;" in g.parameters._repr_html_()
    assert (
        repr(g.plan()) == "<plan of chain, with 2 blocks: a frame takes 1 of x, and gives 3 of y>"
    )
    assert "repeated: 3 Real" in g.plan()._repr_html_()
