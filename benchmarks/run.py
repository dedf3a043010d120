"""Run the speed benchmarks, each in its own process. Nothing else should run meanwhile."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding
from measure import HERE, RECORDS
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

NOT_BENCHMARKS = {
    "measure",
    "run",
    "modem_audio",
    "polar_spread",
    "modem_gnuradio",
    "reference_ldpc",
    "turbo_reference",
}
# Numba would add this machine's features to the named CPU's. Both are in its cache's key.
TARGETS = {
    "native": {},
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"},
}

Rows = dict[str, tuple[str, str, str]]  # by name: figure, target, verdict


def hardware() -> str:
    model, info = platform.processor(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            model = line.partition(":")[2].strip()
    features = binding.get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "no AVX2")
    return (
        f"{model} ({binding.get_host_cpu_name()}, {vectors}), {os.cpu_count()} cores; "
        f"{platform.system()}, Python {platform.python_version()}, "
        f"Numba {version('numba')}, NumPy {version('numpy')}"
    )


def run(name: str, target: str) -> Rows:
    print(f"\n== {name} ({target})", flush=True)
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as records:
        environment = os.environ | TARGETS[target] | {RECORDS: records.name, "OMP_NUM_THREADS": "1"}
        status = subprocess.call([sys.executable, HERE / f"{name}.py"], env=environment)
        rows = {row[0]: (row[1], row[2], row[3]) for row in map(json.loads, records)}
    return rows | ({"the benchmark itself": (f"status {status}", "", "FAILED")} if status else {})


def table(results: dict[str, dict[str, Rows]], targets: list[str]) -> Table:
    headings = [heading for target in targets for heading in (target, "Verdict")]
    closing = Table("Benchmark", "Figure", "Target", *headings, box=box.MARKDOWN)
    for name, runs in results.items():
        goals = {figure: row[1] for rows in runs.values() for figure, row in rows.items()}
        for figure, goal in goals.items():
            cells = [cell for rows in runs.values() for cell in rows.get(figure, ("",) * 3)[::2]]
            closing.add_row(*map(Text, [name, figure, goal, *cells]))
    return closing


def main() -> int:
    known = sorted({path.stem for path in HERE.glob("[!_]*.py")} - NOT_BENCHMARKS)
    parser = argparse.ArgumentParser(description=__doc__, epilog="Benchmarks: " + ", ".join(known))
    parser.add_argument("names", nargs="*", help="benchmarks, or how their names begin")
    parser.add_argument("--avx2", action="store_true", help="run each again, compiled for AVX2")
    options = parser.parse_args()
    for start in options.names:
        if not any(name.startswith(start) for name in known):
            parser.error(f"no benchmark begins with {start!r}; there are {', '.join(known)}")
    if options.avx2 and not binding.get_host_cpu_features().get("avx2"):
        parser.error("this CPU has no AVX2")
    targets = list(TARGETS) if options.avx2 else ["native"]
    print(hardware())
    results = {
        name: {target: run(name, target) for target in targets}
        for name in known
        if name.startswith(tuple(options.names) or "")
    }
    print(f"\n{hardware()}\nMedian (least to greatest) of each figure.")
    Console(width=None if sys.stdout.isatty() else 240).print(table(results, targets))
    verdicts = {
        row[2] for runs in results.values() for rows in runs.values() for row in rows.values()
    }
    return int(bool(verdicts & {"MISSED", "FAILED"}))


if __name__ == "__main__":
    sys.exit(main())
