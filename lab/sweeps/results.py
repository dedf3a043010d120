"""Adding rows up into points, with no frame counted twice."""

import json
import math
import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...runtime import FlowgraphError
from ..simulation import sums
from ..simulation.counts import Counts
from ..tables import html_table
from .reading import read_table
from .rows import Row, json_object, value_text
from .table import Table, check_size

MAX_POINTS = 200_000
_COUNTS = slice(Row._fields.index("frames"), Row._fields.index("dimensions"))


@dataclass(frozen=True)
class Point:
    """All that is known of one user of one link at one SNR, over all seeds.

    Attributes:
        settings: What the sweep varied or set, and how else the link differs from its scheme.
        stop: Why the last run ended: "frame errors", "frames", "time", "BER above target", or ""
            if it was interrupted.
        failures: Each batch's seed and its failed frames as text, which `failed_frames` reads.
        published: The paper's SNR and BER.
        curve: A hash of the whole link except its SNR.
        sums: As in a `Report`, without those of other users.
        details: What else the rows say of the link: its `interference_db`, the `defaults` or
            `values` of its parameters, and any `name` that `rename_results` gave it.
    """

    scheme: str
    settings: dict[str, Any]
    target_snr_db: float | None
    user: int
    counts: Counts
    seconds: float
    stop: str
    failures: list[tuple[int, str]]
    published: tuple[float, float] | None
    curve: str
    sums: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        words = [self.scheme, *(f"{k}={value_text(v)}" for k, v in self.settings.items())]
        words += [f"user {self.user}"] * (self.user > 1)
        words += [] if self.target_snr_db is None else [f"at {self.target_snr_db:g} dB"]
        return f"<Point {textwrap.shorten(' '.join(words), 100)}: {self.counts.summary()}>"

    def _repr_html_(self) -> str:
        return html_table([self._record()])

    def _record(self) -> dict[str, object]:
        figures = {"user": self.user, "target_snr_db": self.target_snr_db} | self.counts.figures()
        more = {"interference_db": self.details.get("interference_db"), "seconds": self.seconds}
        last = {"stop": self.stop, "curve": self.curve}
        return record(
            self.details.get("name") or self.scheme,
            self.settings,
            figures | more | self.means | last,
        )

    @property
    def failed_frames(self) -> list[tuple[int, int]]:
        """Pairs of a seed and a frame, for `replay`."""
        return [
            (seed, int(n)) for seed, text in self.failures for n in re.findall(r"\d{1,30}", text)
        ]

    @property
    def means(self) -> dict[str, float]:
        """Each of the `sums` over the number of frames, such as the `goodput` of a downlink."""
        return sums.means(self.sums, self.counts.frames)

    @property
    def distributions(self) -> dict[str, dict[float, float]]:
        """For each figure whose values a block has counted, the share of frames with each value."""
        return sums.distributions(self.sums)


class Points(list[Point]):
    """A list that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        return html_table(point._record() for point in self)


def record(
    scheme: str, settings: Mapping[str, object], figures: Mapping[str, object]
) -> dict[str, object]:
    """One flat row. A setting is called `set_NAME` if a measured figure has its name."""
    flat = {
        f"set_{name}" if name in figures or name == "scheme" else name: (
            value_text(value) if isinstance(value, dict | list) else value
        )
        for name, value in settings.items()
    }
    return {"scheme": scheme, **flat, **figures}


def counts_of(*rows: Row) -> Counts:
    """The counts of rows of one point, added up."""
    totals = map(sum, zip(*(row[_COUNTS] for row in rows), strict=True))
    counts = Counts(*totals, dimensions=rows[0].dimensions)  # type: ignore[misc]
    return replace(counts, frames_a_trial=_frames_a_trial(rows[0]))


def _frames_a_trial(row: Row) -> float:
    if '"frames_a_trial"' in row.link_details:
        found = json_object(row.link_details).get("frames_a_trial")
        return found if isinstance(found, int | float) and 1 <= found < math.inf else 1.0
    # Earlier releases did not store it, but their settings give the length of a fade.
    settings = json_object(row.settings) if '"fading"' in row.settings else {}
    coherence, uses = settings.get("coherence"), row.channel_uses // row.frames
    if not (type(coherence) is int and 0 < coherence < 1e18 and uses):
        return 1.0
    from ...blocks import Fading  # here, because the blocks take a second to load

    return 1.0 if settings.get("fading") == "none" else Fading(coherence).frames_sharing(uses)


def sums_of(rows: Iterable[Row]) -> dict[str, float]:
    return sums.added(json.loads(row.sums) for row in rows if row.sums)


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


def place_of(item: Row | Point) -> tuple[str, int, float | None]:
    """What the rows of one point have in common. Spreadsheets drop the last digits of an SNR."""
    return item.curve, item.user, item.target_snr_db and round(item.target_snr_db, 5)


def points_of(rows: Iterable[Row]) -> list[Point]:
    """The points of each curve by rising SNR, with the curves in the order of their first rows."""
    curves: dict[tuple[str, int], dict[float | None, list[Row]]] = defaultdict(dict)
    for row in distinct(rows):
        curve, user, snr_db = place_of(row)
        curves[curve, user].setdefault(snr_db, []).append(row)
    if (count := sum(map(len, curves.values()))) > MAX_POINTS:
        raise FlowgraphError(f"the results have {count} points, and the limit is {MAX_POINTS}")
    return Points(
        _point(curve[snr])
        for curve in curves.values()
        for snr in sorted(curve, key=lambda s: s or 0)
    )


def _point(rows: list[Row]) -> Point:
    last = rows[-1]
    settings = json_object(last.settings)
    if not settings and last.settings not in ("", "{}"):  # an edited cell still serves as a label
        settings = {"settings": last.settings}
    snr, ber = last.published_snr_db, last.published_ber
    texts = dict.fromkeys(row.link_details for row in rows)
    return Point(
        last.scheme,
        settings,
        last.target_snr_db,
        last.user,
        counts_of(*rows),
        sum(row.seconds for row in rows),
        last.stop,
        [(row.seed, row.failed_frames) for row in rows if row.failed_frames],
        (snr, ber) if snr is not None and ber else None,
        last.curve,
        sums_of(rows),
        {name: value for text in texts for name, value in json_object(text).items()},
    )


def read_tables(paths: Iterable[str | os.PathLike[str]]) -> list[Table]:
    """The files are all in memory at once, so the limit on size applies to their sum."""
    files = list(dict.fromkeys(map(Path, paths)))
    check_size(" and ".join(map(str, files[:3])), sum(file.stat().st_size for file in files))
    return [read_table(file) for file in files]


def read_results(*paths: str | os.PathLike[str]) -> list[Point]:
    """The points in one or more results files. A frame that several hold counts once."""
    return points_of(row for table in read_tables(paths) for row in table.rows)
