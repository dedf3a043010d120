"""Plotting a recorded wire in the view that suits its type."""

import os
from typing import Literal, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..runtime import Array, FlowgraphError, Kind, Result, Wire
from ..runtime.errors import unknown
from ..runtime.model.kinds import PacketKind
from .plots.figures import save_figure

View = Literal["histogram", "time", "spectrum", "constellation"]

_DISCRETE = ("Bits", "Symbols", "Flags", "Packets")
_MOST_POINTS, _MOST_SAMPLES, _MOST_STEPS, _SEGMENT = 5000, 200, 64, 256


def plot_wire(
    result: Result,
    wire: str | Wire,
    out: str | os.PathLike[str] | None = None,
    *,
    view: View | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a wire that `Flowgraph.run(record=...)` kept.

    By default, complex samples are shown as a constellation, and real or soft values as a
    histogram. Bits, symbols, flags and the lengths of packets are shown against time. Any other
    `view` of packets shows their items. `out` ends in .png, .svg or .pdf.
    """
    if wire not in result.recorded:
        raise FlowgraphError(f"{wire} was not recorded; run with record=[...]")
    if view not in (None, *get_args(View)):
        raise unknown("view", str(view), get_args(View))
    items, kind = result.recorded[wire], result.recorded.kind(wire)
    name = next(name for name in result.recorded if result.recorded[name] is items)
    title = f"{name}: {kind}"
    if isinstance(kind, PacketKind) and view not in (None, "time"):
        items, kind = (
            np.concatenate([kind.kind.neutral(0), *(p.items for p in items if p)]),
            kind.kind,
        )
    if not len(items):
        raise FlowgraphError(f"nothing passed along {name}, so there is nothing to plot")
    ax = ax or Figure(figsize=(6, 4), layout="constrained").subplots()
    usual = "time" if kind.family in _DISCRETE else "histogram"
    draw = _VIEWS[view or ("constellation" if kind.family == "Complex" else usual)]
    draw(ax, kind, *_numbers(kind, items))
    ax.set_title(title, parse_math=False)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        ax.legend()
    figure = ax.figure.figure
    if out is not None:
        save_figure(figure, out)
    return figure


def _numbers(kind: Kind, items: Array) -> tuple[Array, str]:
    """One finite number for each item, and what that number is."""
    label = {"Llr": "LLR", "Costs": "least cost"}.get(kind.family, "value")
    if kind.family == "Packets":
        items, label = np.array([len(p.items) if p else 0 for p in items]), "items in the slot"
    elif kind.family == "Likelihoods":
        total = np.maximum(items.sum(axis=1, dtype=float), 1e-300)
        items, label = items.max(axis=1) / total, "probability of the likeliest value"
    elif kind.family == "Costs":
        items = items.min(axis=1)
    values = items.astype(np.result_type(items, float))
    reach = abs(values[np.isfinite(values)]).max(initial=0) or 1
    return np.nan_to_num(values, posinf=reach, neginf=-reach), label


def _parts(values: Array) -> dict[str, Array]:
    return {"I": values.real, "Q": values.imag} if np.iscomplexobj(values) else {"": values}


def _time(ax: Axes, kind: Kind, values: Array, label: str) -> None:
    discrete = kind.family in _DISCRETE
    for name, part in _parts(values[: _MOST_STEPS if discrete else _MOST_SAMPLES]).items():
        ax.plot(part, ".-", drawstyle="steps-mid" if discrete else "default", label=name)
    ax.set(xlabel="slot" if kind.family == "Packets" else "item", ylabel=label)
    for axis in (ax.xaxis, ax.yaxis)[: 1 + discrete]:
        axis.set_major_locator(MaxNLocator(integer=True))


def _histogram(ax: Axes, kind: Kind, values: Array, label: str) -> None:
    parts, size = _parts(values), kind.size or 2
    edges = np.histogram_bin_edges(np.concatenate([*parts.values()]), 60)
    if kind.family in _DISCRETE:
        edges = np.linspace(-0.5, size - 0.5, min(size, 64) + 1)
    for name, part in parts.items():
        ax.stairs(np.histogram(part, edges)[0] / len(part), edges, fill=len(parts) == 1, label=name)
    ax.set(xlabel=label, ylabel="share of items")


def _spectrum(ax: Axes, kind: Kind, values: Array, label: str) -> None:
    """Scaled so that white noise reads its power."""
    with np.errstate(divide="ignore"):
        ax.psd(values, NFFT=min(_SEGMENT, len(values)), Fs=1, sides="twosided")
    ax.set(xlabel="cycles a sample", ylabel="power spectral density (dB)")
    ax.set_xlim(-0.5 if np.iscomplexobj(values) else 0, 0.5)
    ax.yaxis.set_major_locator(MaxNLocator())


def _constellation(ax: Axes, kind: Kind, values: Array, label: str) -> None:
    pairs = {"even items": values[:-1:2], "odd items": values[1::2]}
    (x_name, x), (y_name, y) = (_parts(values) if np.iscomplexobj(values) else pairs).items()
    ax.plot(x[:_MOST_POINTS], y[:_MOST_POINTS], ".", markersize=3, alpha=0.5)
    ax.set(xlabel=x_name, ylabel=y_name, aspect="equal")


_VIEWS = {
    "time": _time,
    "histogram": _histogram,
    "spectrum": _spectrum,
    "constellation": _constellation,
}
