"""What a plot marks beside its curves: limits, published points and thresholds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...runtime import Array
from .. import limits
from ..limits._channels import MAX_FADES
from ..limits._finite_length import holds
from ..simulation.counts import Counts
from ..sweeps.labels import real_rate
from ..sweeps.results import Point
from ..sweeps.rows import value_text
from ..sweeps.threshold import Threshold
from .figures import Legend, add_legend, colour, legend_entry, marker, style

# A limit further than this below the curves would squeeze them into a corner.
_REACH_DB = 6.0
_SAME_DB = 0.05
_LEAST_LENGTH = 32  # for the normal approximation
_OF_FADING = ("fading", "coherence", "rician_k_db")
_IMPERFECT = "limit with imperfect knowledge"
_FINITE, _OUTAGE = "finite-length limit", "outage probability"
_LOOKS: dict[str, dict[str, Any]] = {
    "capacity": {"linestyle": "--", "linewidth": 1},
    "scalar-lattice limit": {"linestyle": ":", "linewidth": 1},
    _IMPERFECT: {"linestyle": "-.", "linewidth": 1},
    _FINITE: {"linewidth": 2.5, "alpha": 0.45},
    _OUTAGE: {"linewidth": 4, "alpha": 0.3},
}


def _number(point: Point, name: str) -> float | None:
    value = point.settings.get(name)
    return value if isinstance(value, int | float) else None


def _ebn0_shift(counts: Counts) -> float:
    return 10 * math.log10(2 * counts.rate / counts.dimensions) if counts.rate else 0.0


@dataclass
class _Limit:
    """A limit, and the numbers of the curves that it holds for.

    Attributes:
        condition: What the limit depends on, for a legend that has several of one name.
        place: The SNR that stands for it. Limits that are almost in one place are drawn once.
        line: Its SNRs and frame error rates, if it is no vertical line.
    """

    name: str
    condition: str
    place: float
    line: tuple[Array, Array] | None = None
    curves: list[int] = field(default_factory=list)


def draw_limits(
    panels: Mapping[str, Axes], curves: list[list[Point]], span: tuple[float, float], ebn0: bool
) -> Legend:
    """The limits that are near the curves, and the published points.

    `span` is the range that the curves cover. A limit of all the curves is black. Any other has
    the colour and the markers of its own curves, and the legend gives its rate.
    """
    found: list[_Limit] = []
    legend: Legend = {}
    for index, (point, *_) in enumerate(curves):
        shift = _ebn0_shift(point.counts) if ebn0 else 0
        for limit in _limits_of(point, span, shift):
            twins = (x for x in found if x.name == limit.name and _coincide(x, limit))
            if (twin := next(twins, limit)) is limit:
                found.append(limit)
            twin.curves.append(index)
        if point.published and "ber" in panels and point.counts.snr_db is not None:
            snr_db, ber = point.published
            panels["ber"].plot(snr_db - shift, ber, "*", color=colour(index), markersize=12)
            label = "published" + f" for {point.scheme}" * (len({c[0].scheme for c in curves}) > 1)
            legend[label] = legend_entry("k" if label == "published" else colour(index), "*", "")
            legend[label].set(markersize=10)
    entries: Legend = {}
    for limit in found:
        for axes in panels.values() if limit.line is None else [panels.get("fer")]:
            entries |= _draw_limit(axes, limit, len(limit.curves) == len(curves)) if axes else {}
    return entries | legend


def _coincide(one: _Limit, other: _Limit) -> bool:
    if one.line and other.line and one.name == _OUTAGE:
        return bool(np.allclose(one.line, other.line, rtol=0.02))
    return abs(one.place - other.place) < _SAME_DB


def _limits_of(point: Point, span: tuple[float, float], shift: float) -> Iterator[_Limit]:
    counts, rate = point.counts, real_rate(point)
    if not rate or counts.snr_db is None:
        return

    def near(place: float) -> bool:
        return span[0] - _REACH_DB < place < span[1] + _REACH_DB / 2

    at = f"{rate:.3g} bit"
    lines = [
        _Limit("capacity", at, limits.awgn_snr_db(rate) - shift),
        _Limit("scalar-lattice limit", at, limits.tape_snr_db(rate) - shift),
    ]
    if (error_db := _number(point, "knowledge_error_db")) is not None:
        at += f", error {error_db:g} dB"
        lines.append(
            _Limit(_IMPERFECT, at, limits.imperfect_knowledge_snr_db(rate, error_db) - shift)
        )
    yield from (limit for limit in lines if near(limit.place))
    length = round(counts.channel_uses / counts.frames * counts.dimensions)
    steady = point.settings.get("fading", "none") == "none"
    if steady and length >= _LEAST_LENGTH and holds(rate, length):
        fers = np.geomspace(1e-10, 0.9, 80)
        places = np.array([limits.finite_length_snr_db(rate, length, fer) - shift for fer in fers])
        if near(places[-1]):
            yield _Limit(_FINITE, f"{rate:.3g} bit, {length} uses", places[60], (places, fers))
    snrs = np.clip(np.linspace(span[0] - 1, span[1] + 1, 40) + shift, -100, 200)
    if outages := _outages(point, rate, snrs.tolist()):
        fades = (f"{k} = {point.settings[k]}" for k in _OF_FADING if point.settings.get(k))
        yield _Limit(_OUTAGE, ", ".join([at, *fades]), 0, (snrs - shift, np.array(outages)))


def _draw_limit(axes: Axes, limit: _Limit, common: bool) -> Legend:
    color, look = "k" if common else colour(limit.curves[0]), _LOOKS[limit.name]
    if limit.line is None:
        axes.axvline(limit.place, color=color, **look)
    else:  # an artist that is added this way leaves the axes' ranges to the measured points
        axes.add_artist(Line2D(*limit.line, color=color, **look))
    for rank, index in enumerate([] if common else limit.curves):
        _tie(axes, limit, index, 0.05 + 0.06 * rank)
    entry = legend_entry(color, "" if common else marker(limit.curves[0]), filled=False)
    entry.set(**look)
    return {limit.name + f", {limit.condition}" * (not common): entry}


def _tie(axes: Axes, limit: _Limit, index: int, height: float) -> None:
    """Put a curve's marker on its limit, at this share of the panel's height."""
    place = limit.place
    if limit.line:
        axes.autoscale_view()
        low, high = np.log(axes.get_ylim())
        order = np.argsort(limit.line[1])
        places, fers = (values[order] for values in limit.line)
        wanted = np.clip(np.exp(low + height * (high - low)), fers[0], fers[-1])
        place, height = np.interp(wanted, fers, places), (np.log(wanted) - low) / (high - low)
    mark = Line2D([place], [height], color=colour(index), marker=marker(index), mfc="w", ls="")
    mark.set_transform(axes.get_xaxis_transform())
    axes.add_artist(mark)


def _outages(point: Point, rate: float, snrs: list[float]) -> list[float]:
    """The outage probability at each SNR; none without fading, or with many fades in a frame."""
    fading, uses = point.settings.get("fading"), point.counts.channel_uses / point.counts.frames
    k_db = _number(point, "rician_k_db") if fading == "rician" else None
    fades = max(1, math.ceil(uses / (_number(point, "coherence") or uses)))
    if (fading != "rayleigh" and k_db is None) or fades > MAX_FADES:
        return []
    k_db = None if k_db is None else min(max(k_db, -100), 60)
    error_db = _number(point, "knowledge_error_db")
    return [
        limits.outage_probability(rate, snr, k_db, fades=fades, knowledge_error_db=error_db)
        for snr in snrs
    ]


def mark_threshold(axes: Axes, threshold: Threshold, ebn0: bool) -> Legend:
    """A line at the target, and on it the threshold's interval."""
    axes.axhline(threshold.fer, color="0.5", linewidth=0.8, zorder=1)
    if threshold.snr_db_interval is None or any(point.user > 1 for point in threshold.points):
        return {}
    shift = _ebn0_shift(threshold.points[0].counts) if ebn0 else 0
    ends = [end - shift for end in threshold.snr_db_interval]
    axes.plot(ends, [threshold.fer] * 2, "k|-", markersize=10, zorder=4)
    return {"threshold (95%)": legend_entry("k", "|")}


