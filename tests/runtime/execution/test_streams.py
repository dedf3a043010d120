import time
import tracemalloc

import numpy as np
import pytest
from chains import chain

from dirtypaper import blocks as b
from dirtypaper.runtime import (
    AnyKind,
    Bits,
    Block,
    Flowgraph,
    FlowgraphError,
    Input,
    Output,
    Real,
    StreamWarning,
)
from dirtypaper.runtime.execution import profile


class WholeFrames(Block):
    length: int

    x = Input(AnyKind, frame=lambda self: self.length)
    y = Output(AnyKind, frame=lambda self: self.length)

    def work(self, x):
        assert len(x) == self.length
        return x


class SendTwice(Block):
    x = Input(Bits, frame=32_400)
    y = Output(Bits, frame=64_800)

    def work(self, x):
        return np.tile(x, 2)


class KeepSecond(Block):
    y = Input(Bits, frame=64_800)
    x = Output(Bits, frame=32_400)

    def work(self, y):
        return y[32_400:]


class Misbehaving(Block):
    how: str

    x = Input(Real)
    y = Output(Bits)

    def work(self, x):
        if self.how == "writes":
            x[0] = 0
        if self.how == "raises":
            raise KeyError("oh")
        return {"short": x[1:], "nothing": None, "fractions": x / 2}[self.how]


def test_an_adder_that_feeds_itself_through_a_delay_counts():
    g = Flowgraph()
    previous = g.add(b.Delay(1))
    total = g.add(b.Add(), g.input("x", Real), previous)
    g.connect(total, previous)
    g.output("total", total)
    assert g([1, 1, 1, 1]).tolist() == [1, 2, 3, 4]
    stream = g.stream()
    assert [stream.push(x=[1])["total"].tolist() for _ in range(4)] == [[1], [2], [3], [4]]


def test_200_items_through_frames_of_64_are_padded_and_reported():
    with pytest.warns(StreamWarning, match=r"whole_frames\.x was padded with 56 items"):
        y = chain(WholeFrames(64))(np.arange(200))
    assert y.tolist() == [*range(200), *[0] * 56]


@pytest.mark.parametrize("shift", [0, 5])
def test_trim_gives_back_exactly_200_items_without_a_warning(shift):
    g = Flowgraph()
    x = g.input("x", Real)
    framed = g.add(WholeFrames(64), g.add(b.Delay(shift), x))
    g.output("y", g.add(b.Trim(), g.add(b.Skip(shift), framed), x))
    assert g(np.arange(200)).tolist() == list(range(200))


def test_a_frame_comes_out_as_soon_as_it_is_full():
    stream = chain(WholeFrames(64)).stream()
    assert [len(stream.push(x=np.ones(n))["y"]) for n in (63, 1, 0, 130, 62)] == [0, 64, 0, 128, 64]


def test_three_bytes_are_in_the_file_when_the_run_returns(tmp_path):
    (tmp_path / "in").write_bytes(b"abc")
    g = Flowgraph()
    g.add(b.FileSink(tmp_path / "out"), g.add(b.FileSource(tmp_path / "in")))
    g.run()
    assert (tmp_path / "out").read_bytes() == b"abc"


