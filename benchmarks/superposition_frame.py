"""One whole frame of superposition-0.5, against one IT++ BCJR pass of the same size."""

import tempfile

from _trellis import cpu_seconds
from measure import (
    check,
    compare,
    in_new_process,
    interleave,
    itpp,
    needing_peer,
    report,
    use_one_core,
)

from dirtypaper import flowgraphs

BUILD = """
import time
from dirtypaper import flowgraphs
flowgraphs.scheme("superposition-0.5", length=5000).plan()  # compiles the kernels
began = time.perf_counter()
flowgraphs.scheme("superposition-0.5").plan()
print(time.perf_counter() - began)
"""
FRAME = "from dirtypaper import flowgraphs; flowgraphs.scheme('superposition-0.5').run(frames=1)"

use_one_core()
link = flowgraphs.scheme("superposition-0.5")
counter = link.run(frames=1).blocks["counter"]
errors, bits = counter.bit_errors, counter.bits
check(f"a frame decodes: {errors} errors in {bits} bits", errors < bits / 1e4)
with needing_peer(), link.stream() as stream:
    stream.pull(1)
    ours, theirs = interleave(
        lambda: cpu_seconds(lambda: stream.pull(1)),
        # In pieces of 2000 steps, which suit IT++ best: it would need 3 GB for the whole frame.
        lambda: itpp("bcjr", 1167, 1545, 10, 2000, 100)[0],
        repeats=3,
    )
    peer = "one IT++ map_decode of 512 states × 200 000 steps"
    compare("Frame of superposition-0.5", ours, peer, theirs, must=4, aim=10)
with tempfile.TemporaryDirectory() as empty:
    for name, target in [("building the code, s", "at most 10"), ("from the cache, s", "")]:
        report(name, [float(in_new_process(BUILD, DIRTYPAPER_CACHE=empty)[0])], target)
report("peak memory, MB", [in_new_process(FRAME)[1]], "under 1000")
