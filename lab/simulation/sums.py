"""The sums that blocks report, and their means over frames.

Any block may keep a dictionary `sums`. A few forms of name have a meaning:

| Name | Meaning |
| --- | --- |
| `squared_NAME` | The sum of squares, which gives the mean of `NAME` its standard error |
| `peak_NAME` | A largest value, which is neither added up nor divided |
| `NAME@VALUE` | The number of frames in which `NAME` had this value, which gives its percentiles |
| Any of these, and `_2` | The same for user 2 alone |
"""

import itertools
import math
import re
from collections.abc import Iterable, Mapping

from ...runtime import FlowgraphError

Sums = dict[str, float]

_BIN = re.compile(r"(.+)@(-?\d{1,30}(?:\.\d*)?(?:e[-+]?\d{1,2})?)(_\d+)?")
_PERCENTILES = {"percentile5": 0.05, "median": 0.5, "percentile95": 0.95}


def reported(blocks: Mapping[str, object]) -> Sums:
    """The sums of all the running blocks."""
    found: Sums = {}
    owners: dict[str, str] = {}
    for path, block in blocks.items():
        sums = getattr(block, "sums", None)
        for name, value in sums.items() if isinstance(sums, dict) else ():
            if owners.setdefault(name, path) != path:
                raise FlowgraphError(f"{owners[name]} and {path} both report {name}; rename one")
            if not math.isfinite(value):
                raise FlowgraphError(f"{path} reports {value} as its sum {name}")
            found[name] = float(value)
    return found


def added(parts: Iterable[Mapping[str, float]]) -> Sums:
    total: Sums = {}
    for part in parts:
        for name, value in part.items():
            before = total.get(name)
            combined = max if name.startswith("peak_") else sum
            total[name] = value if before is None else combined([before, value])
    return total


def since(before: Sums, now: Sums) -> Sums:
    return {k: v if k.startswith("peak_") else v - before.get(k, 0.0) for k, v in now.items()}


def owner_of(name: str) -> int | None:
    """The user that a sum or a mean belongs to, or None if it is of the whole link."""
    match = re.search(r"_(\d{1,9})$", name)
    return int(match[1]) if match else None


def of_user(sums: Mapping[str, float], user: int, users: Iterable[int]) -> Sums:
    """Without the figures of the other `users`."""
    others = set(users) - {user}
    return {name: value for name, value in sums.items() if owner_of(name) not in others}


def distributions(sums: Mapping[str, float]) -> dict[str, dict[float, float]]:
    """For each name whose values were counted, the share of each value, in rising order."""
    counts: dict[str, dict[float, float]] = {}
    for name, count in sums.items():
        if count > 0 and (match := _BIN.fullmatch(name)):
            counts.setdefault(match[1] + (match[3] or ""), {})[float(match[2])] = count
    return {
        name: {value: bins[value] / total for value in sorted(bins)}
        for name, bins in counts.items()
        for total in [sum(bins.values())]
    }


def means(sums: Mapping[str, float], frames: int) -> Sums:
    """The mean of each sum, with the standard errors and percentiles that the sums allow."""
    squares = {f"squared_{name}" for name in sums}
    found = {
        name: value if name.startswith("peak_") else value / max(frames, 1)
        for name, value in sums.items()
        if name not in squares and not _BIN.fullmatch(name)
    }
    for name, mean in list(found.items()):
        if frames > 1 and (total := sums.get(f"squared_{name}")) is not None:
            variance = max(total / frames - mean * mean, 0.0)
            found[_named(name, "standard_error")] = math.sqrt(variance / (frames - 1))
    for name, shares in distributions(sums).items():
        below = dict(zip(shares, itertools.accumulate(shares.values()), strict=True))
        for word, level in _PERCENTILES.items():
            found[_named(name, word)] = next(v for v in shares if below[v] >= level - 1e-9)
    return found


def _named(name: str, word: str) -> str:
    """`name` with a word added, in front of any user's number."""
    return re.sub(r"(_\d+)?$", rf"_{word}\1", name, count=1)
