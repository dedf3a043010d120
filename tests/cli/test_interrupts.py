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
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            print("ready", flush=True)
            time.sleep(200)
        except KeyboardInterrupt:
            if how == "plain":
                raise
            if how == "disguised":
                raise ImportError("initialization failed") from None
            time.sleep(200)

main()
"""


@pytest.mark.parametrize("how", ["deaf", "swallowed", "disguised"])
def test_ctrl_c_ends_a_command_that_does_not_answer_it(how, tmp_path, hears_ctrl_c):
    check_ending(signal.SIGINT, how, tmp_path, hears_ctrl_c)


@pytest.mark.parametrize(("number", "how"), [(signal.SIGTERM, "deaf"), (signal.SIGHUP, "plain")])
def test_a_request_to_end_leaves_no_unfinished_file(number, how, tmp_path):
    check_ending(number, how, tmp_path, lambda: signal.signal(number, signal.SIG_DFL))


def check_ending(number, how, tmp_path, listen):
    (tmp_path / "out").write_bytes(b"old")
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND, "busy", how],
        cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=listen,
    ) as process:  # fmt: skip
        try:
            assert process.stdout.readline() == b"ready\n"
            process.send_signal(number)
            assert (process.wait(60), process.stderr.read()) == (128 + number, b"interrupted\n")
        finally:
            process.kill()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out": b"old"}
