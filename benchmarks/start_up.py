"""What a one-frame `run` costs besides its frame, with a warm cache, for each scheme.

That is the time from starting the command until it has printed, less the `seconds` that it reports:
imports, planning, loading codes and kernels, and the report. Arguments name the schemes.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from measure import report, use_one_core

from dirtypaper import flowgraphs

PROGRAM = Path(sys.executable).with_name("dirtypaper")


def seconds_besides_the_frame(scheme: str) -> float:
    began = time.perf_counter()
    command = [PROGRAM, "run", scheme, "--frames", "1", "--json"]
    command += ["--set", "passes=1"] * scheme.startswith("tcq")  # their frames are long
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        line = process.stdout.readline()
        elapsed = time.perf_counter() - began
    return elapsed - json.loads(line)["seconds"]


use_one_core()
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Python's own cache is warm too
for name in sys.argv[1:] or flowgraphs.scheme_names():
    seconds_besides_the_frame(name)
    times = [seconds_besides_the_frame(name) for _ in range(3)]
    report(f"start of {name}, s", times, "at most 3")
