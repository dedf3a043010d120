"""The goodput of links whose rates follow the channel, with the limits of the same draws."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..simulation.sums import owner_of
from ..sweeps.results import Point
from .figures import Legend, legend_entry, style

_LIMITS = {
    "sum_capacity": ("sum capacity", "-"),
    "linear_limit": ("linear limit", "--"),
    "zero_forcing_limit": ("zero-forcing limit", ":"),
}
# Curves that differ only in these have the same limits.
_OF_THE_LINK = {
    "precoder",
    "length",
    "list_size",
    "fer",
    "key",
    "knowledge_error_db",
    "error_margin_db",
    "symbols",
    "pilots",
    "scheduler",
    "fairness_window",
}


def joined_users(points: Iterable[Point]) -> list[Point]:
    """One point for each link and SNR, with the sums of all its users."""
    joined: dict[tuple[str, float | None], Point] = {}
    for point in points:
        first = joined.setdefault(key := (point.curve, point.target_snr_db), point)
        joined[key] = replace(first, user=1, sums=point.sums | first.sums)
    return list(joined.values())


def draw_goodput(
    panels: list[Axes],
    curves: Mapping[str, list[Point]],
    x: str,
    position: Callable[[Point], float],
    first_style: int,
) -> Legend:
    """Goodput with its 95% interval, and on any second panel the same less the linear limit.

    Any third and fourth panel show each user's goodput, and its distribution over users and draws.
    If all the links have weights, the weighted sums are drawn.
    """
    axes, lead_axes = panels[0], panels[1] if len(panels) > 1 else None
    weighted = all("weighted_goodput" in p.means for c in curves.values() for p in c)

    def values(points: list[Point], name: str) -> list[float]:
        return [p.means.get("weighted_" * weighted + name, float("nan")) for p in points]

    def leads(points: list[Point], name: str) -> list[float]:
        pairs = zip(values(points, name), values(points, "linear_limit"), strict=True)
        return [value - limit for value, limit in pairs]

    legend: Legend = {}
    if len(panels) > 2:
        _draw_users(panels[2], panels[3], list(curves.values()), x, position, first_style)
    channels: dict[str, list[tuple[str, list[Point]]]] = defaultdict(list)
    for index, (label, curve) in enumerate(curves.items(), first_style):
        places, look = list(map(position, curve)), style(index)
        bars = [1.96 * error for error in values(curve, "goodput_standard_error")]
        goodput = values(curve, "goodput")
        axes.errorbar(places, goodput, bars, capsize=2, markersize=4, **look)
        if lead_axes:
            lead_axes.plot(places, leads(curve, "goodput"), markersize=4, **look)
        legend[label] = legend_entry(*look.values())
        channels[_channel_of(curve[0], x)].append((look["color"], curve))
    for members in channels.values():
        by_frames = sorted(
            (p for _, curve in members for p in curve), key=lambda p: p.counts.frames
        )
        longest = sorted({position(p): p for p in by_frames}.values(), key=position)
        places, tint = list(map(position, longest)), "k" if len(channels) == 1 else members[0][0]
        for name, (label, line) in _LIMITS.items():
            symbol = "_" if len(places) == 1 else ""
            for panel, heights in (axes, values), (lead_axes, leads):
                if panel:
                    panel.plot(places, heights(longest, name), c=tint, ls=line, marker=symbol, lw=1)
            legend[label] = legend_entry("k", "", line)
    title = "Weighted sum rate" if weighted else "Sum rate"
    axes.set(ylabel=f"{title} (bits a complex use)", ylim=0)
    if lead_axes:
        lead_axes.set_ylabel(f"{title} above the linear limit")
        # A curve that falls far behind, as the matched filter's does, must not flatten the rest.
        bottom, top = lead_axes.get_ylim()
        ends = [leads(curve, "goodput")[-1] for curve in curves.values()]
        lead_axes.set_ylim(bottom=max(bottom, min(-1.5 * top, max(ends) - top)))
    return legend


def _draw_users(
    means: Axes,
    shares: Axes,
    curves: list[list[Point]],
    x: str,
    position: Callable[[Point], float],
    first_style: int,
) -> None:
    """Both panels are for the last place on the first axis."""
    last = max(position(point) for curve in curves for point in curve)
    for index, curve in enumerate(curves, first_style):
        for point in (point for point in curve if position(point) == last):
            own = {
                user: goodput
                for name, goodput in point.means.items()
                if (user := owner_of(name)) and name == f"goodput_{user}"
            }
            users, goodputs = sorted(own), [own[user] for user in sorted(own)]
            means.plot(users, goodputs, markersize=4, linewidth=0.5, **style(index))
            found = [point.distributions.get(f"goodput_{user}", {}) for user in own]
            if pairs := sorted(pair for each in found for pair in each.items()):
                values, parts = np.array([(pairs[0][0], 0), *pairs]).T
                look: dict[str, Any] = style(index) | {"marker": ""}
                shares.step(values, parts.cumsum() / parts.sum(), where="post", **look)
    place = f"{last:g} dB" if x in ("snr", "ebn0") else f"{x} = {last:g}"
    means.set(xlabel="User", ylabel=f"Goodput of the user at {place}", ylim=0)
    means.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    shares.set(xlabel=f"Goodput of one user in one draw at {place}", ylim=(0, 1))
    shares.set_ylabel("Share of users and draws with no more")


def _channel_of(point: Point, x: str) -> str:
    settings = {k: v for k, v in point.settings.items() if k not in _OF_THE_LINK and k != x}
    return repr([point.scheme, sorted(settings.items()), x != "snr" and point.target_snr_db])
