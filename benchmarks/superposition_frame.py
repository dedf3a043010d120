"""One whole frame of superposition-0.5, against one IT++ BCJR pass of the same size."""

import tempfile
import time

from measure import in_new_process, itpp, report, use_one_core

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
ours, theirs = [], []
with flowgraphs.scheme("superposition-0.5").stream() as stream:
    stream.pull(1)
    for _ in range(3):
        began = time.perf_counter()
        stream.pull(1)
        ours.append(time.perf_counter() - began)
        # In pieces of 2000 steps, which suit IT++ best: it would need 3 GB for the whole frame.
        theirs += itpp("bcjr", 1167, 1545, 10, 2000, 100)
report("frame, s", ours)
report("IT++ map_decode, 512 × 200 000 state-steps, s", theirs)
report("ratio", [b / a for a, b in zip(ours, theirs, strict=True)], "at least 3")
with tempfile.TemporaryDirectory() as empty:
    for name, target in [("building the code, s", "at most 10"), ("from the cache, s", "")]:
        report(name, [float(in_new_process(BUILD, DIRTYPAPER_CACHE=empty)[0])], target)
report("peak memory, MB", [in_new_process(FRAME)[1]], "under 1000")
