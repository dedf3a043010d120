"""Whole frames of the long schemes at their default points. Arguments name the schemes.

To judge a change, set BASELINE to the Python of another installation of dirtypaper. Both sides then
get the same messages, interference and noise, and must decode them alike.
"""

import contextlib
import json
import os
import subprocess
import sys

from measure import check, compare, report, use_one_core

SCHEMES = [f"tcq-{rate}" for rate in (0.25, 0.5, 1, 2, 3)]
SCHEMES += [f"superposition-{end}" for end in (0.25, 0.5, "binary", "binary-successive")]
SEEDS = 1, 2

# For each seed that it reads, it prints the CPU seconds and the errors of a frame.
_SIDE = """
import json, sys, time
from dirtypaper import flowgraphs
link = flowgraphs.scheme(sys.argv[1])
(link.set(passes=1) if "passes" in link.parameters else link).run(frames=1)  # builds and compiles
for seed in sys.stdin:
    began = time.process_time()
    errors = link.run(frames=1, seed=int(seed)).blocks["counter"].bit_errors
    print(json.dumps([time.process_time() - began, errors]), flush=True)
"""


def started(scheme: str, python: str) -> subprocess.Popen:
    command, pipe = [python, "-c", _SIDE, scheme], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)


def frame(side: subprocess.Popen, seed: int) -> tuple[float, int]:
    print(seed, file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


use_one_core()
pythons = [sys.executable, *filter(None, [os.environ.get("BASELINE")])]
for name in sys.argv[1:] or SCHEMES:
    with contextlib.ExitStack() as stack:
        sides = [stack.enter_context(started(name, python)) for python in pythons]
        rounds = [[frame(side, seed) for side in sides] for seed in SEEDS]
    ours, *baseline = ([found[side][0] for found in rounds] for side in range(len(sides)))
    if baseline:
        check(f"{name} decodes what the baseline does", all(b[1] or not a[1] for a, b in rounds))
        compare(f"A frame of {name}", ours, "the baseline", baseline[0], must=0.9)
    else:
        report(f"A frame of {name}, s", ours)
