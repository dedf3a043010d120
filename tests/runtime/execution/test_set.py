"""Changing settings while a stream runs."""

import numpy as np
import pytest
from chains import chain

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.runtime import (
    Block,
    Flowgraph,
    FlowgraphError,
    Input,
    Output,
    Packet,
    Real,
    parameter,
)


def run(g, *steps, workers=1):
    """Each step is a list to push, or values to set."""
    parts = []
    with g.stream(seed=1, workers=workers) as stream:
        for step in steps:
            if isinstance(step, dict):
                stream.set(**step)
            else:
                parts.append(stream.push(x=step)["y"])
        return np.concatenate([*parts, stream.flush()["y"]]).tolist()


class Ramp(Block):
    """Adds a count times a slope, which `start` works out."""

    half_slope: float
    x = Input(Real)
    y = Output(Real)

    def start(self, context):
        self._slope, self._count = 2 * self.half_slope, 0

    def work(self, x):
        self._count += len(x)
        return x + self._slope * np.arange(self._count - len(x), self._count)


class Climb(Block):
    """Counts up from a setting, so its state depends on that."""

    first: float
    x = Input(Real)
    y = Output(Real)

    def start(self, context):
        self._next = self.first

    def work(self, x):
        self._next += len(x)
        return np.arange(self._next - len(x), self._next)


GAIN = parameter("gain", 1.0)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_change_waits_for_the_next_frame_and_loses_nothing_in_a_delay(workers):
    g = chain(b.Scale(GAIN), b.Delay(3), b.Interleaver(3), b.Deinterleaver(3))
    steps = [1, 2, 3, 4], {"gain": 10}, [5], {"gain": 100}, [6, 7, 8, 9], {"gain": -1}, [1, 1, 1]
    assert run(g, *steps, workers=workers) == [0, 0, 0, 1, 2, 3, 4, 5, 6, 700, 800, 900, -1, -1, -1]


def test_what_start_worked_out_is_renewed_and_state_goes_on():
    assert run(chain(Ramp(GAIN)), [0, 0], {"gain": 5}, [0, 0]) == [0, 2, 20, 30]


def test_noise_goes_on_with_the_same_draws_at_the_new_power():
    steady = run(chain(b.Awgn(GAIN)), [0] * 4)
    changed = run(chain(b.Awgn(GAIN)), [0] * 2, {"gain": 9}, [0] * 2)
    assert changed == pytest.approx(np.multiply(steady, [1, 1, 3, 3]))


def test_a_block_may_say_itself_how_its_state_changes():
    class Restarting(Climb):
        def retune(self):
            self._next = self.first

    assert run(chain(Restarting(GAIN)), [0, 0], {"gain": 7}, [0, 0]) == [1, 2, 7, 8]


def test_a_cycle_through_a_delay_keeps_its_sum():
    g = Flowgraph()
    previous = g.add(b.Delay(1))
    total = g.add(b.Add(), g.add(b.Scale(GAIN), g.input("x", Real)), previous)
    g.connect(total, previous)
    g.output("y", g.add(b.Deinterleaver(20), g.add(b.Interleaver(20), total)))
    assert run(g, [1] * 3, {"gain": 2}, [1] * 37) == np.cumsum([1] * 20 + [2] * 20).tolist()


def test_the_passes_and_the_members_of_a_loop_change():
    g = Flowgraph()
    x = g.input("x", Real)
    with g.loop(parameter("passes", 2)) as loop:
        before = loop.feedback(Real)
        total = g.add(b.Add(), g.add(b.Scale(GAIN), x), before)
        before.close(total)
    g.output("y", total)
    assert run(g, [1], {"passes": 5, "gain": 10}, [1]) == [2, 50]


def test_a_level_that_runs_on_each_packet_changes():
    g = chain(b.Scale(GAIN)).for_each()
    assert run(g, [[1]], {"gain": 3}, [[1]]) == [Packet([1]), Packet([3])]


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        (b.Repeat(round(GAIN)), "the rates or the delay of repeat"),
        (b.Delay(round(GAIN)), "the rates or the delay of delay"),
        (Climb(GAIN), "the state of climb depends on that; give it a `retune`"),
    ],
)
def test_a_refused_change_leaves_the_stream_as_it_was(block, reason):
    g = chain(b.Scale(GAIN), block)
    with g.stream() as stream:
        first = stream.push(x=[1])["y"]
        with pytest.raises(FlowgraphError, match=f"cannot use gain = 2: .*{reason}"):
            stream.set(gain=2)
        parts = [first, stream.push(x=[1])["y"], stream.flush()["y"]]
    assert np.array_equal(np.concatenate(parts), g([1, 1]))


def test_both_ends_of_sign_bit_change_their_power_and_keep_the_codeword_in_the_delay():
    link = flowgraphs.scheme("sign-bit", length=3000)
    tx, rx = (link.subgraph(end).stream() for end in ("transmitter", "receiver"))
    bits, uses = tx.plan.inputs["message"], tx.plan.inputs["interference"]
    message = np.random.default_rng(0).integers(0, 2, (4, bits))
    heard, powers = [], []
    for row, power in zip(message, (1, 1, 4, 4), strict=True):
        tx.set(power=power), rx.set(power=power)
        x = tx.push(message=row, interference=np.zeros(uses))["x"]
        powers.append(np.mean(x**2))
        heard.append(rx.push(y=x)["message"])
    assert np.array_equal(np.concatenate(heard), message[:3].ravel())
    assert powers == pytest.approx([1, 1, 4, 4], rel=0.15)
