"""Grouping points into curves, whose labels say what differs between them."""

import functools
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...flowgraphs import catalogue
from ...runtime import FlowgraphError
from ...runtime.errors import unknown
from ..simulation.origin import Json
from .recording import interference_db
from .results import Point
from .rows import value_text

SNR_AXES = {"snr": "SNR (dB)", "ebn0": "Eb/N0 (dB)"}
_LONGEST_LABEL = 100
_SAME_RATE, _SAME_DB = 0.01, 0.5

Curve = list[Point]


def curves(points: Iterable[Point], x: str = "snr") -> dict[str, Curve]:
    """The points of each curve that `plot` would draw, under its label and in the order of `x`.

    A label has the scheme's name and the settings in which the curves differ, and also the rate,
    dimension and interference if those differ. Points that have no number for `x` are left out.
    Where rates follow the channel, one curve has the points of all users.
    """
    groups: dict[str, Curve] = defaultdict(list)
    for point in points:
        if position(point, x) is not None:
            rest = [point.scheme, point.target_snr_db, _settings(point, x), _values(point, x)]
            key = [point.curve if x in SNR_AXES else rest, has_goodput(point) or point.user]
            groups[json.dumps(key, sort_keys=True)].append(point)
    found = [sorted(curve, key=lambda p: position(p, x) or 0) for curve in groups.values()]
    labels = _labels([curve[-1] for curve in groups.values()], x)
    named: dict[str, Curve] = {}
    for curve, label, remark in zip(found, labels, conditions(found), strict=True):
        own = next((str(p.details["name"]) for p in curve if p.details.get("name")), "")
        label = own or label + remark
        named[label + f" ({curve[0].curve[:7]}, {len(named) + 1})" * (label in named)] = curve
    return named


def has_goodput(point: Point) -> bool:
    return "goodput" in point.sums


def position(point: Point, x: str) -> float | None:
    if x == "snr":
        value = point.target_snr_db if point.counts.snr_db is None else point.counts.snr_db
    elif x == "ebn0":
        value = point.counts.ebn0_db
    else:
        known = _detail(point, "defaults") | _detail(point, "values") | point.settings
        value = known.get(x, next((v for k, v in known.items() if k.endswith(f".{x}")), None))
    return value if isinstance(value, int | float) else None


def require_positions(points: Sequence[Point], x: str) -> None:
    if not points:
        raise FlowgraphError("there are no results to plot")
    lacking = [point for point in points if position(point, x) is None]
    if len(lacking) == len(points) and x not in SNR_AXES:
        names = {name for point in points for name in point.settings}
        if x not in names:
            raise unknown("axis", x, {*SNR_AXES, *names})
    if lacking:
        raise FlowgraphError(
            f"{lacking[0].scheme} has no number for {x}; plot it against a setting that was varied"
        )


def _detail(point: Point, name: str) -> Json:
    found = point.details.get(name)
    return found if isinstance(found, dict) else {}


def _without(settings: Json, x: str) -> Json:
    return {name: value for name, value in settings.items() if not f".{name}".endswith(f".{x}")}


def _settings(point: Point, x: str) -> Json:
    """Without `x`, and without any that the `values` repeat."""
    return _without({k: v for k, v in point.settings.items() if k not in _values(point, x)}, x)


def _values(point: Point, x: str) -> Json:
    return _without(_detail(point, "values"), x)


def _differing(settings: Sequence[Json]) -> list[str]:
    names = dict.fromkeys(name for some in settings for name in some)
    absent = object()
    return [
        k for k in names if any(s.get(k, absent) != settings[0].get(k, absent) for s in settings)
    ]


def _words(settings: Json, names: Iterable[str]) -> list[str]:
    return [f"{name} = {value_text(settings[name])}" for name in names if name in settings]


