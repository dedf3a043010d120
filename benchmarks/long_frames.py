"""Time, memory and the wait for Ctrl-C at the usual frame length and at ten times that.

Each length runs in a new process with its kernels loaded and no code in the cache, so building the
code counts. The SNR is too low to decode, so both lengths do the same iterations in a pass.
"""

import itertools
import os
import signal
import sys
import tempfile
import time

from measure import HERE, check, in_new_process, report, use_one_core

from dirtypaper import flowgraphs

CASES = {
    "superposition-0.25": (200_000, {"snr_db": -4.0, "passes": 1}),
    "superposition-0.5": (200_000, {"snr_db": -1.0, "passes": 1}),
    "coded-link": (200_000, {"snr_db": 0.0, "iterations": 25}),
    "superposition-binary": (100_000, {"crossover": 0.15, "passes": 1}),
}


def link(name, length):
    return flowgraphs.scheme(name, length=length, **CASES[name][1])


def one_length(name, length):
    """Print the seconds to build and to run a frame, the MB held before, and the longest wait."""
    import resource

    with tempfile.TemporaryDirectory() as os.environ["DIRTYPAPER_CACHE"]:
        link(name, 8000).run(frames=1)
    held = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Like Ctrl-C, the timer's signal is handled only when a kernel has returned.
    heard = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    with tempfile.TemporaryDirectory() as os.environ["DIRTYPAPER_CACHE"]:
        began = time.perf_counter()
        result = link(name, length).run(frames=1)
        whole = time.perf_counter() - began
    signal.setitimer(signal.ITIMER_REAL, 0)
    wait = max(after - before for before, after in itertools.pairwise(heard))
    megabytes = held / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    frame = result.profile.total
    print(whole - frame, frame, megabytes, wait, result.blocks["counter"].frame_errors)


def apart(call):
    """A new process starts from its parent's peak memory, so this one must run no link itself."""
    path = os.pathsep.join(filter(None, [str(HERE), os.environ.get("PYTHONPATH")]))
    return in_new_process(f"import long_frames; long_frames.{call}", PYTHONPATH=path)


def measured(name, length):
    """Nanoseconds a symbol to build and to run, peak MB, and the longest wait."""
    output, peak = apart(f"one_length({name!r}, {length})")
    building, frame, held, wait, failed = map(float, output.split())
    check(f"{name} at n = {length} runs every iteration", failed == 1)
    building, frame = 1e9 * building / length, 1e9 * frame / length
    print(
        f"  ns a symbol: {building:.0f} to build, {frame:.0f} for a frame of one pass; "
        f"peak {peak:.0f} MB, which is {1e6 * (peak - held) / length:.0f} bytes a symbol more"
    )
    return building, frame, peak, wait


if __name__ == "__main__":
    use_one_core()
    for name, (length, _) in CASES.items():
        apart(f"link({name!r}, 140_000).run(frames=1)")  # compiles what only long codes use
        usual, long = measured(name, length), measured(name, 10 * length)
        label = f"{name}, ten times the length"
        report(f"{label}, time a symbol to build, ratio", [long[0] / usual[0]], "at most 2")
        report(f"{label}, time a symbol and pass, ratio", [long[1] / usual[1]], "at most 2")
        report(f"{label}, peak memory, ratio", [long[2] / usual[2]], "at most 10")
        report(f"{label}, longest wait for Ctrl-C, s", [long[3]], "at most 2")
