"""Error-rate curves with their intervals, limits and thresholds."""

import os
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...runtime import FlowgraphError
from ...runtime.errors import brief, unknown
from ..simulation.counts import Counts
from ..sweeps import labels
from ..sweeps.labels import SNR_AXES, Curve, has_goodput
from ..sweeps.results import Point
from ..sweeps.threshold import Threshold
from .figures import Legend, PaperFigure, add_legend, legend_entry, save_figure, style
from .goodput import draw_goodput, joined_users
from .marks import draw_limits, draw_thresholds, mark_threshold, varied_number

Range = tuple[float, float, float]
"""A rate, and the two ends of its interval."""

_RATES = {"ber": "Bit error rate", "fer": "Frame error rate"}
_LETTER = 0.53  # the mean width of one, as a share of the font's size


def plot(
    points: Iterable[Point] | Mapping[str, Sequence[Point]],
    out: str | os.PathLike[str] | None = None,
    *,
    x: str = "snr",
    y: str | None = None,
    ax: Axes | None = None,
    width: float | None = None,
    title: str | None = None,
    thresholds: Sequence[Threshold] = (),
) -> Figure:
    """Draw BER and FER against "snr" (as measured), "ebn0", or a setting that was varied.

    Bars are 95% intervals. A point with no errors is an open triangle at its upper bound, which
    for the BER takes a failed frame to be as bad as in the nearest point that has one. For a link
    whose rates follow its channel, goodput is drawn instead.

    Args:
        points: Points, or the points of each curve under your own label, as `curves` gives them.
        out: A file that ends in .png, .svg or .pdf.
        y: "ber", "fer" or "goodput", for that panel alone.
        ax: Matplotlib axes to draw one panel in, which is by default the FER.
        width: The figure's width in inches, such as 3.5 for one column. Text is then 8 points.
        title: The legend's title, which by default has the settings that all curves share.
        thresholds: Results of `find_threshold`, to be marked.
    """
    check_layout(y, width)
    curves = _curves(points, x)
    rates = {label: curve for label, curve in curves.items() if not has_goodput(curve[0])}
    goodputs = {label: joined_users(c) for label, c in curves.items() if label not in rates}
    varied = varied_number(thresholds)
    panels = [*_RATES] * bool(rates) + ["thresholds"] * bool(varied)
    panels += ["goodput"] * (bool(goodputs) if rates else 4)
    if y or ax:
        y = y or ("fer" if rates else "goodput")
        if y not in panels:
            raise FlowgraphError(f"these results have no {y}; choose y from {', '.join(panels)}")
        panels = [y]
    with rc_context({"font.size": 8, "lines.markersize": 4} if width else {}):
        figure, axes = (_figure_of(ax), [ax]) if ax else _new_figure(len(panels), width)
        legend = _draw_error_rates(dict(zip(panels, axes, strict=True)), rates, x, thresholds)
        if "goodput" in panels:
            own = axes[panels.index("goodput") :]
            legend |= draw_goodput(own, goodputs, x, lambda p: _position(p, x), len(rates))
        for name, panel in zip(panels, axes, strict=True):
            if name == "thresholds":
                draw_thresholds(panel, thresholds, str(varied))
            elif not panel.get_xlabel():
                panel.set_xlabel(SNR_AXES.get(x, x), parse_math=False)
            panel.grid(alpha=0.3)
        if title is None:
            title = ", ".join(labels.common_settings(list(curves.values()), x))
        if ax:
            add_legend(ax, legend, textwrap.fill(title, 50), fontsize="small")
        else:
            _add_legend_below(figure, legend, title)
    if out is not None:
        save_figure(figure, out)
    return figure


def check_layout(y: str | None, width: float | None) -> None:
    if y not in (None, *_RATES, "goodput"):
        raise unknown("panel", str(y), [*_RATES, "goodput"])
    if width is not None and not 2 <= width <= 40:
        raise FlowgraphError(f"width is {brief(width)}; expected 2 to 40 inches")


def _curves(points: Iterable[Point] | Mapping[str, Sequence[Point]], x: str) -> dict[str, Curve]:
    """Whatever their labels, curves that differ in rate, dimension or interference say so."""
    if isinstance(points, Mapping):
        labels.require_positions([point for curve in points.values() for point in curve], x)
        curves = {k: sorted(v, key=lambda p: _position(p, x)) for k, v in points.items() if v}
    else:
        labels.require_positions(points := list(points), x)
        curves = labels.curves(points, x)
    remarks = labels.conditions(list(curves.values()))
    return {
        label + remark * (remark.strip(" ()") not in label): curve
        for (label, curve), remark in zip(curves.items(), remarks, strict=True)
    }


