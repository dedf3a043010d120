"""The time and the samples that one byte takes through `sign-bit`, between two processes.

The byte goes into the standard input of `transmit`, whose signal reaches `receive` over a pipe.
With no interference and no noise the signal is what a receiver would hear. A pipe has no sample
rate, so the time is all that a real channel would add to that of the samples.
"""

import re
import subprocess
import sys
import time
from pathlib import Path
from subprocess import PIPE

from measure import check, report

PROGRAM, BLOCK, BYTES = Path(sys.executable).with_name("dirtypaper"), 10_000, 51
SEND = ["transmit", "sign-bit", "--message", "-", "--interference", "/dev/zero", "--out", "-"]
RECEIVE = ["receive", "sign-bit", "--in", "-", "--out", "-"]

with (
    subprocess.Popen([PROGRAM, *SEND], stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0) as sender,
    subprocess.Popen([PROGRAM, *RECEIVE], stdin=sender.stdout, stdout=PIPE, bufsize=0) as receiver,
):
    sender.stdout.close()
    time.sleep(10)  # for both to start
    times, heard = [], b""
    for byte in range(BYTES):
        began = time.perf_counter()
        sender.stdin.write(bytes([byte]))
        heard += receiver.stdout.read(1)
        times.append(1000 * (time.perf_counter() - began))
        time.sleep(0.05)
    sender.stdin.close()
    samples = int(re.search(rb"(\d+) samples", sender.stderr.read())[1])

check("each byte arrives before the next is sent", heard == bytes(range(BYTES)))
report("the first byte, ms", times[:1], "at most 100")
report("each later byte, ms", times[1:], "at most 100")
# The end of the message takes two blocks of its own.
report("blocks for a byte", [(samples / BLOCK - 2) / BYTES], "at most 2")
