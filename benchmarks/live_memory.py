"""The peak memory of `transmit` and `receive` on a live `sign-bit` link, short and long.

The two processes are joined over ZeroMQ, with no interference and no noise. The message comes
through a pipe, so neither knows its length.
"""

import hashlib
import socket
import subprocess
import sys
import threading
from pathlib import Path
from subprocess import PIPE

import numpy as np
from measure import check, report

PROGRAM, BLOCK, CAPACITY = Path(sys.executable).with_name("dirtypaper"), 10_000, 3714


def peak_of(process: subprocess.Popen) -> float:
    """The peak so far in MB, from Linux. `ru_maxrss` would start from the peak of this process."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024e-6 * int(status.split("VmHWM:")[1].split()[0])


def write(sender: subprocess.Popen, blocks: int) -> None:
    for _ in range(blocks):
        sent.update(piece := random.bytes(CAPACITY))
        sender.stdin.write(piece)


with socket.create_server(("127.0.0.1", 0)) as unused:
    address = f"zmq:tcp://127.0.0.1:{unused.getsockname()[1]}"
send = ["transmit", "sign-bit", "--message", "-", "--interference", "/dev/zero", "--out", address]
receive = ["receive", "sign-bit", "--in", address, "--out", "-"]
random, sent, heard, peaks = np.random.default_rng(0), hashlib.sha256(), hashlib.sha256(), []
with (
    subprocess.Popen([PROGRAM, *send], stdin=PIPE, bufsize=0) as sender,
    subprocess.Popen([PROGRAM, *receive], stdout=PIPE) as receiver,
):
    for blocks in (10**7 // BLOCK, 9 * 10**7 // BLOCK):
        threading.Thread(target=write, args=(sender, blocks), daemon=True).start()
        for _ in range(blocks):
            heard.update(receiver.stdout.read(CAPACITY))
        peaks.append({"transmit": peak_of(sender), "receive": peak_of(receiver)})
    sender.stdin.close()

check("the message arrives whole", (receiver.returncode, heard.digest()) == (0, sent.digest()))
for name, early in peaks[0].items():
    report(f"{name} after 10^7 samples, MB", [early])
    report(
        f"peak memory of {name}, 10^8 samples over 10^7", [peaks[1][name] / early], "at most 1.1"
    )
