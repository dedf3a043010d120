"""What the benchmarks share: the peers, one core, interleaved repeats, and the verdict.

use_one_core()
with needing_peer():
    ours, theirs = interleave(lambda: seconds(decode), lambda: cpp("itpp", "viterbi", 9)[0])
    compare("Viterbi", ours, "IT++ decode_tail", theirs, must=50, aim=100)
check("both sides decode alike", np.array_equal(our_bits, their_bits))
"""

import contextlib
import functools
import json
import operator
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

HERE = Path(__file__).parent
RECORDS = "BENCH_RECORDS"  # names the file in which run.py collects the rows of its table
RELATIONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}
# In bytes. On Linux, `ru_maxrss` starts from the peak of the parent process.
_PRINT_PEAK = """
import pathlib, resource, sys
if sys.platform == "linux":
    print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_SERVE = """
import json, sys
for name, *arguments in map(json.loads, sys.stdin):
    print(json.dumps(globals()[name](*arguments)), flush=True)
"""


class MissingPeer(SystemExit):
    """Ends the benchmark without failing it, unless `needing_peer` catches it."""

    def __init__(self, peer: str, packages: str) -> None:
        super().__init__(0)
        advice = f"on Debian: apt-get install {packages}"
        print(f"the peer {peer} is missing; {advice}", flush=True)
        _record(f"{peer} ({advice})", "", "", "no peer")


@contextlib.contextmanager
def needing_peer() -> Iterator[None]:
    """Skip the rest of this block if its peer is missing, and go on with the benchmark."""
    with contextlib.suppress(MissingPeer):
        yield


def _succeeds(*command: str) -> bool:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    except OSError:
        return False
    return done.returncode == 0


def _numbers(*command: object) -> list[float]:
    return [float(word) for word in subprocess.check_output([*map(str, command)]).split()]


@functools.cache
def _built(name: str) -> Path:
    source, program = HERE / f"{name}.cpp", HERE.parent / "build" / name
    if not _succeeds("g++", "-E", "-x", "c++", "-include", "itpp/itexports.h", "-"):
        raise MissingPeer("IT++", "g++ libitpp-dev")
    newest = max(path.stat().st_mtime for path in [source, *HERE.glob("*.h"), *HERE.glob("*.hpp")])
    if not program.exists() or program.stat().st_mtime < newest:
        program.parent.mkdir(exist_ok=True)
        subprocess.check_call(["g++", "-O2", "-march=native", source, "-litpp", "-o", program])
    return program


def cpp(name: str, *arguments: object) -> list[float]:
    """Build `benchmarks/<name>.cpp` against IT++ and run it. Gives the numbers that it prints."""
    return _numbers(_built(name), *arguments)


def itpp(*arguments: object) -> list[float]:
    return cpp("itpp", *arguments)


@functools.cache
def _gnuradio_python() -> str:
    for python in (os.environ.get("GNURADIO_PYTHON", sys.executable), "/usr/bin/python3"):
        if _succeeds(python, "-c", "import gnuradio.gr"):
            return python
    raise MissingPeer("GNU Radio", "gnuradio")


def gnuradio(name: str, *arguments: object) -> list[float]:
    """Run `benchmarks/peers/<name>.py` under GNU Radio's Python. Gives the numbers it prints."""
    return _numbers(_gnuradio_python(), HERE / "peers" / f"{name}.py", *arguments)


def use_one_core() -> None:
    """For this process, and for those that it starts."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def in_new_process(code: str, **environment: str) -> tuple[str, float]:
    """What the code prints, and its peak memory in MB."""
    command = [sys.executable, "-c", code + _PRINT_PEAK]
    *lines, size = subprocess.check_output(command, env=os.environ | environment, text=True).split()
    return " ".join(lines), int(size) / 1e6


@contextlib.contextmanager
def sides(code: str) -> Iterator[list[Callable[..., list[float]]]]:
    """Run the code here and, if BASELINE names the Python of another installation, there too.

    Each side is called with the name of one of the code's functions and its arguments.
    """

    def call(side: subprocess.Popen, *request: object) -> list[float]:
        print(json.dumps(request), file=side.stdin, flush=True)
        return json.loads(side.stdout.readline())

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        yield [
            functools.partial(
                call, stack.enter_context(subprocess.Popen([python, "-Pc", code + _SERVE], **pipes))
            )
            for python in [sys.executable, *filter(None, [os.environ.get("BASELINE")])]
        ]


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def interleave(*sides: Callable[[], float], repeats: int = 5) -> list[list[float]]:
    """Call the sides in turn, so that a slow spell of the machine falls on all of them.

    Each side returns its own figure, usually seconds. Warm ours up first: no call is discarded.
    """
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [list(figures) for figures in zip(*rounds, strict=True)]


def _record(name: str, figure: str, target: str, verdict: str) -> None:
    if path := os.environ.get(RECORDS):
        with Path(path).open("a", encoding="utf-8") as file:
            print(json.dumps([name, figure, target, verdict]), file=file)


def report(name: str, values: Sequence[float], target: str = "", aim: float | None = None) -> None:
    """Print the median and the range. A figure with a target gets a verdict and a table row.

    `target` is "at least N", "at most N" or "under N"; `aim` is a harder N.
    """
    median = statistics.median(values)
    figure = f"{median:.4g}" + f" ({min(values):.3g} to {max(values):.3g})" * (len(values) > 1)
    if not target:
        print(f"{name}: {figure}", flush=True)
        return
    relation, _, bound = target.rpartition(" ")
    holds = RELATIONS[relation]
    verdict = "met" if holds(median, float(bound)) else "MISSED"
    if aim is not None:
        target += f", aim {aim:g}"
        verdict = "aim met" if holds(median, aim) else verdict
    print(f"{name}: {figure}; target {target}: {verdict}", flush=True)
    _record(name, figure, target, verdict)


def compare(
    name: str,
    ours: Sequence[float],
    peer: str,
    theirs: Sequence[float],
    *,
    must: float,
    aim: float | None = None,
    work: float = 0,
    unit: str = "",
) -> None:
    """Report both sides' seconds for the same work, and their ratio repeat by repeat.

    With `work`, counted in `unit`, each side is shown as millions of them a second.
    """
    for side, times in [("ours", ours), (peer, theirs)]:
        if work:
            report(f"{name}, {side}, M {unit}/s", [work / 1e6 / each for each in times])
        else:
            report(f"{name}, {side}, s", times)
    ratios = [b / a for a, b in zip(ours, theirs, strict=True)]
    report(f"{name}, times {peer}", ratios, f"at least {must:g}", aim)


def check(claim: str, holds: bool) -> None:
    """End the benchmark as failed unless the claim holds: a wrong answer has no speed."""
    if not holds:
        sys.exit(f"not true: {claim}")
    print(f"checked: {claim}", flush=True)
