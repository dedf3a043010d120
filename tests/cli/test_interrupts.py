import signal
import subprocess
import sys

import pytest

COMMAND = """
import signal, sys, time
from dirtypaper.cli import app, main
from dirtypaper.runtime.files.safe_files import atomic_write

@app.app.command()
def busy(how: str):
    with atomic_write("out") as file:
        file.write(b"new")
        if how == "deaf":  # as in a kernel, the main thread does not get to raise
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            print("ready", flush=True)
            time.sleep(200)
        except KeyboardInterrupt:
            if how == "disguised":
                raise ImportError("initialization failed") from None
            time.sleep(200)

main()
"""


@pytest.mark.parametrize("how", ["deaf", "swallowed", "disguised"])
def test_ctrl_c_ends_a_command_that_does_not_answer_it(how, tmp_path, hears_ctrl_c):
    (tmp_path / "out").write_bytes(b"old")
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND, "busy", how],
        cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=hears_ctrl_c,
    ) as process:  # fmt: skip
        try:
            assert process.stdout.readline() == b"ready\n"
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, b"interrupted\n")
        finally:
            process.kill()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out": b"old"}
