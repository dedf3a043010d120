"""What `receive` does to the files that are already there."""

import os
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import flowgraphs, lab

SIGNAL = Path(__file__).parents[2] / "samples" / "signals" / "sign-bit-v1.npy"
MESSAGE = b"Writing on dirty paper"


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_a_wrong_key_leaves_the_old_file_and_puts_the_estimate_beside_it(command):
    assert command(f"receive sign-bit --key 1 --in {SIGNAL} --out back")[0] == 3
    estimate = Path("back").read_bytes()
    Path("back").write_bytes(b"old")
    for name in ("back.partial", "back.2.partial"):
        status, _, errors = command(f"receive sign-bit --key 1 --in {SIGNAL} --out back")
        assert (status, errors.endswith(f"estimate is in {Path(name).resolve()}\n")) == (3, True)
    assert folder() == {"back": b"old", "back.partial": estimate, "back.2.partial": estimate}


def test_a_checked_message_replaces_the_file_and_nothing_else(command):
    Path("real").write_bytes(b"old")
    Path("real").chmod(0o640)
    Path("back").symlink_to("real")
    Path("real.partial").write_bytes(b"mine")
    got = lab.receive(flowgraphs.scheme("sign-bit", key=7), SIGNAL, "back")
    assert folder() == {"back": MESSAGE, "real": MESSAGE, "real.partial": b"mine"}
    assert (got.path, Path("real").stat().st_mode & 0o777) == (Path("back"), 0o640)


def test_a_wrong_gain_is_among_the_causes_named(command):
    np.save("y.npy", 0.7 * np.load(SIGNAL))
    status, _, errors = command("receive sign-bit --key 7 --in y.npy --out back")
    assert status == 3
    assert [word for word in ("gain", "delay", "offset", "--key") if word not in errors] == []


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs a list of open files")
def test_no_file_is_removed_or_replaced_while_open(command, monkeypatch):
    def as_on_windows(function):
        def checked(*paths, **options):
            held = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
            touched.update({Path(path).name: os.path.realpath(path) in held for path in paths})
            return function(*paths, **options)

        return checked

    touched = {}
    Path("back").write_bytes(b"old")
    for name in ("unlink", "replace"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    lab.receive(flowgraphs.scheme("sign-bit", key=7), SIGNAL, "back")
    assert (touched["back.partial"], any(touched.values())) == (False, False)