def _labels(points: Sequence[Point], x: str) -> list[str]:
    """A label for the curve of each of these points."""
    everywhere = _differing([_without(point.settings, x) for point in points])
    by_snr = x not in SNR_AXES and len({point.target_snr_db for point in points}) > 1
    peers: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        peers[point.scheme].append(point)
    among_peers = {
        scheme: _differing([_without(point.settings, x) for point in alike])
        + _differing([_values(point, x) for point in alike if "values" in point.details])
        for scheme, alike in peers.items()
    }
    shared = {point.scheme for point in points if point.user > 1 and not has_goodput(point)}
    labels = []
    for point in points:
        names = [name for name in everywhere if name in point.settings] + among_peers[point.scheme]
        # A setting that was given by a short path is in the values under its whole path.
        short = [name for name in names if not any(name.endswith(f".{k}") for k in names)]
        known = _detail(point, "defaults") | _detail(point, "values") | point.settings
        words = [point.scheme, *_words(known, dict.fromkeys(short))]
        label = ", ".join(words)
        label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        if point.scheme in shared:
            label += f", user {point.user}"
        if by_snr and point.target_snr_db is not None:
            label += f", {point.target_snr_db:g} dB"
        labels.append(label)
    return labels


def common_settings(found: Sequence[Curve], x: str) -> list[str]:
    """What all the curves share, and their labels therefore leave out."""
    points = [point for curve in found for point in curve]
    settings = [_without(point.settings, x) for point in points]
    differing = _differing(settings)
    words = _words(settings[0], [name for name in settings[0] if name not in differing])
    snrs = {point.target_snr_db for point in points}
    if x not in SNR_AXES and len(snrs) == 1 and None not in snrs:
        words.append(f"SNR = {snrs.pop():g} dB")
    return words


def conditions(found: Sequence[Curve]) -> list[str]:
    """For each curve, its rate, dimension and interference in brackets, if the curves differ."""
    fixed = [[point for point in curve if not has_goodput(point)] for curve in found]
    rates = [_span(real_rate(point) for point in curve) for curve in fixed]
    known = [[db for point in curve for db in _interference(point)] for curve in fixed]
    levels = [_span(-math.inf if db is None else db for db in some) for some in known]
    by_dimension = len({curve[0].counts.dimensions for curve in found}) > 1
    by_rate = _differ(rates, rel_tol=_SAME_RATE)
    by_level = _differ(levels, abs_tol=_SAME_DB)
    texts = []
    for curve, rate, level in zip(found, rates, levels, strict=True):
        words = [f"{_range(rate, '.3g')} bit a real use"] if by_rate and rate else []
        words += ["complex" if curve[0].counts.dimensions == 2 else "real"] * by_dimension
        if by_level and not has_goodput(curve[0]):
            words.append(_interference_text(level))
        texts.append(f" ({', '.join(words)})" if words else "")
    return texts


def real_rate(point: Point) -> float | None:
    return point.counts.rate and point.counts.rate / point.counts.dimensions


Span = tuple[float, float] | None


def _span(values: Iterable[float | None]) -> Span:
    numbers = [value for value in values if value is not None]
    return (min(numbers), max(numbers)) if numbers else None


def _differ(spans: Sequence[Span], **tolerance: float) -> bool:
    ends = zip(*(span for span in spans if span), strict=True)
    return not all(math.isclose(min(end), max(end), **tolerance) for end in ends)


def _range(span: tuple[float, float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(end, form) for end in span))


def _interference_text(level: Span) -> str:
    if level is None:
        return "interference not recorded"
    return (
        "no interference" if level[1] == -math.inf else f"interference {_range(level, '+.3g')} dB"
    )


def _interference(point: Point) -> list[float | None]:
    """Its power over the signal's in dB, or None if there is none. Empty if that is not known."""
    if "interference_db" in point.details:
        level = point.details["interference_db"]
        return [level if isinstance(level, int | float) else None]
    numbers = {k: v for k, v in point.settings.items() if isinstance(v, int | float)}
    numbers |= {} if point.target_snr_db is None else {"snr_db": point.target_snr_db}
    return _interference_in(point.scheme, tuple(numbers.items()))


@functools.lru_cache(maxsize=1024)
def _interference_in(scheme: str, numbers: tuple[tuple[str, float], ...]) -> list[float | None]:
    """Earlier releases did not store it, but one of our schemes can be asked."""
    if not catalogue.is_shipped(scheme):
        return []
    try:
        link = catalogue.scheme(scheme)
        wanted = {k: v for k, v in numbers if k in link.parameters or "interference" in k}
        return [interference_db(link.set(wanted), None)]
    except ValueError:
        return []
