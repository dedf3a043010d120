"""One sweep on two workers, against two separate one-worker sweeps at the same time."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import report

FRAMES = 1560


def frames_a_second(*runs: tuple[int, int]) -> float:
    """Start a command for each (workers, frames), and time them from start to exit."""
    program = Path(sys.executable).with_name("dirtypaper")
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        processes = [
            subprocess.Popen(
                [
                    program,
                    *f"sweep sign-bit --workers {workers} --max-frames {frames} --json".split(),
                    *f"--seed {seed} --out {seed}.csv".split(),
                ],
                cwd=scratch,
                stdout=subprocess.PIPE,
            )
            for seed, (workers, frames) in enumerate(runs)
        ]
        done = sum(json.loads(p.communicate()[0])["points"][0]["frames"] for p in processes)
        return done / (time.perf_counter() - began)


frames_a_second((1, 1))  # so that no run compiles
together, apart = [], []
for _ in range(3):
    together.append(frames_a_second((2, 2 * FRAMES)))
    apart.append(frames_a_second((1, FRAMES), (1, FRAMES)))
report("two workers, frames/s", together)
report("two separate runs, frames/s", apart)
report(
    "two workers over two separate runs",
    [a / b for a, b in zip(together, apart, strict=True)],
    "at least 0.9",
)
