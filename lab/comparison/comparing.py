"""The SNR that each of several schemes needs at one rate, frame length and interference."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...flowgraphs import catalogue
from ...runtime import Flowgraph, FlowgraphError
from ...runtime.errors import brief, unknown
from .. import limits
from ..limits._finite_length import holds
from ..simulation.link import Link
from ..sweeps.identity import Variant
from ..sweeps.recording import Rules, interference_db
from ..sweeps.sweeping import Execution, Progress
from ..sweeps.threshold import Threshold, check_fer, find_thresholds
from .outcome import Comparison, name_of
from .timing import latency, lookahead

INTERFERENCE = {"interference": "gaussian", "interference_db": 20.0}
"""Unless the user gives others. They apply to the schemes that have them."""
_RATE_TOLERANCE, _LENGTH_TOLERANCE = 0.02, 0.1
_DEFAULT_ERRORS = 40


@dataclass(frozen=True)
class Candidate:
    """A scheme to compare.

    `build` makes its link with the `settings`, except those of the interference, and some more.
    """

    label: str
    settings: Mapping[str, object]
    build: Callable[[Mapping[str, object]], Flowgraph]
    options: Iterable[str] = ()


def compare(
    schemes: Iterable[str | os.PathLike[str] | Flowgraph] | Mapping[str, Flowgraph],
    rate: float = 0.5,
    length: int = 1024,
    target_fer: float = 0.01,
    *,
    settings: Mapping[str, object] | None = None,
    snr_db: Iterable[float] | None = None,
    out: str | os.PathLike[str] | None = None,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Find the SNR that each scheme needs for a frame error rate, like for like.

    `schemes` are names, JSON files or links. `rate` and `length` are in real channel uses, whatever
    a scheme's own unit. All get the same `settings`, and Gaussian interference 20 dB above the
    signal unless those give `interference` or `interference_db`. A scheme that cannot run there
    gets a row with the reason. By default a point has at most 40 / `target_fer` frames. The rest
    is as in `find_threshold`.
    """
    given = dict(settings or {})
    if isinstance(schemes, Mapping):
        candidates = [_candidate(link, given, label) for label, link in schemes.items()]
    else:
        listed = [schemes] if isinstance(schemes, str) else schemes
        candidates = [_candidate(scheme, given) for scheme in listed]
    how, rules = (
        Execution(out, seed, workers, executor, progress),
        Rules(max_frames, None, max_seconds),
    )
    snrs = None if snr_db is None else list(snr_db)
    return compare_candidates(candidates, rate, length, target_fer, lambda _: snrs, rules, how)


def _candidate(
    scheme: str | os.PathLike[str] | Flowgraph, given: Mapping[str, object], label: str = ""
) -> Candidate:
    own = {name: value for name, value in given.items() if name not in INTERFERENCE}
    if isinstance(scheme, Flowgraph):
        return Candidate(label or scheme.name, given, lambda more: scheme.set({**own, **more}))
    name = os.fspath(scheme)
    if name in catalogue.scheme_names():
        options = catalogue.options_of(name)
        return Candidate(name, given, lambda more: catalogue.scheme(name, **own, **more), options)
    if not (name.lower().endswith(".json") or Path(name).exists()):
        raise unknown("scheme", name, catalogue.scheme_names())
    return _candidate(Flowgraph.load(name), given, label or Path(name).stem)


def compare_candidates(
    candidates: Sequence[Candidate],
    rate: float,
    length: int,
    fer: float,
    snrs_of: Callable[[Variant], Sequence[float] | None],
    rules: Rules,
    how: Execution,
) -> Comparison:
    _check(candidates, rate, length, fer)
    rules = Rules(
        rules.max_frames or math.ceil(_DEFAULT_ERRORS / min(fer, 1 - fer)), None, rules.max_seconds
    )
    rows = [_named_row(candidate, candidates) for candidate in candidates]
    fitted: list[tuple[dict[str, Any], Variant, Link]] = []
    for row, candidate in zip(rows, candidates, strict=True):
        try:
            fitted.append((row, *_fitted(candidate, rate, length)))
        except ValueError as error:
            row["reason"] = str(error)
    tasks = [(variant, snrs_of(variant)) for _, variant, _ in fitted]
    found = find_thresholds(tasks, fer, rules, how, keep_going=True)
    thresholds: dict[str, Threshold] = {}
    for (row, _, link), threshold in zip(fitted, found, strict=True):
        thresholds |= {name_of(row): threshold} if threshold.points else {}
        row |= {"reason": threshold.reason} if threshold.reason else _figures(threshold, link)
    steady = all(c.settings.get("fading", "none") == "none" for c in candidates)
    known = steady and holds(rate, length)
    limit = limits.finite_length_snr_db(rate, length, fer) if known else None
    given = [{**INTERFERENCE, **candidate.settings} for candidate in candidates]
    shared = {k: v for k, v in given[0].items() if all(other.get(k) == v for other in given)}
    words = [f"{rate:g} bit a real use", f"frames of {length} real uses"]
    if isinstance(level := shared.pop("interference_db", None), int | float):
        words.append(f"interference at {level:g} dB")
    words += [f"{k} = {v}" for k, v in shared.items() if (k, v) not in INTERFERENCE.items()]
    return Comparison(rows, thresholds, limit, ", ".join(words))


