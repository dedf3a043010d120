"""However a user's own program ends while it writes a file, no draft of the file is left."""

import signal
import subprocess
import sys

import pytest

from dirtypaper.runtime.files.safe_files import atomic_write

PROGRAM = """
import os, signal, threading, time
from dirtypaper.runtime.files.safe_files import atomic_write

def write(then):
    with atomic_write("x") as file:
        file.write(b"new")
        then()

"""
ENDINGS = {
    "write(lambda: signal.raise_signal(signal.SIGTERM))": -signal.SIGTERM,
    "signal.signal(1, signal.SIG_DFL); write(lambda: signal.raise_signal(1))": -1,  # SIGHUP
    "begun = threading.Barrier(2)\n"
    "stay = lambda: [begun.wait(), time.sleep(99)]\n"
    "threading.Thread(target=write, args=[stay], daemon=True).start(); begun.wait()": 0,
}


@pytest.mark.parametrize("ending", ENDINGS, ids=["kill", "hang-up", "thread"])
def test_the_old_file_stays_and_no_draft(ending, tmp_path):
    (tmp_path / "x").write_bytes(b"old")
    status = subprocess.run([sys.executable, "-c", PROGRAM + ending], cwd=tmp_path).returncode
    assert status == ENDINGS[ending]
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("x", b"old")]


@pytest.mark.parametrize("handler", [signal.SIG_DFL, print])
def test_a_programs_own_answer_to_a_signal_is_kept(handler, tmp_path):
    before = signal.signal(signal.SIGTERM, handler)
    with atomic_write(tmp_path / "x"):
        pass
    assert signal.signal(signal.SIGTERM, before) is handler
