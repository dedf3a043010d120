"""One point of a sweep while it runs: when it stops, and what it leaves in the results file."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...runtime import Flowgraph, FlowgraphError
from ...runtime.files.safe_files import check_writable
from ...runtime.serialization.json_values import to_data
from ..simulation.batches import Batch, Link
from ..simulation.counts import Counts
from ..simulation.dispatch import Job
from ..simulation.sum_rates import of_user
from .identity import curve_hashes, task_key
from .results import Point, counts_of, distinct, points_of
from .table import FORMAT, FORMAT_WITH_SUMS, Row, Table, append, read_table

_DEFAULT_BATCHES = 100
_FAILED_FRAMES_A_ROW = 100


@dataclass(frozen=True)
class Rules:
    """When a point stops. None turns a rule off, or selects the default `max_frames`."""

    max_frames: int | None
    min_frame_errors: int | None
    max_seconds: float | None
    target_ber: float | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None and not 0 < value < math.inf:
                raise FlowgraphError(f"{name} is {value}; expected a number above 0")


class Ledger:
    """The rows so far, by key. They are read from the results file and added to it, if any."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        if self._path:
            check_writable(self._path)
        self._table = read_table(self._path) if self._path and self._path.exists() else Table()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        for row in distinct(self._table.rows):
            self.rows[row.key].append(row)
        self.curves = {row.curve for row in self._table.rows}
        self.add([])  # so that a file that cannot be written is found before the work is done

    def add(self, rows: list[Row]) -> None:
        if self._path:
            append(self._path, self._table, rows)
        for row in rows:
            self.rows[row.key].append(row)


class SweepJob(Job):
    """One point. A caller that has already worked out its `curve_hashes` may pass them."""

    def __init__(
        self,
        label: str,
        settings: Mapping[str, object],
        graph: Flowgraph,
        seed: int,
        rules: Rules,
        curves: list[str] | None = None,
    ) -> None:
        link = Link(graph).require_splittable()
        super().__init__(link, seed, rules.max_frames or _DEFAULT_BATCHES * link.batch_frames)
        self._label, self._rules = label, rules
        self._settings = json.dumps(to_data(settings), ensure_ascii=False) if settings else ""
        snr = graph.parameters.get("snr_db")
        self._snr_db = None if snr is None else round(float(snr.value), 9) + 0.0
        self._curves = curves or curve_hashes(graph)
        self._take_curve(self._curves[0])
        self.counts = dict.fromkeys(link.counters, Counts())
        self._seconds = 0.0
        self.stop = ""

    def _take_curve(self, curve: str) -> None:
        self._curve, self.key = curve, task_key(curve, self._snr_db, self.seed)

    def resume(self, ledger: Ledger, notify: Callable[["SweepJob"], object]) -> None:
        """Count the frames that are already stored, up to the first that is missing."""
        self._ledger, self._notify = ledger, notify
        self._take_curve(next((c for c in self._curves if c in ledger.curves), self._curve))
        self._stored = {(row.user, row.first_frame): row for row in ledger.rows[self.key]}
        while not self.stop:
            rows = [self._stored.get((user, self.frames)) for user in self.counts]
            if not all(rows):
                return
            self._count([row for row in rows if row])

    def _count(self, rows: list[Row]) -> None:
        self.frames += rows[0].frames
        self._seconds += rows[0].seconds
        for row in rows:
            self.counts[row.user] += counts_of(row)
        self.stop = self._reason()

    def _reason(self) -> str:
        rules, users = self._rules, self.counts
        if rules.target_ber and any(
            counts.bit_errors > rules.target_ber * self.max_frames * self.link.bits[user]
            for user, counts in users.items()
        ):
            return "BER above target"
        # Where rates follow the channel, a user may never be served, and so never have an error.
        errors = [counts.frame_errors for counts in users.values()]
        if (sum if self.link.sum_meter else min)(errors) >= (rules.min_frame_errors or math.inf):
            return "frame errors"
        if self.frames >= self.max_frames:
            return "frames"
        return "time" if self._seconds >= (rules.max_seconds or math.inf) else ""

    @property
    def finished(self) -> bool:
        return bool(self.stop)

    def accept(self, batch: Batch) -> None:
        rows = [self._row(batch, user) for user in batch.users]
        self._count(rows)
        new = [row for row in rows if (row.user, row.first_frame) not in self._stored]
        self._ledger.add([replace(row, stop=self.stop) for row in new])
        self._notify(self)

    def _row(self, batch: Batch, user: int) -> Row:
        published = self.link.graph.notes.get("published")
        snr, ber = map((published if isinstance(published, dict) else {}).get, ("snr_db", "ber"))
        snr = dict(enumerate(snr, 1)).get(user) if isinstance(snr, list) else snr
        failed = batch.failed_frames[user][:_FAILED_FRAMES_A_ROW]
        sums = {name: float(f"{value:.12g}") for name, value in of_user(batch.sums, user).items()}
        return Row(
            scheme=self._label,
            settings=self._settings,
            target_snr_db=self._snr_db,
            user=user,
            seconds=round(batch.profile.total, 6),
            stop="",
            failed_frames=" ".join(f"#{frame}" for frame in failed),
            first_frame=batch.first_frame,
            seed=self.seed,
            published_snr_db=snr if isinstance(snr, int | float) else None,
            published_ber=ber if isinstance(ber, int | float) else None,
            curve=self._curve,
            key=self.key,
            format=FORMAT_WITH_SUMS if sums else FORMAT,
            sums=json.dumps(sums, separators=(",", ":")) if sums else "",
            **asdict(batch.users[user]),
        )

    def points(self) -> list[Point]:
        """One for each user, from all that the ledger has of this seed."""
        found = points_of(self._ledger.rows[self.key])
        settings = json.loads(self._settings or "{}")
        return [replace(p, scheme=self._label, settings=settings, stop=self.stop) for p in found]
