"""Adding rows up into points, with no frame counted twice."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ...runtime.files.safe_files import atomic_write
from ..simulation.counts import Counts
from ..simulation.sum_rates import added, means
from .table import Row, read_table, whole_file


@dataclass(frozen=True)
class Point:
    """All that is known of one user of one link at one SNR, over all seeds.

    `settings` holds what the sweep varied or set, and any fading or error in knowledge. `curve` is
    a hash of the whole link except its SNR.

    `stop` says why the last run ended: "frame errors", "frames", "time",
    "BER above target", or "" if it was interrupted. `failed_frames` holds (seed, frame) pairs for
    `replay`, and `published` the paper's (SNR, BER). `sum_rates` is as in a `Report`.
    """

    scheme: str
    settings: dict[str, Any]
    target_snr_db: float | None
    user: int
    counts: Counts
    seconds: float
    stop: str
    failed_frames: list[tuple[int, int]]
    published: tuple[float, float] | None
    curve: str
    sum_rates: dict[str, float] = field(default_factory=dict)


def counts_of(row: Row) -> Counts:
    return Counts(**{count.name: getattr(row, count.name) for count in fields(Counts)})


def distinct(rows: Iterable[Row]) -> list[Row]:
    """The rows, without those whose frames another row of the same key has counted."""
    tasks: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for row in rows:
        tasks[row.key, row.user].append(row)
    kept = []
    for task in tasks.values():
        covered = 0
        for row in sorted(task, key=lambda row: (row.first_frame, -row.frames, not row.stop)):
            if row.first_frame >= covered:
                kept.append(row)
                covered = row.first_frame + row.frames
    return kept


def points_of(rows: Iterable[Row]) -> list[Point]:
    """The points of each curve by rising SNR, with the curves in the order of their first rows."""
    curves: dict[tuple[str, int], dict[float | None, list[Row]]] = defaultdict(dict)
    for row in distinct(rows):
        snr_db = row.target_snr_db and round(row.target_snr_db, 5)  # spreadsheets drop digits
        curves[row.curve, row.user].setdefault(snr_db, []).append(row)
    return [
        _point(curve[snr])
        for curve in curves.values()
        for snr in sorted(curve, key=lambda s: s or 0)
    ]


def _point(rows: list[Row]) -> Point:
    last = rows[-1]
    try:
        settings = dict(json.loads(last.settings or "{}"))
    except (ValueError, TypeError, RecursionError):  # an edited cell still serves as a label
        settings = {"settings": last.settings}
    snr, ber = last.published_snr_db, last.published_ber
    counts = sum(map(counts_of, rows), Counts())
    return Point(
        last.scheme,
        settings,
        last.target_snr_db,
        last.user,
        counts,
        sum(row.seconds for row in rows),
        last.stop,
        [(row.seed, int(n)) for row in rows for n in re.findall(r"\d{1,30}", row.failed_frames)],
        (snr, ber) if snr is not None and ber else None,
        last.curve,
        means(added(json.loads(row.sums) for row in rows if row.sums), counts.frames),
    )


def read_results(*paths: str | os.PathLike[str]) -> list[Point]:
    """The points in one or more results files. A frame that several hold counts once."""
    return points_of(row for path in paths for row in read_table(path).rows)


def merge_results(paths: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str]) -> None:
    """Write one file with each frame of `paths`, and of `out` if it exists, once."""
    sources = [*paths, *([out] if Path(out).exists() else [])]
    rows = distinct(row for path in sources for row in read_table(path).rows)
    with atomic_write(out) as file:
        file.write(whole_file(rows))
