"""One point of a sweep while it runs: when it stops, and what it leaves in the results file."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

from ...blocks import Interference
from ...runtime import Flowgraph, FlowgraphError
from ..simulation.batches import Batch
from ..simulation.counts import Counts
from ..simulation.dispatch import Job
from ..simulation.link import Link
from ..simulation.origin import Json
from ..simulation.sums import of_user
from ..simulation.user_code import Fingerprint
from .identity import Variant, is_earlier, task_key
from .ledger import Ledger
from .results import Point, counts_of, points_of
from .rows import Row, format_for, json_text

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


def interference_db(graph: Flowgraph, transmit_power: float | None) -> float | None:
    """The power of a link's `Interference` over its nominal power, or else over that measured."""
    total = sum(b.power for b in graph.blocks.values() if isinstance(b, Interference))
    power = graph.parameters["power"].value if "power" in graph.parameters else transmit_power
    if not (total and isinstance(power, int | float) and power > 0):
        return None
    return round(10 * math.log10(total / power), 2)


class SweepJob(Job):
    """One point: a variant at one SNR or, with None, at the one that it has."""

    def __init__(self, variant: Variant, snr_db: float | None, seed: int, rules: Rules) -> None:
        graph = variant.link if snr_db is None else variant.link.set(snr_db=round(float(snr_db), 9))
        link = Link(graph).require_splittable()
        super().__init__(link, seed, rules.max_frames or _DEFAULT_BATCHES * link.batch_frames)
        self.variant, self._rules, self.previewed = variant, rules, True
        snr = graph.parameters.get("snr_db")
        self._snr_db = None if snr is None else round(float(snr.value), 9) + 0.0
        self.key = task_key(variant.identity, self._snr_db, seed)
        self.counts = dict.fromkeys(link.counters, Counts())
        self._seconds = 0.0
        self.stop = ""

    def fingerprint(self) -> Fingerprint:
        return self.variant.fingerprint

    def resume(self, ledger: Ledger, notify: Callable[["SweepJob"], object]) -> None:
        """Count the frames that are already stored, up to the first that is missing."""
        self._ledger, self._notify = ledger, notify
        self._curve, self._proof = ledger.curve_of(self.variant)
        self.key = task_key(self._curve, self._snr_db, self.seed)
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
        # A batch that was interrupted goes on, so that the interruption does not change the counts.
        whole = rows[0].stop or not self.frames % self.link.batch_frames
        self.stop = self._reason() if whole or self.frames >= self.max_frames else ""

    def _reason(self) -> str:
        rules, users = self._rules, self.counts
        if rules.target_ber and any(
            counts.bit_errors > rules.target_ber * self.max_frames * self.link.bits[user]
            for user, counts in users.items()
        ):
            return "BER above target"
        # Where rates follow the channel, a user may never be served, and so never have an error.
        errors = [counts.frame_errors / self.link.frames_a_trial for counts in users.values()]
        if (min if self.link.fixed_rate else sum)(errors) >= (rules.min_frame_errors or math.inf):
            return "frame errors"
        if self.frames >= self.max_frames:
            return "frames"
        return "time" if self._seconds >= (rules.max_seconds or math.inf) else ""

    @property
    def finished(self) -> bool:
        return bool(self.stop)

    def accept(self, batch: Batch) -> None:
        self.unfinished, rows = None, self._rows(batch)
        self._count(rows)
        self._store([row._replace(stop=self.stop) for row in rows])
        self.show()

    def show(self) -> None:
        self._notify(self)

    def abandon(self) -> None:
        if self.unfinished:
            self._store(self._rows(self.unfinished))

    def _store(self, rows: list[Row]) -> None:
        self._ledger.add([row for row in rows if (row.user, row.first_frame) not in self._stored])

    def _details(self, batch: Batch, user: int) -> Json:
        if is_earlier(self._curve):  # its file needs no new column, except for a user's code
            return self._proof
        power, trial = batch.users[user].transmit_power, self.link.frames_a_trial
        details: Json = {"interference_db": interference_db(self.link.graph, power)}
        details |= {"frames_a_trial": trial} if trial > 1 else {}
        return details | self._proof | ({} if batch.first_frame else self.variant.particulars)

    def _rows(self, batch: Batch) -> list[Row]:
        return [self._row(batch, user) for user in batch.users]

    def _row(self, batch: Batch, user: int) -> Row:
        published = self.link.graph.notes.get("published")
        snr, ber = map((published if isinstance(published, dict) else {}).get, ("snr_db", "ber"))
        snr = dict(enumerate(snr, 1)).get(user) if isinstance(snr, list) else snr
        failed = batch.failed_frames[user][:_FAILED_FRAMES_A_ROW]
        found = {k: float(f"{v:.12g}") for k, v in of_user(batch.sums, user, batch.users).items()}
        sums, details = (json_text(x) if x else "" for x in (found, self._details(batch, user)))
        settings, counts = self.variant.recorded_settings, asdict(batch.users[user])
        return Row(
            scheme=self.variant.label,
            settings=json.dumps(settings, ensure_ascii=False) if settings else "",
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
            format=format_for(sums, details),
            sums=sums,
            link_details=details,
            **{name: value for name, value in counts.items() if name in Row._fields},
        )

    def points(self) -> list[Point]:
        """One for each user, from the ledger's rows of this seed and any unfinished batch."""
        unfinished = self._rows(self.unfinished) if self.unfinished else []
        label, settings = self.variant.label, self.variant.recorded_settings
        return [
            replace(point, scheme=label, settings=dict(settings), stop=self.stop)
            for point in points_of([*self._ledger.rows[self.key], *unfinished])
        ]
