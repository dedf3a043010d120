"""What happens when the user gives no seed, or never calls `flush`."""

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.runtime import Bits, Flowgraph

ZEROS = np.zeros(40_000, np.uint8)


def channel():
    g = Flowgraph()
    g.output("y", g.add(b.Bsc(0.1), g.input("x", Bits)))
    return g


@pytest.mark.parametrize(
    "send",
    [
        b.Bsc(0.1),
        channel(),
        lambda x: channel().run({"x": x}).outputs["y"],
        lambda x: channel().stream().push(x=x)["y"],
    ],
)
def test_two_channels_with_no_seed_flip_bits_independently(send):
    assert send(send(ZEROS)).mean() == pytest.approx(2 * 0.1 * 0.9, abs=0.015)  # 7.8 deviations


def test_the_seed_that_was_drawn_repeats_the_run():
    first = channel().run({"x": ZEROS})
    assert np.array_equal(channel()(ZEROS, seed=first.seed), first.outputs["y"])


def test_a_link_runs_from_the_seed_that_it_reports():
    assert flowgraphs.scheme("tcm", length=10).run(frames=1).seed == 0


def writer(path):
    g = Flowgraph()
    g.add(b.FileSink(path), g.add(b.Tail(8), g.input("x", Bits)))
    return g


@pytest.mark.parametrize("workers", [1, 2])
def test_leaving_a_stream_normally_writes_the_whole_file(tmp_path, workers):
    with writer(tmp_path / "out").stream(workers=workers) as stream:
        stream.push(x=[1] * 8)
    assert (tmp_path / "out").read_bytes() == b"\xff\0"


def test_an_exception_or_close_discards_the_file(tmp_path):
    with pytest.raises(KeyError), writer(tmp_path / "out").stream() as stream:
        stream.push(x=[1] * 8)["no such output"]
    with writer(tmp_path / "out").stream() as stream:
        stream.push(x=[1] * 8)
        stream.close()
    assert list(tmp_path.iterdir()) == []