def test_a_failed_run_leaves_an_existing_file_alone(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    g = Flowgraph()
    g.add(b.FileSink(tmp_path / "out"), g.add(Misbehaving("raises"), g.input("x", Real)))
    with pytest.raises(KeyError) as caught:
        g(np.ones(8))
    assert caught.value.__notes__ == ["in block misbehaving"]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out": b"old"}


@pytest.mark.parametrize("lengths", [[4096], [4097], [10**6], [4096, 4097, 10**6]])
def test_frames_of_any_length_run_alone_and_chained(lengths):
    g = Flowgraph()
    x = wire = g.input("x", Real)
    for length in lengths:
        wire = g.add(WholeFrames(length), wire)
    g.output("y", g.add(b.Trim(), wire, x))
    items = np.arange(2_000_003.0)
    np.testing.assert_array_equal(g(items), items)
    assert max(g.plan().buffers.values()) < 4 * max(*lengths, 1 << 15)


def test_a_source_reaches_a_counter_directly_and_through_a_long_codec_in_bounded_memory():
    g = Flowgraph()
    sent = g.add(b.BitSource())
    g.add(b.ErrorCounter(), sent, g.add(KeepSecond(), g.add(SendTwice(), sent)), name="counter")
    tracemalloc.start()
    try:
        counter = g.run(frames=250).blocks["counter"]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (counter.bits, counter.bit_errors) == (250 * 32_400, 0)
    assert peak < 2e6  # the whole stream would take 8 MB


@pytest.mark.parametrize("length", [5, 1 << 15])
def test_the_unread_rest_of_a_finite_source_is_reported(length):
    g = Flowgraph()
    g.output("y", g.add(b.Add(), g.input("x", Real), g.add(b.ArraySource(np.ones(length + 1)))))
    with pytest.warns(StreamWarning, match=r"1 items at add\.b were not used"):
        g(np.ones(length))


def test_an_endless_source_runs_as_long_as_the_finite_one_beside_it():
    g = Flowgraph()
    dither = g.add(b.Dither(2))
    g.output("sum", g.add(b.Add(), g.add(b.ArraySource([1, 2, 3])), dither))
    g.output("dither", dither)
    total, alone = g()
    np.testing.assert_allclose(total - alone, [1, 2, 3])


def test_runs_share_no_state_and_keep_no_hold_on_the_callers_array():
    g = chain(WholeFrames(2))
    first, second, x = g.stream(), g.stream(), np.array([1.0])
    first.push(x=x)
    x[0] = 9
    second.push(x=x)
    assert first.push(x=[2])["y"].tolist() == [1, 2]
    assert second.push(x=[3])["y"].tolist() == [9, 3]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("short", r"misbehaving\.y should have the shape \(2,\) but work returned \(1,\)"),
        ("nothing", "misbehaving: work must return an array"),
        ("fractions", r"misbehaving\.y takes Bits .* item 0 is 0.5"),
        ("writes", "misbehaving: .*read-only"),
    ],
)
def test_a_block_that_breaks_its_contract_is_named(how, message):
    with pytest.raises(FlowgraphError, match=message):
        chain(Misbehaving(how))([1, 1])


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda g: g([0, 2]), "input x takes Bits .* item 1 is 2"),
        (lambda g: g.run({"x": [[0, 1]]}), r"shaped \(items\), but got \(1, 2\)"),
        (lambda g: g("01"), "values of type"),
        (lambda g: g.run({"xx": [0]}), "unknown input 'xx'; did you mean 'x'"),
        (lambda g: g.run(), "no items were given for input x"),
        (lambda g: g.run(frames=1), "push to x"),
        (lambda g: g([0], seed=1.5), "seed is 1.5"),
        (lambda g: g.stream(first_frame=-1), "first_frame is -1"),
        (lambda g: b.BitSource()(), "say how many frames"),
        (lambda g: b.BitSource()(frames=1.5), "frames is 1.5"),
        (lambda g: ((stream := g.stream()).flush(), stream.push(x=[0])), "has ended"),
    ],
)
def test_bad_input_to_a_run_is_refused(run, message):
    with pytest.raises(FlowgraphError, match=message):
        run(chain(b.Delay(1), kind=Bits))


def noise_sources(*names):
    g = Flowgraph()
    for name in names:
        g.output(name, g.add(b.Interference(), name=name))
    return g


def test_a_blocks_draws_depend_on_its_name_and_the_seed_alone():
    both = noise_sources("first", "second").run(frames=2000, seed=3).outputs
    np.testing.assert_array_equal(noise_sources("second")(frames=2000, seed=3), both["second"])
    reseeded = noise_sources("second")(frames=2000, seed=4)
    later = noise_sources("second").stream(seed=3, first_frame=1).pull(2000)["second"]
    correlation = np.corrcoef([*both.values(), reseeded, later])
    assert abs(correlation - np.eye(4)).max() < 0.1


def test_pulling_in_pieces_gives_the_same_draws():
    stream = noise_sources("noise").stream(seed=1)
    pieces = [stream.pull(frames)["noise"] for frames in (1, 0, 40_000, 9)]
    assert np.array_equal(np.concatenate(pieces), noise_sources("noise")(frames=40_010, seed=1))


def test_the_profile_charges_each_block_its_own_work_and_not_its_set_up(monkeypatch):
    now = [0.0]

    class TakesSeconds(WholeFrames):
        def start(self, context):
            now[0] += 100

        def work(self, x):
            now[0] += self.length
            return x

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(profile.compiling, "seconds", 0.0)
    measured = chain(TakesSeconds(2), b.Scale(1)).run({"x": np.ones(6)}).profile
    assert measured.seconds == {"takes_seconds": 6, "scale": 0}
    assert measured.calls == {"takes_seconds": 3, "scale": 1}
    assert measured.starting == 100
    assert (measured.total, (measured + measured).seconds["takes_seconds"]) == (6, 12)
