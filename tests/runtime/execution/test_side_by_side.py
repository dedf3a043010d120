"""Loops that run several frames through each pass."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.runtime import Block, Flags, Flowgraph, Input, Output, Real, parameter


class Reaches(Block):
    """Keeps nothing, and asks for three frames a call."""

    x = Input(Real, rate=2)
    reached = Output(Flags, rate=2)
    independent_firings = True

    def firings_wanted(self):
        return 3

    def work(self, x):
        return x >= 20


class AddPasses(Block):
    """Keeps count of its frame's passes."""

    weight: float
    x = Input(Real, rate=2)
    y = Output(Real, rate=2)
    independent_firings = True

    def reset(self):
        self._passes = 0

    def work(self, x):
        self._passes += 1
        return x + self.weight * self._passes


def climb():
    g = Flowgraph()
    step = g.input("step", Real)
    with g.loop(5) as loop:
        so_far = loop.feedback(Real)
        height = g.add(AddPasses(parameter("weight", 1.0)), g.add(b.Add(), step, so_far))
        so_far.close(height)
        loop.until(g.add(Reaches(), height))
    g.output("height", height)
    return g


def alone(pair, weight=1):
    """The height and the passes of one frame, in closed form."""
    heights = [n * np.array(pair) + weight * n * (n + 1) / 2 for n in range(1, 6)]
    passes = next((n for n, height in enumerate(heights, 1) if min(height) >= 20), 5)
    return heights[passes - 1].tolist(), passes


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), max_size=12), st.integers(0, 24))
def test_each_frame_gives_what_it_would_alone(pairs, cut):
    steps = np.ravel(pairs)
    with climb().stream() as stream:
        parts = [stream.push(step=steps[:cut]), stream.push(step=steps[cut:]), stream.flush()]
    heights = np.concatenate([part["height"] for part in parts]).reshape(-1, 2)
    assert heights.tolist() == [alone(pair)[0] for pair in pairs]
    assert sorted(stream.passes["loop"].elements()) == sorted(alone(pair)[1] for pair in pairs)


def test_a_finished_frame_is_replaced_at_once_but_a_probe_sees_the_frames_in_turn():
    steps, seen = [0, 0, *[20] * 20], []
    result = climb().run({"step": steps}, record=["add"])
    assert result.profile.calls["reaches"] == 5  # ten frames of one pass, beside one of five
    assert result.recorded["add"].tolist() == [10, 10, *[20] * 20]
    climb().run({"step": steps}, probes={"add": lambda _, passes: seen.extend(passes)})
    assert seen == [0, 1, 2, 3, 4, *[0] * 10]


def test_the_copies_of_a_block_follow_a_change_of_its_settings():
    with climb().stream() as stream:
        stream.push(step=[1] * 8)
        stream.set(weight=7)
        assert stream.push(step=[1] * 8)["height"].tolist() == 4 * alone((1, 1), 7)[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("scalar-turbo-0.5", {"message_bits": 64}),
        ("superposition", {"length": 128, "snr_db": 3, "passes": 4}),
    ],
)
def test_a_schemes_beliefs_do_not_depend_on_the_grouping_to_the_last_bit(name, values):
    link = flowgraphs.scheme(name, **values)
    together, in_turn = (
        link.run(frames=20, record=["feedback"], probes=probes)
        for probes in ({}, {"feedback": lambda *_: None})
    )
    assert np.array_equal(together.recorded["feedback"], in_turn.recorded["feedback"])
    assert together.passes == in_turn.passes
    assert sum(together.profile.calls.values()) < sum(in_turn.profile.calls.values())
