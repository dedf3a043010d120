"""What the workers of a run have counted, and all of it together as the page shows it."""

import math
from collections import Counter
from typing import Literal

import pydantic

from dirtypaper import lab

_COUNTS = pydantic.TypeAdapter(lab.Counts)


class Tally(pydantic.BaseModel):
    """What one worker has counted since the graph last changed."""

    state: Literal["idle", "starting", "running", "finished", "stopped", "failed"] = "idle"
    message: str = ""
    remarks: list[str] = []
    revision: int = 0
    shareable: bool = False
    elapsed: float = 0.0
    users: dict[int, dict[str, int | float]] = {}
    seconds: dict[str, float] = {}
    passes: dict[str, tuple[int, int]] = {}
    sums: dict[str, float] = {}
    powers: dict[str, float | str] = {}
    readings: dict[str, dict[str, float | str]] = {}
    points: tuple[int, int, int, int] = (0, 0, 0, 0)
    scopes: dict[str, object] = {}
    last_views: dict[str, dict[str, object]] = {}

    @property
    def active(self) -> bool:
        return self.state in ("starting", "running")


def pooled(first: Tally, helpers: list[Tally]) -> dict[str, object]:
    """The status of a run. A helper that is still on another revision is left out."""
    tallies = [first, *(tally for tally in helpers if tally.revision == first.revision)]
    users: dict[int, lab.Counts] = {}
    seconds: Counter[str] = Counter()
    sums: dict[str, float] = {}
    for tally in tallies:
        seconds.update(tally.seconds)
        for name, value in tally.sums.items():
            together = max if name.startswith("peak_") else sum
            sums[name] = together([sums[name], value]) if name in sums else value
        for user, fields in tally.users.items():
            users[user] = users.get(user, lab.Counts()) + _COUNTS.validate_python(fields)
    means = lab.Report(users=users, sums=sums).means if users else {}
    own = {"state", "message", "remarks", "revision", "elapsed", "points", "scopes"}
    return first.model_dump(include=own) | {
        "workers": sum(bool(tally.users) for tally in tallies),
        "users": [{"user": user} | _figures(counts) for user, counts in users.items()],
        "means": {name: mean for name, mean in means.items() if math.isfinite(mean)},
        "readings": {path: {"power": _power(path, tallies)} for path in first.powers}
        | first.readings,
        "seconds": seconds,
        "passes": {loop: total / max(n, 1) for loop, (total, n) in first.passes.items()},
    }


def _power(path: str, tallies: list[Tally]) -> float | str:
    """Each worker's mean counts as often as it has run frames."""
    means = [
        (float(tally.powers[path]), max(user["frames"] for user in tally.users.values()))
        for tally in tallies
        if path in tally.powers
    ]
    power = sum(mean * frames for mean, frames in means) / max(1, sum(n for _, n in means))
    return power if math.isfinite(power) else str(power)


def _figures(counts: lab.Counts) -> dict[str, object]:
    names = ("frames", "bits", "bit_errors", "frame_errors", "rate", "snr_db", "gap_db", "works")
    values = {name: getattr(counts, name) for name in names}
    known = {k: value for k, value in values.items() if value is not None and math.isfinite(value)}
    return known | {"ber_interval": counts.ber_interval(), "fer_interval": counts.fer_interval()}