def _position(point: Point, x: str) -> float:
    return labels.position(point, x) or 0.0


def _figure_of(axes: Axes) -> Figure:
    figure = axes.figure.figure  # which is the whole one, also for axes in a subfigure
    assert isinstance(figure, Figure)
    return figure


def _new_figure(panels: int, width: float | None) -> tuple[Figure, list[Axes]]:
    """The panels stand side by side, or one above another in a narrow figure."""
    columns = 2 if panels == 4 else panels
    stacked = width is not None and width < 2.5 * columns
    columns = 1 if stacked else columns
    rows = panels // columns
    height = rows * (0.75 * width / columns if width else 4.3)
    figure = PaperFigure(figsize=(width or 3 + 3.5 * columns, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def _add_legend_below(figure: Figure, legend: Legend, title: str) -> None:
    """The figure grows by the legend's height, so that the panels keep theirs."""
    size = rcParams["font.size"] / 72
    letters, handle = int(figure.get_figwidth() / size / _LETTER), 9
    legend = {textwrap.fill(label, letters - handle): entry for label, entry in legend.items()}
    title = textwrap.fill(title, letters, max_lines=3)
    for columns in range(min(4, len(legend)), 0, -1):
        stacks = ["\n".join(part).split("\n") for part in np.array_split(list(legend), columns)]
        if sum(max(map(len, stack)) + handle for stack in stacks) <= letters:
            break
    lines = max(map(len, stacks))
    figure.set_figheight(figure.get_figheight() + 1.55 * size * (lines + len(title.splitlines())))
    add_legend(figure, legend, title, loc="outside lower center", ncols=columns, columnspacing=1)


def _draw_error_rates(
    panels: Mapping[str, Axes], curves: Mapping[str, Curve], x: str, thresholds: Sequence[Threshold]
) -> Legend:
    panels = {name: axes for name, axes in panels.items() if name in _RATES}
    if not panels:
        return {}
    if len(panels) == 2:
        panels["fer"].sharex(panels["ber"])
    legend: Legend = {}
    for index, (label, curve) in enumerate(curves.items()):
        places, counts = [_position(p, x) for p in curve], [p.counts for p in curve]
        ranges = {"ber": ber_ranges(places, counts)}
        ranges["fer"] = [(c.fer, *c.fer_interval()) for c in counts]
        for name, axes in panels.items():
            draw_rates(axes, places, ranges[name], **style(index))
        legend[label] = legend_entry(*style(index).values())
    for threshold in thresholds if "fer" in panels else ():
        legend |= mark_threshold(panels["fer"], threshold, x == "ebn0")
    points = [point for curve in curves.values() for point in curve]
    if any(not point.counts.bit_errors for point in points):
        legend["no errors: bound"] = legend_entry("k", "v", "", filled=False)
    for name, axes in panels.items():
        axes.set(yscale="log", ylabel=_RATES[name])
    if x in SNR_AXES:
        places = [_position(point, x) for point in points]
        legend |= draw_limits(
            panels, list(curves.values()), (min(places), max(places)), x == "ebn0"
        )
    return legend


def ber_ranges(places: Sequence[float], curve: Sequence[Counts]) -> list[Range]:
    """The BER and its interval at each place of a curve.

    Where there is no error, a failed frame is taken to be as bad as at the nearest place with one.
    """
    seen = [(place, c) for place, c in zip(places, curve, strict=True) if c.bit_errors]
    ranges = []
    for place, counts in zip(places, curve, strict=True):
        low, high = counts.ber_interval()
        if seen and not counts.bit_errors:
            _, nearest = min(seen, key=lambda other: abs(other[0] - place))
            high *= nearest.ber / nearest.fer
        ranges.append((counts.ber, low, high))
    return ranges


def draw_rates(
    axes: Axes, places: Sequence[float], ranges: Sequence[Range], color: str, **look: Any
) -> None:
    """Error rates with their bars. A rate of 0 is an open triangle at its upper bound."""
    rows = np.column_stack([places, np.reshape(ranges, (-1, 3))])
    x, rate, low, high = rows[rows[:, 1] > 0].T
    bars = np.maximum([rate - low, high - rate], 0)
    axes.errorbar(x, rate, bars, capsize=2, markersize=4, elinewidth=0.8, color=color, **look)
    for place, _, _, bound in rows[rows[:, 1] == 0]:
        axes.plot(place, bound, "v", color=color, fillstyle="none")
