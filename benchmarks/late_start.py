"""The CPU time in which a `sign-bit` receiver finds its place, 10^8 samples into a stream.

The signal is at the default SNR, under interference 40 dB up, and the receiver gets no hint.
"""

import time

import numpy as np
from measure import check, report, use_one_core

from dirtypaper import flowgraphs, lab

use_one_core()
link, random = flowgraphs.scheme("sign-bit"), np.random.default_rng(0)
data, s = random.bytes(20_000), 100 * random.standard_normal(70_000)
lab.receive(link, lab.transmit(link, b"", np.zeros(20_000)).signal)  # so that nothing compiles
with link.subgraph("transmitter").stream(first_frame=9999) as stream:
    pieces = [stream.push(message=lab.gnuradio.framed_bits(link, data), interference=s)]
    x = np.concatenate([piece["x"] for piece in [*pieces, stream.flush()]])
y = x + s + link.parameters["noise_power"].value ** 0.5 * random.standard_normal(len(x))

began = time.process_time()
got = lab.receive(link, y[9000:], workers=1)
spent = time.process_time() - began
check("it locks at the next block", got.locks == [(1000, 10_000)])
check("all later blocks arrive", got.message[-15_000:] == data[-15_000:])
report("CPU time to lock 10^8 samples late, s", [spent], "at most 30")
