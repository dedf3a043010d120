"""What the benchmarks share: the peer, one core, and how a figure is reported."""

import functools
import os
import statistics
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


@functools.cache
def _itpp_program() -> Path:
    program = HERE.parent / "build" / "itpp"
    program.parent.mkdir(exist_ok=True)
    command = ["g++", "-O2", "-march=native", HERE / "itpp.cpp", "-litpp", "-o", program]
    try:
        subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("the peer IT++ is missing; on Debian: apt-get install g++ libitpp-dev")
    return program


def itpp(*arguments: object) -> list[float]:
    output = subprocess.check_output([_itpp_program(), *map(str, arguments)])
    return [float(word) for word in output.split()]


def use_one_core() -> None:
    """For this process, and for those that it starts."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def in_new_process(code: str, **environment: str) -> tuple[str, float]:
    """What the code prints, and its peak memory in MB."""
    peak = "\nimport resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    command = [sys.executable, "-c", code + peak]
    *lines, size = subprocess.check_output(command, env=os.environ | environment, text=True).split()
    return " ".join(lines), int(size) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def report(name: str, values: list[float], target: str = "") -> None:
    spread = f" ({min(values):.3g} to {max(values):.3g})" * (len(values) > 1)
    aim = f"; target {target}" * bool(target)
    print(f"{name}: {statistics.median(values):.4g}{spread}{aim}", flush=True)
