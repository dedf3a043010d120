"""Building the code of superposition-0.5, and the memory of a frame. `frames` has its time."""

import tempfile

from measure import in_new_process, report, use_one_core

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
with tempfile.TemporaryDirectory() as empty:
    for name, target in [("building the code, s", "at most 10"), ("from the cache, s", "")]:
        report(name, [float(in_new_process(BUILD, DIRTYPAPER_CACHE=empty)[0])], target)
report("peak memory, MB", [in_new_process(FRAME)[1]], "under 1000")