def varied_number(thresholds: Sequence[Threshold]) -> str | None:
    """The first setting that is a number and differs between the thresholds."""
    for name in thresholds[0].settings if thresholds else ():
        values = [threshold.settings.get(name) for threshold in thresholds]
        if all(isinstance(value, int | float) for value in values) and len(set(values)) > 1:
            return name
    return None


def draw_thresholds(axes: Axes, thresholds: Sequence[Threshold], name: str) -> None:
    """The SNR that each scheme needs against the setting `name`, above the limit for its rate."""
    groups: dict[str, list[tuple[float, float, float, float, float]]] = defaultdict(list)
    for threshold in thresholds:
        point, settings = threshold.points[0], threshold.settings
        if threshold.snr_db is None or threshold.snr_db_interval is None:
            continue
        limit, error_db = math.nan, _number(point, "knowledge_error_db")
        if point.counts.rate and error_db is not None:
            rate = point.counts.rate / point.counts.dimensions
            limit = limits.imperfect_knowledge_snr_db(rate, error_db)
        differing = (
            k for k in settings if any(t.settings.get(k) != settings[k] for t in thresholds)
        )
        words = (f"{k} = {value_text(settings[k])}" for k in differing if k != name)
        label = ", ".join([point.scheme, *words])
        row = _number(point, name) or 0.0, threshold.snr_db, *threshold.snr_db_interval, limit
        groups[label].append(row)
    legend: Legend = {}
    for index, (label, rows) in enumerate(groups.items()):
        x, snr, low, high, limit_db = np.array(sorted(rows)).T
        look = style(index)
        look["color"] = look["color"] if len(groups) > 1 else "k"
        axes.errorbar(x, snr, [snr - low, high - snr], capsize=2, **look)
        legend[label] = legend_entry(*look.values())
        if np.isfinite(limit_db).any():
            (line,) = axes.plot(x, limit_db, color=look["color"], **_LOOKS[_IMPERFECT])
            legend[f"limit of {label}"] = line
        if x[0] > 0 and x[-1] >= 16 * x[0]:
            axes.set_xscale("log")
            axes.set_xticks(x, [f"{value:g}" for value in x])
            axes.minorticks_off()
    axes.set_xlabel(name, parse_math=False)
    axes.set_ylabel(f"SNR for a frame error rate of {thresholds[0].fer:g} (dB)")
    add_legend(axes, legend)
