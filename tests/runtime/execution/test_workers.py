"""Streams on several threads. `test_random_graphs` compares their outputs with a model."""

import threading
import time

import numpy as np
import pytest
from chains import chain

from dirtypaper.blocks import Add
from dirtypaper.runtime import Block, Flowgraph, FlowgraphError, Input, Output, Real

FRAME = 1 << 17  # so long that a round is one frame
MEETING = threading.Barrier(2)


class OnFrames(Block):
    x = Input(Real, frame=FRAME)
    y = Output(Real, frame=FRAME)


class MeetsAnother(OnFrames):
    independent_firings = True

    def work(self, x):
        MEETING.wait(10)
        return -x


class Unhurried(OnFrames):
    independent_firings = True

    def work(self, x):
        time.sleep(0.02 if x[0] % 2 == 0 else 0.001)  # later frames overtake earlier ones
        if x[0] < 0:
            raise ValueError("the frame is negative")
        return x + 0


class RunningTotal(Unhurried):
    def start(self, context):
        self.total = 0

    def work(self, x):
        self.total = self.total + super().work(x)
        return self.total


def looped(passes):
    g = Flowgraph()
    x = g.input("x", Real)
    with g.loop(passes, name="loop") as loop:
        previous = loop.feedback(Real)
        previous.close(total := g.add(Unhurried(), g.add(Add(), x, previous), name="slow"))
    g.output("y", total)
    return g


def first_items(stream, values):
    frame, pieces = np.empty(FRAME), []
    for value in values:
        frame[:] = value  # one array serves again and again
        pieces.append(stream.push(x=frame)["y"])
    return np.concatenate([*pieces, stream.flush()["y"]])[::FRAME].tolist()


def test_an_independent_block_works_on_two_frames_at_once():
    assert first_items(chain(MeetsAnother()).stream(workers=2), [1, 2, 3, 4]) == [-1, -2, -3, -4]


def test_a_subclass_with_state_exists_once_and_gets_its_frames_in_order():
    stream = chain(Unhurried(), RunningTotal()).stream(workers=4)
    assert first_items(stream, range(8)) == np.cumsum(range(8)).tolist()


def test_the_counts_of_every_copy_of_a_loop_are_added_up():
    stream = looped(2).stream(workers=3)
    assert first_items(stream, range(6)) == [0, 2, 4, 6, 8, 10]
    assert (stream.passes["loop"], stream.profile.calls["slow"]) == ({2: 6}, 12)


def test_the_backlog_is_bounded_and_can_be_waited_for():
    with chain(Unhurried()).stream(workers=2) as stream:
        items = 0
        for pushed in range(1, 13):
            items += len(stream.push(x=np.zeros(FRAME))["y"])
            assert pushed - items // FRAME <= 4
        while stream.backlog:
            items += len(stream.wait()["y"])
        assert items == 12 * FRAME


def test_an_error_on_a_worker_names_its_block_and_ends_the_threads():
    before = threading.active_count()
    with pytest.raises(FlowgraphError, match="unhurried: the frame is negative"):
        first_items(chain(Unhurried(), RunningTotal()).stream(workers=2), [0, 1, -2, 3, 4, 5, 6])
    assert threading.active_count() == before


def test_closing_does_not_wait_for_a_loop_to_end():
    with looped(1000).stream(workers=2) as stream:
        stream.push(x=np.zeros(FRAME))
        time.sleep(0.05)
    assert stream.profile.calls["slow"] < 1000


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", 5000])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(FlowgraphError, match="workers is"):
        chain(Unhurried()).stream(workers=workers)
