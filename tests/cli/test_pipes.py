"""Transmitter and receiver as processes, joined by pipes."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

from dirtypaper import flowgraphs, lab

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA = np.random.default_rng(0).bytes(30_000)


def test_the_example_pipeline_passes_a_stream_of_unknown_length():
    done = subprocess.run([EXAMPLES / "pipeline.sh"], input=DATA, capture_output=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, DATA)


@contextlib.contextmanager
def pipeline(out, preexec_fn=None):
    options = ["sign-bit-awgn", "--snr", "25"]
    with subprocess.Popen(
        ["dirtypaper", "transmit", *options, "--message", "-", "--out", "-"],
        stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0, preexec_fn=preexec_fn,
    ) as sender, subprocess.Popen(
        ["dirtypaper", "receive", *options, "--in", "-", "--out", out],
        stdin=sender.stdout, stdout=PIPE, stderr=PIPE, preexec_fn=preexec_fn,
    ) as receiver:  # fmt: skip
        sender.stdout.close()

        def end_both():
            sender.kill()
            receiver.kill()

        watchdog = threading.Timer(200, end_both)
        watchdog.start()
        try:
            yield sender, receiver
        finally:
            watchdog.cancel()
            end_both()


def test_all_that_came_before_a_pause_arrives_and_a_closed_pipe_ends_both_quietly():
    with pipeline("-") as (sender, receiver):
        for piece in (DATA[:1], DATA[1:8000], DATA[:5]):
            sender.stdin.write(piece)
            assert receiver.stdout.read(len(piece)) == piece
        receiver.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            while sender.poll() is None:
                sender.stdin.write(DATA)
        assert (sender.wait(), receiver.wait()) == (141, 141)
        assert sender.stderr.read() + receiver.stderr.read() == b""


@pytest.mark.parametrize("victim", ["receiver", "sender"])
def test_ctrl_c_keeps_what_was_decoded(victim, tmp_path, hears_ctrl_c):
    out = tmp_path / "back"
    with pipeline(out, hears_ctrl_c) as (sender, receiver):
        sender.stdin.write(DATA[:9000])
        while receiver.poll() is None and not (out.exists() and out.stat().st_size == 9000):
            time.sleep(0.05)
        process = receiver if victim == "receiver" else sender
        os.kill(process.pid, signal.SIGINT)
        assert process.wait() == 130
        assert receiver.wait() == (130 if victim == "receiver" else 3)
        assert b"Traceback" not in process.stderr.read() + receiver.stderr.read()
    assert out.read_bytes() == DATA[:9000]


def test_a_sender_that_goes_away_costs_nothing_decoded_and_the_file_is_named(command):
    zmq = pytest.importorskip("zmq")
    x = lab.transmit(flowgraphs.scheme("coded-link"), DATA[:3000]).signal[:40_000].astype("<f4")
    context = zmq.Context()
    sender = context.socket(zmq.PUSH)
    port = sender.bind_to_random_port("tcp://127.0.0.1")

    def send_and_leave():
        sender.send(x.tobytes())
        context.destroy(linger=10_000)

    threading.Thread(target=send_and_leave, daemon=True).start()
    Path("back").write_bytes(b"old")
    status, _, said = command(f"receive coded-link --in zmq:tcp://127.0.0.1:{port} --out back")
    assert (status, "went away" in said, "back.partial" in said) == (2, True, True)
    assert (Path("back").read_bytes(), Path("back.partial").read_bytes()[:2400]) == (
        b"old",
        DATA[:2400],
    )