def _named_row(candidate: Candidate, candidates: Sequence[Candidate]) -> dict[str, Any]:
    """The start of a row: the scheme, and any settings in which it differs from its namesakes."""
    peers = [other.settings for other in candidates if other.label == candidate.label]
    varied = {k: v for k, v in candidate.settings.items() if any(p.get(k) != v for p in peers)}
    if peers.count(candidate.settings) > 1:
        raise FlowgraphError(f"two of the schemes are called {candidate.label}; rename one")
    return {"scheme": candidate.label} | ({"varied": varied} if varied else {})


def _check(candidates: Sequence[Candidate], rate: float, length: int, fer: float) -> None:
    check_fer(fer)
    if not 0 < rate <= 30:
        raise FlowgraphError(
            f"rate is {brief(rate)}; expected above 0 and at most 30 bits a real use"
        )
    if not 1 <= length <= 1e9 or length % 1:
        raise FlowgraphError(f"length is {brief(length)}; expected a whole number of real uses")
    if not candidates:
        raise FlowgraphError("there are no schemes to compare")
    for name in {"rate", "length"} & {name for c in candidates for name in c.settings}:
        raise FlowgraphError(
            f"{name} is the same for all schemes; give it as such, not as a setting"
        )


def _size(link: Link) -> tuple[float, int]:
    """The rate, and the length of a frame, in real channel uses."""
    if len(link.counters) > 1:
        raise FlowgraphError("it has several users, and only links of one user can be compared")
    ((user, bits),) = link.require_fixed_rate().bits.items()
    if user not in link.noise or "snr_db" not in link.graph.parameters:
        raise FlowgraphError("it has no SNR, which needs a SignalMeter and the parameter snr_db")
    uses = link.uses[user] * link.dimensions(user)
    return bits / uses, uses


def _fitted(candidate: Candidate, rate: float, length: int) -> tuple[Variant, Link]:
    """The candidate at this rate and length. Its own unit may be a real use or a complex one."""
    usual = candidate.build({})
    known = {*candidate.options, *usual.parameters}
    dirt = {name: candidate.settings.get(name, value) for name, value in INTERFERENCE.items()}
    own = Link(usual)
    _size(own)  # which refuses a link of the wrong kind
    refusals = []
    for unit in dict.fromkeys([own.dimensions(min(own.counters)), 1]):
        wanted = dirt | {"rate": rate * unit, "length": max(1, int(length) // unit)}
        try:
            link = Link(candidate.build({k: v for k, v in wanted.items() if k in known}))
            _check_fit(link, rate, length, dirt["interference_db"])
        except ValueError as error:
            refusals.append(error)
        else:
            given = {k: v for k, v in candidate.settings.items() if k in known or k not in dirt}
            return Variant(candidate.label, given, link.graph), link
    raise refusals[0]


def _check_fit(link: Link, rate: float, length: int, level: object) -> None:
    true_rate, uses = _size(link)
    if not abs(true_rate / rate - 1) <= _RATE_TOLERANCE + 1e-9:
        raise FlowgraphError(
            f"its rate is {true_rate:.4g} bit a real use, and cannot be made {rate:g}"
        )
    if not abs(uses / length - 1) <= _LENGTH_TOLERANCE:
        raise FlowgraphError(f"its frame has {uses} real uses, and cannot be made {length}")
    found = interference_db(link.graph, 1.0)
    if found is not None and isinstance(level, int | float) and abs(found - level) > 0.1:
        raise FlowgraphError(
            f"its interference is at {found:g} dB and not {level:g}; let the parameters power and "
            "interference_db set it"
        )


def _figures(threshold: Threshold, link: Link) -> dict[str, Any]:
    if threshold.gap_db is None:
        return {"reason": "it has no SNR, as no noise could be traced to its SignalMeter"}
    rate, uses = _size(link)
    wanted = threshold.target_snr_db or 0
    nearest = min(threshold.points, key=lambda point: abs((point.target_snr_db or 0) - wanted))
    return {
        "rate": rate,
        "length": uses,
        "interference_db": interference_db(link.graph, 1.0),
        "snr_db": threshold.snr_db,
        "snr_db_interval": threshold.snr_db_interval,
        "gap_db": threshold.gap_db,
        "latency": latency(link, uses),
        "lookahead": lookahead(link, uses),
        "seconds_per_frame": nearest.seconds / nearest.counts.frames,
    }
