"""The rows that are stored so far, and the curve among them that a link continues."""

import json
import math
import os
import re
import warnings
from collections import defaultdict
from pathlib import Path

from ...runtime import Flowgraph
from ...runtime.files.safe_files import check_writable
from ..simulation.batches import run_batch
from ..simulation.link import Link
from ..simulation.origin import Json
from ..simulation.user_code import Fingerprint
from .identity import Variant, digest, is_earlier
from .reading import read_table
from .results import distinct
from .rows import Row, json_object
from .table import Table, append

_EXACT = ("frames", "bits", "frame_errors", "channel_uses")
_ROUNDED = ("signal_energy", "noise_energy")
_CHAOTIC_BITS, _CHAOTIC_SHARE = 10, 0.1


class Ledger:
    """The rows so far, by key. They are read from the results file and added to it, if any."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        if self._path:
            check_writable(self._path)
        self._table = read_table(self._path) if self._path and self._path.exists() else Table()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._curves: dict[str, list[Row]] = defaultdict(list)
        for row in distinct(self._table.rows):
            self.rows[row.key].append(row)
            self._curves[row.curve].append(row)
        self._table.entries.clear()
        # For each curve of a link with a user's code: that link's identity and fingerprint.
        self._proofs = {
            curve: proof
            for curve, rows in self._curves.items()
            for proof in [next((r for r in rows if '"fingerprint"' in r.link_details), None)]
            if proof
        }
        self._chosen: dict[tuple[str, ...], tuple[str, Json]] = {}
        self.add([])  # so that a file that cannot be written is found before the work is done

    def add(self, rows: list[Row]) -> None:
        if self._path:
            append(self._path, self._table, rows)
        for row in rows:
            self.rows[row.key].append(row)

    def curve_of(self, variant: Variant) -> tuple[str, Json]:
        """The hash under which a link's rows are stored, and what they hold to prove its code."""
        key = variant.identity, variant.label
        if key not in self._chosen:
            self._chosen[key] = self._stored(variant) or self._new(variant)
        return self._chosen[key]

    def _stored(self, variant: Variant) -> tuple[str, Json] | None:
        if not variant.code:
            return (variant.identity, {}) if variant.identity in self._curves else None
        for curve, row in self._proofs.items():
            details = json_object(row.link_details)
            if details.get("identity") == variant.identity and _holds(variant.link, details):
                return curve, {name: details[name] for name in ("identity", "fingerprint")}
        return None

    def _new(self, variant: Variant) -> tuple[str, Json]:
        if not variant.code:
            return self._earlier(variant) or variant.identity, {}
        snr, numbers = variant.link.parameters.get("snr_db"), variant.fingerprint.numbers
        proof = {
            "identity": variant.identity,
            "fingerprint": [None if snr is None else snr.value, *numbers],
        }
        # Rounding lets other CPUs agree on the hash. It is finer if that one is already taken.
        names = (
            variant.identity + digest([n and f"{n:.{digits}g}" for n in numbers])[:6]
            for digits in range(4, 9)
        )
        free = next((name for name in names if name not in self._curves), None)
        fallback = variant.identity + digest([proof, len(self._curves)])[:6]
        return self._earlier(variant) or free or fallback, proof

    def _earlier(self, variant: Variant) -> str | None:
        """The curve of an earlier release that has the same name, settings and counts."""
        wanted = _comparable(variant.given_settings)
        taken = {curve for key, (curve, _) in self._chosen.items() if key[0] != variant.identity}
        named = {
            curve: rows
            for curve, rows in self._curves.items()
            if is_earlier(curve) and curve not in self._proofs and curve not in taken
            if any(
                scheme == variant.label and _comparable(json_object(settings)) == wanted
                for scheme, settings in {(row.scheme, row.settings) for row in rows}
            )
        }
        repeated = [curve for curve, rows in named.items() if _repeats(variant, rows)]
        if len(repeated) == 1:
            return repeated[0]
        if named:
            found = "cannot be told apart" if repeated else "have other counts than it gives now"
            warnings.warn(
                f"the rows that an earlier release stored for {variant.label} {found}, "
                "so they are left as they are and a new curve is started",
                stacklevel=2,
            )
        return None


def _comparable(settings: Json) -> Json:
    return {k: os.path.normpath(v) if isinstance(v, str) else v for k, v in settings.items()}


def _at(link: Flowgraph, snr_db: object) -> Flowgraph:
    return link.set(snr_db=snr_db) if snr_db is not None and "snr_db" in link.parameters else link


def _holds(link: Flowgraph, details: Json) -> bool:
    stored = details["fingerprint"]
    whole = isinstance(stored, list) and all(isinstance(n, int | float | None) for n in stored)
    return bool(whole and stored) and Fingerprint(_at(link, stored[0]), stored[1:]).holds()


def _repeats(variant: Variant, rows: list[Row]) -> bool:
    """Whether the batch with the most errors gives the stored counts when it is run again.

    Which bits an iterative decoder gets wrong in a frame that it loses depends on rounding, and so
    on the CPU and the release. So if the settings describe the link in full, the bit errors may
    differ a little, as long as the same frames fail there and at the highest SNR.
    """
    worst = max(rows, key=lambda row: (row.bit_errors, -row.seconds))
    errors = _errors_again(variant.link, worst)
    if errors is None or errors == worst.bit_errors:
        return errors is not None
    chaotic = worst.bit_errors >= _CHAOTIC_BITS * worst.frame_errors
    near = math.isclose(errors, worst.bit_errors, rel_tol=_CHAOTIC_SHARE)
    if not (chaotic and near and variant.is_described):
        return False
    last = max(rows, key=lambda row: (row.target_snr_db or 0, row.bit_errors, -row.seconds))
    return last is worst or _errors_again(variant.link, last) is not None


def _errors_again(graph: Flowgraph, row: Row) -> int | None:
    """The bit errors of the row's frames, or None if anything else about them differs."""
    link = Link(_at(graph, row.target_snr_db))
    if row.first_frame % link.batch_frames + row.frames > link.batch_frames:
        return None
    batch = run_batch(link, row.seed, row.first_frame, row.frames)
    if (counts := batch.users.get(row.user)) is None:
        return None
    stored, failed = json.loads(row.sums or "{}"), re.findall(r"\d+", row.failed_frames)
    pairs = [(getattr(row, name), getattr(counts, name)) for name in _ROUNDED]
    pairs += [(stored[name], batch.sums[name]) for name in stored.keys() & batch.sums.keys()]
    same = (
        all(getattr(row, name) == getattr(counts, name) for name in _EXACT)
        and all(math.isclose(*pair, rel_tol=1e-4, abs_tol=1e-12) for pair in pairs)
        and failed == list(map(str, batch.failed_frames[row.user][: len(failed)]))
    )
    return counts.bit_errors if same else None
