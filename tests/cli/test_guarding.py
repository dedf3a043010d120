"""No command loses a file: not an input, not a read-only file, and not when the disk is full."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import blocks as b

SEND = "transmit sign-bit --set length=1000 --message m.f32 --interference"
HEAR = "receive sign-bit --set length=1000 --in"


@pytest.fixture
def files(command):
    """Inputs for the commands. Gives a function that lists the folder with all its content."""
    Path("m.f32").write_bytes(b"text")
    Path("own.py").write_text("")
    for name in ("s.npy", "s.wav", "s.sigmf-meta"):
        b.SignalSink(name)(np.sin(np.arange(12_000)))
    b.write_matrix("h.alist", [[1, 1, 0], [0, 1, 1]])
    np.save("taps.npy", [1, 0.5])
    Path("r.csv").write_bytes((Path(__file__).parents[1] / "samples/sweep-v1.csv").read_bytes())
    assert command("show coded-link --set code=h.alist --out link.json")[0] == 0
    return lambda: {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("alias", [None, os.link, os.symlink])
@pytest.mark.parametrize(
    ("line", "source", "ending"),
    [
        (f"{SEND} s.npy", "s.npy", "npy"),
        (f"{SEND} s.wav", "s.wav", "wav"),
        (f"{SEND} s.npy", "m.f32", "f32"),
        (f"{SEND} s.sigmf-meta", "s.sigmf-data", "sigmf-data"),
        (f"{HEAR} s.npy", "s.npy", "bin"),
        (f"{HEAR} s.sigmf-data", "s.sigmf-meta", "bin"),
        ("code h.alist", "h.alist", "alist"),
        ("plot r.csv", "r.csv", "png"),
        ("show link.json", "link.json", "json"),
        ("show link.json --format json", "h.alist", "json"),
        ("show sign-bit --format json --blocks own.py", "own.py", "json"),
        ("show sign-bit --format json --set interference=s.npy", "s.npy", "json"),
        ("show isi --format json --set taps=taps.npy", "taps.npy", "json"),
        ("design partition link.json", "link.json", "json"),
    ],
)
def test_an_output_that_is_an_input_is_refused(line, source, ending, alias, files, command):
    out = f"../{Path.cwd().name}/{source}"
    if alias:
        alias(source, out := f"alias.{ending}")
    before = files()
    status, _, errors = command(f"{line} --out {out}")
    assert (status, "is the same file as the input" in errors) == (2, True)
    assert files() == before


@pytest.mark.parametrize(
    ("line", "out", "read_only"),
    [
        (f"{SEND} s.npy", "x.wav", "x.wav"),
        (f"{SEND} s.npy", "x.sigmf-data", "x.sigmf-meta"),
        (f"{HEAR} s.npy", "x", "x"),
        ("code h.alist", "x.alist", "x.alist"),
        ("show sign-bit", "x.svg", "x.svg"),
        ("plot r.csv", "x.png", "x.png"),
        ("merge r.csv", "x.csv", "x.csv"),
        ("sweep coded-link --snr 3 --max-frames 1 --workers 1", "x.csv", "x.csv"),
        ("exit vq-ra", "x.png", "x.png"),
        ("design partition pip-tcm", "x.json", "x.json"),
    ],
)
def test_a_read_only_output_is_left_alone(line, out, read_only, files, command):
    Path(read_only).write_bytes(Path("r.csv").read_bytes())
    Path(read_only).chmod(0o444)
    before = files()
    status, _, errors = command(f"{line} --out {out}")
    assert (status, f"{read_only}: the file is read-only" in errors) == (2, True)
    assert files() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("line", "out"),
    [
        (f"{SEND} s.npy --power 0.01", "x.wav"),
        (f"{SEND} s.npy", "x.f32"),
        (f"{HEAR} sent.npy", "x"),
        ("code h.alist", "x.alist"),
        ("show sign-bit", "x.json"),
        ("plot r.csv", "x.png"),
    ],
)
def test_a_full_disk_names_the_file(line, out, files, command):
    np.save("silence.npy", np.zeros(4000))
    assert command(f"{SEND} silence.npy --out sent.npy")[0] == 0
    Path(out).symlink_to("/dev/full")
    status, _, errors = command(f"{line} --out {out}")
    assert (status, errors) == (2, f"error: {out}: No space left on device\n")


def test_standard_input_counts_as_an_input(tmp_path):
    (tmp_path / "x.f32").write_bytes(b"text")
    line = ["dirtypaper", "transmit", "sign-bit-awgn", "--message", "-", "--out", "x.f32"]
    with (tmp_path / "x.f32").open("rb") as file:
        done = subprocess.run(line, stdin=file, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "same file as standard input" in done.stderr) == (2, True)
