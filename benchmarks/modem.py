"""The modem's receiver: on idle recordings, against its first burst format, and in memory."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from measure import HERE, check, interleave, report, seconds, use_one_core

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.reproduce.modem_channels import Radio, host, recorded
from dirtypaper.lab.transfer.bursts import burst_receiver
from dirtypaper.runtime import Flowgraph

IDLE, SIZE = 4_000_000, 61_000  # samples, and bytes

use_one_core()
rng = np.random.default_rng(0)
link, message = flowgraphs.scheme("modem", key=7), rng.bytes(SIZE)
first = Flowgraph.load(HERE.parent / "tests" / "samples" / "flowgraph-v1-modem.json")
receiver = burst_receiver(link)

for kind in "white", "qam":
    idle = recorded(rng, 10 * host(kind, rng, IDLE), 7)
    check("nothing is found", not len(receiver(idle)))
    search, command = np.array(
        interleave(
            lambda y=idle: seconds(lambda: receiver(y)),
            lambda y=idle: seconds(lambda: lab.receive(link, y)),
        )
    )
    report(f"idle search, {kind} host, M samples/s", list(IDLE / 1e6 / search), "at least 1")
    report("the same with all other ways that `receive` then tries", list(IDLE / 1e6 / command))


def heard(scheme, radio, snr_db):
    s = 10 * host("white", rng, 20 * SIZE)
    x = lab.transmit(scheme, message, s).signal
    y = recorded(rng, radio.distorted(rng, x + s[: len(x)]), snr_db)
    check("the file comes back", lab.receive(scheme, y).message == message)
    return y


cable = Radio("flat", frequency=1e-3, walk_degrees=0)
new, old, echoes = heard(link, cable, 7), heard(first, cable, 7), heard(link, Radio("two"), 10)
# The first format's receiver ran its refit only if a packet was damaged, so it is left out here.
levels = first.subgraph("receiver")
whole = old[: len(old) - len(old) % levels.plan().inputs["y"]]
synchroniser, decoder = levels.subgraph("synchroniser"), levels.subgraph("refiner.decoder")
ours, theirs, through_echoes = np.array(
    interleave(
        lambda: seconds(lambda: lab.receive(link, new)),
        lambda: seconds(lambda: decoder(synchroniser(whole)[0])),
        lambda: seconds(lambda: lab.receive(link, echoes)),
    )
)
report("receiving a file, M samples/s", list(len(new) / 1e6 / ours))
report("its time over that of the first format's receiver", list(ours / theirs), "at most 2")
report("through two echoes at 10 dB, M samples/s", list(len(echoes) / 1e6 / through_echoes))

peaks = []
with tempfile.TemporaryDirectory() as folder:
    for copies in 2, 8:
        np.tile(new.astype(np.complex64), copies).tofile(path := Path(folder, "y.cf32"))
        tracemalloc.start()
        check("all copies come back", lab.receive(link, path, Path(folder, f"{copies}")).intact)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
report("peak memory for four times the samples, as a ratio", [peaks[1] / peaks[0]], "at most 1.2")
