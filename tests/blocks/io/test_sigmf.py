"""SigMF recordings beyond the plain pair of one channel."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import sigmf

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import files_of, open_signal, sigmf_files
from dirtypaper.runtime import Complex, FlowgraphError, Real

STEPS = np.arange(-12, 12, dtype="<i2") * 1000
DATA, IQ = STEPS.tobytes(), (STEPS / 32768).view(complex).tolist()


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("r").mkdir()


def record(data=DATA, headers=(), **fields):
    about = {"datatype": "ci16_le", "version": "1.2.0"} | fields
    captures = [{"core:sample_start": at, "core:header_bytes": size} for at, size in headers]
    metadata = {"global": {f"core:{k}": v for k, v in about.items()}, "captures": captures}
    Path("r/x.sigmf-meta").write_text(json.dumps(metadata | {"annotations": []}))
    Path("r", Path(fields.get("dataset", "x.sigmf-data")).name).write_bytes(data)
    return "r/x.sigmf-meta"


def read(path):
    return b.SignalSource(path, Complex)().tolist()


@pytest.mark.parametrize("path", ["r/x.sigmf-meta", "r/x", "r/x.dat"])
def test_the_named_file_is_read_past_its_header(path):
    data = b"header!!" + DATA + b"tail"
    digest = hashlib.sha512(data).hexdigest()
    meta = record(data, [(0, 8)], dataset="x.dat", trailing_bytes=4, sha512=digest)
    assert read(path) == IQ
    assert sigmf.fromfile(meta).read_samples().tolist() == IQ
    assert files_of(path) == [Path(meta), Path("r/x.dat")]


@pytest.mark.parametrize("offset", [0, 500])
def test_each_capture_may_have_a_header(offset):
    data = b"one" + DATA[:20] + b"two.." + DATA[20:28] + b"3" + DATA[28:]
    headers = [(offset, 3), (offset + 5, 5), (offset + 7, 1)]
    with open_signal(record(data, headers, dataset="x.dat", offset=offset), Complex) as signal:
        assert [*signal.read(5), *signal.read(1), *signal.read(99)] == IQ
        for first in range(12):
            signal.seek(first)
            assert signal.read(4).tolist() == IQ[first : first + 4]


def test_two_real_channels_are_i_and_q():
    assert read(record(datatype="ri16_le", num_channels=2)) == IQ


def test_an_annotation_may_reach_past_the_end():
    metadata = json.loads(Path(meta := record()).read_text())
    metadata["annotations"] = [{"core:sample_start": 10, "core:sample_count": 50}]
    Path(meta).write_text(json.dumps(metadata))
    with pytest.warns(UserWarning, match="12 samples, and an annotation up to 60"):
        assert read(meta) == IQ


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf"])
def test_an_empty_recording_is_empty(name):
    b.SignalSink(name)([])
    assert read(name) == []


@pytest.mark.parametrize(
    "fields",
    [
        {"extensions": [{"name": "other", "version": "1.0.0", "optional": True}]},
        {"version": "0.0.2", "extensions": {"other": "optional"}},
        {"author": 7, "description": float("nan"), "sample_rate": "1e6", "num_channels": "1"},
    ],
)
def test_what_does_not_bear_on_the_samples_is_ignored(fields):
    assert read(record(**fields)) == IQ


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"extensions": [{"name": "other", "optional": False}]}, "extension 'other'"),
        ({"dataset": "../x.dat"}, "own folder"),
        ({"headers": [(0, 4000)]}, "cut off"),
        ({"headers": [(0, 0), (99, 4)]}, "cut off"),
        ({"num_channels": 2}, "2 channels, and a signal is one"),
        ({"num_channels": 3, "datatype": "ri16_le"}, "3 channels"),
        ({"num_channels": 0}, "0 channels"),
        ({"datatype": "cq16_le"}, "type 'cq16_le'"),
        ({"version": "2.0.0"}, "reads 1.x"),
        ({"metadata_only": True}, "no samples"),
        ({"sha512": "00"}, "does not match"),
    ],
)
def test_a_recording_that_cannot_be_read_is_refused(fields, cause):
    with pytest.raises(FlowgraphError, match=cause):
        open_signal(record(**fields), Real)


@pytest.mark.parametrize("stray", ["notes.txt", "._x.sigmf-meta", "z.sigmf-meta"])
def test_an_archive_holds_one_recording_among_other_files(stray):
    record()
    Path("r", stray).write_bytes(b"\0\5\x16\7")
    path = Path(shutil.make_archive("x", "tar", ".", "r")).rename("x.sigmf")
    if stray == "z.sigmf-meta":
        with pytest.raises(FlowgraphError, match="2 recordings"):
            read(path)
    else:
        assert read(path) == IQ


@pytest.mark.parametrize(("packing", "ending"), [("gztar", "gz"), ("xztar", "xz"), ("zip", "zip")])
def test_a_compressed_archive(packing, ending, monkeypatch):
    record(b"head" + DATA, [(0, 4)], dataset="x.dat")
    path = Path(shutil.make_archive("x", packing, ".", "r")).rename(f"x.sigmf.{ending}")
    assert read(path) == IQ
    with monkeypatch.context() as patch:
        patch.setattr(sigmf_files, "MAX_UNPACKED_BYTES", 40)
        with pytest.raises(FlowgraphError, match="the limit"):
            read(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(FlowgraphError, match="not a whole"):
        read(path)
