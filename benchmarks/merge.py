"""`dirtypaper merge` on 100 000 rows, against copying the same rows with Python's `csv`.

An argument names another installation's `dirtypaper` program, to time that as well.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import check, compare, in_new_process, interleave, report, seconds, use_one_core

from dirtypaper import lab

PROGRAM = Path(sys.executable).with_name("dirtypaper")
SAMPLE = Path(__file__).parents[1] / "tests" / "samples" / "sweep-v1.csv"
POINTS, BATCHES = 500, 100


def write_results(path: Path, seed: int) -> None:
    with SAMPLE.open() as file:
        row = next(csv.DictReader(file))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(row))
        writer.writeheader()
        for point in range(POINTS):
            row |= {"target_snr_db": point % 20, "curve": f"c{point // 20:020x}", "seed": seed}
            row["key"] = f"k{seed}{point:019x}"
            for batch in range(BATCHES):
                varying = {"signal_energy": 262144 + batch / 7, "seconds": (point + batch) / 977}
                writer.writerow(row | varying | {"first_frame": 16 * batch})


def merge(program: Path) -> None:
    OUT.unlink(missing_ok=True)
    subprocess.run([program, "merge", *FILES, "--out", OUT], check=True, stdout=subprocess.DEVNULL)


def copy() -> None:
    with (FOLDER / "copy.csv").open("w", newline="") as out:
        for path in FILES:
            with path.open(newline="") as file:
                csv.writer(out).writerows(csv.reader(file))


use_one_core()
with tempfile.TemporaryDirectory() as name:
    FOLDER = Path(name)
    FILES, OUT = [FOLDER / "a.csv", FOLDER / "b.csv"], FOLDER / "all.csv"
    for number, path in enumerate(FILES):
        write_results(path, number)
    ours, plain = interleave(lambda: seconds(lambda: merge(PROGRAM)), lambda: seconds(copy))
    report("merge of 100 000 rows, s", ours, "at most 8")
    report("the same, over a copy by csv", [a / b for a, b in zip(ours, plain, strict=True)])
    frames = sum(point.counts.frames for point in lab.read_results(OUT))
    check("every frame is counted once", frames == 2 * POINTS * BATCHES * 16)
    code = f"from dirtypaper import lab; lab.merge_results({list(map(str, FILES))}, {str(OUT)!r})"
    OUT.unlink()
    report("its peak memory, MB", [in_new_process(code)[1]], "under 300")
    for other in map(Path, sys.argv[1:]):
        timers = (lambda p=program: seconds(lambda: merge(p)) for program in (PROGRAM, other))
        ours, theirs = interleave(*timers)
        compare("merge", ours, str(other), theirs, must=5)
