import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import Complex, Flowgraph, FlowgraphError, Parameter, Real


def test_a_file_passes_through_as_bits(tmp_path):
    (tmp_path / "in").write_bytes(b"\x80\x01abc")
    g = Flowgraph()
    bits = g.add(b.FileSource(tmp_path / "in"))
    g.add(b.FileSink(tmp_path / "out"), bits)
    g.add(b.ArraySink(), bits, name="kept")
    kept = g.run().blocks["kept"].values
    assert kept[:16].tolist() == [1] + [0] * 14 + [1]
    assert (tmp_path / "out").read_bytes() == b"\x80\x01abc"


@pytest.mark.parametrize("name", ["x.npy", "x.f32"])
def test_a_written_signal_is_what_numpy_reads(name, tmp_path):
    samples = np.arange(100_000) / 4
    b.SignalSink(tmp_path / name)(samples)
    read = np.load(tmp_path / name) if name == "x.npy" else np.fromfile(tmp_path / name, "<f4")
    np.testing.assert_array_equal(read, samples)
    np.testing.assert_array_equal(b.SignalSource(tmp_path / name)(), samples)


def test_a_failed_run_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "x.npy").write_bytes(b"old")
    g = Flowgraph()
    g.add(b.SignalSink(tmp_path / "x.npy"), g.input("x", Real))
    with g.stream() as stream:
        stream.push(x=[1.0, 2.0])
        stream.close()
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("x.npy", b"old")]


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "<i2", "u1", "<f2"])
@pytest.mark.parametrize("shape", [(6,), (6, 1), (1, 6)])
def test_any_real_type_and_a_row_or_column_read_alike(dtype, shape, tmp_path):
    np.save(tmp_path / "x.npy", np.arange(6).astype(dtype).reshape(shape))
    assert b.SignalSource(tmp_path / "x.npy")().tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("array", "cut", "cause"),
    [
        (np.zeros(100), 40, "cut off: it has 95 of its 100"),
        (np.array([0, 1, np.nan]), 0, "item 2 is nan"),
        (np.zeros((3, 2)), 0, r"shape \(3, 2\)"),
        (np.array(["a"]), 0, "expected numbers"),
        (np.array([print], dtype=object), 0, "expected numbers"),
    ],
)
def test_a_bad_signal_file_is_refused_with_the_cause(array, cut, cause, tmp_path):
    path = tmp_path / "x.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[: -cut or None])
    with pytest.raises(FlowgraphError, match=cause):
        b.SignalSource(path)()


@pytest.mark.parametrize("byte", b"\0\xff 49,(>iuc")
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_header_gives_what_numpy_reads_or_is_refused(byte, tmp_path):
    path = tmp_path / "x.npy"
    np.save(path, np.arange(20.0))
    good = path.read_bytes()
    for place in range(72):
        path.write_bytes(good[:place] + bytes([byte]) + good[place + 1 :])
        try:
            expected = np.load(path, mmap_mode="r") + 0  # which fails for all but numbers
        except Exception:
            with pytest.raises(FlowgraphError, match=r"x\.npy"):
                b.SignalSource(path)()
        else:
            np.testing.assert_array_equal(b.SignalSource(path, Complex)(), expected)


def test_a_flowgraph_may_not_write_a_file_that_it_reads_or_write_one_twice(tmp_path):
    (tmp_path / "in").write_bytes(b"paper")
    (tmp_path / "link").symlink_to("in")
    for outputs, cause in [(["link"], "same file as the input"), (["a", "a"], "two outputs")]:
        g = Flowgraph()
        bits = g.add(b.FileSource(tmp_path / "in"))
        for name in outputs:
            g.add(b.FileSink(tmp_path / name), bits)
        with pytest.raises(FlowgraphError, match=cause):
            g.run()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "link"]


def test_a_recordings_power_changes_in_a_stream_without_losing_its_place(tmp_path):
    np.save(tmp_path / "s.npy", [1, -1, -1, 1, 1])
    g = Flowgraph()
    g.output("s", g.add(b.Interference(tmp_path / "s.npy", power=Parameter("power", 4.0))))
    with g.stream() as stream:
        assert stream.pull(2)["s"].tolist() == [2, -2]
        stream.set(power=9.0)
        assert stream.pull(4)["s"].tolist() == [-3, 3, 3, 3]
