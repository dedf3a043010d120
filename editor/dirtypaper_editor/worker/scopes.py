"""The views of a scope, each of which turns what a tap has kept into a plot."""

import math

import numpy as np

from dirtypaper.runtime import Array

from . import Json
from .taps import DISCRETE, SEGMENT, Floats, Tap, finite, power_of, probabilities

_MOST_FIELDS = 5
_PROGRESS_LABELS = {
    "Llr": "information (bit)",
    "Likelihoods": "information (bit)",
    "Costs": "least cost",
    "Flags": "share true",
    "Bits": "share changed",
    "Symbols": "share changed",
}


def _numbers(values: Floats) -> list[float | None]:
    return [None if math.isnan(x) else float(f"{x:.4g}") for x in values.tolist()]


def _plot(style: str, x_label: str, y_label: str, x: Floats, *series: Floats) -> Json:
    plotted = {"x": _numbers(x), "series": [_numbers(y) for y in series]}
    return {"style": style, "xLabel": x_label, "yLabel": y_label} | plotted


def _parts(family: str, items: Array) -> tuple[str, list[Floats]]:
    """The items as one or two rows of real numbers, and what those are."""
    if family == "Complex":
        return "I and Q", [finite(items.real), finite(items.imag)]
    if family == "Likelihoods":
        return "probability of the likeliest", [probabilities(items).max(axis=1)]
    if family == "Costs":
        return "least cost", [finite(items).min(axis=1)]
    return "LLR" if family == "Llr" else "value", [finite(items)]


def _time(tap: Tap, items: Array) -> Json:
    discrete = tap.family in DISCRETE
    label, parts = _parts(tap.family, items[: 64 if discrete else 160])
    x = np.arange(len(parts[0]), dtype=float)
    return _plot("steps" if discrete else "line", "item", label, x, *parts)


def _reach(values: Floats) -> float:
    """A round bound on nearly all the magnitudes, so that the axis holds still."""
    size = np.abs(values)
    top = min(float(size.max()), 1.3 * float(np.quantile(size, 0.99))) or 1.0
    unit = 10.0 ** math.floor(math.log10(max(top, 1e-30)))
    return next(unit * step for step in (1, 1.5, 2, 3, 4, 6, 8, 10, 15) if unit * step >= top)


def _histogram(tap: Tap, items: Array) -> Json:
    label, parts = _parts(tap.family, items)
    if tap.family in DISCRETE:
        values = max(2, int(parts[0].max()) + 1)
        edges = np.linspace(-0.5, values - 0.5, min(values, 64) + 1)
    elif tap.family == "Likelihoods":
        edges = np.linspace(0, 1, 41)
    else:
        edges = np.linspace(-1, 1, 50) * _reach(np.concatenate(parts))
    shares = [np.histogram(np.clip(p, edges[0], edges[-1]), edges)[0] / len(p) for p in parts]
    return _plot("bars", label, "share", (edges[1:] + edges[:-1]) / 2, *shares)


def _spectrum(tap: Tap, items: Array) -> Json:
    """Bartlett's average with a Hann window, scaled so that white noise reads its power."""
    _, parts = _parts(tap.family, items)
    size = min(SEGMENT, len(items))
    signal = parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]
    window = np.hanning(size + 2)[1:-1]
    segments = signal[: len(signal) // size * size].reshape(-1, size) * window
    power = np.mean(np.abs(np.fft.fft(segments)) ** 2, axis=0) / np.sum(window**2)
    level = 10 * np.log10(np.maximum(power, max(1e-12 * power.max(), 1e-300)))
    x, level = np.fft.fftshift(np.fft.fftfreq(size)), np.fft.fftshift(level)
    shown = x >= (0 if len(parts) == 1 else -1)
    return _plot("line", "cycles a sample", "dB", x[shown], level[shown])


def _constellation(tap: Tap, items: Array) -> Json:
    _, parts = _parts(tap.family, items[: 1000 if tap.family == "Complex" else 2000])
    x, y = parts if len(parts) == 2 else parts[0][: len(parts[0]) // 2 * 2].reshape(-1, 2).T
    order = np.argsort(x)
    labels = ("I", "Q") if len(parts) == 2 else ("even items", "odd items")
    reach = _reach(np.concatenate(parts))
    return _plot("points", *labels, x[order], y[order]) | {"reach": reach}


def _trajectory(tap: Tap, items: Array) -> Json:
    """The latest frame first, and a few before it."""
    frames = [list(frame) for frame in reversed(list(tap.trajectories)) if frame]
    passes = max(map(len, frames), default=0)
    padded = [np.array(frame + [math.nan] * (passes - len(frame))) for frame in frames]
    label = _PROGRESS_LABELS.get(tap.family, "power")
    return _plot("passes", "pass", label, np.arange(1.0, passes + 1), *padded)


def _lengths(tap: Tap, items: Array) -> Json:
    lengths = np.array([length for length, _ in list(tap.packets)], dtype=float)
    return _plot("bars", "recent packet", "items", np.arange(1.0, len(lengths) + 1), lengths)


def _fields(tap: Tap, items: Array) -> Json:
    recent = [fields for _, fields in list(tap.packets)]
    names = list(dict.fromkeys(name for fields in recent for name in fields))[:_MOST_FIELDS]
    rows = [finite(np.array([fields.get(name, 0) for fields in recent]).real) for name in names]
    for name, row in zip(names, rows, strict=True):
        row[[name not in fields for fields in recent]] = math.nan
    x = np.arange(1.0, len(recent) + 1)
    # A packet's number or start needs all its digits.
    series = [[None if math.isnan(y) else y for y in row.tolist()] for row in rows]
    return _plot("fields", "recent packet", "value", x) | {"series": series, "names": names}


_PACKET_VIEWS = {"lengths": _lengths, "fields": _fields}
_VIEWS = {
    "time": _time,
    "histogram": _histogram,
    "spectrum": _spectrum,
    "constellation": _constellation,
    "trajectory": _trajectory,
    **_PACKET_VIEWS,
}


def all_views(tap: Tap) -> dict[str, Json]:
    names = [name for name in _VIEWS if tap.trajectories or name != "trajectory"]
    return {name: plot for name in names if (plot := view(tap, name))}


def view(tap: Tap, name: str) -> Json | None:
    items = tap.items()
    if name not in _VIEWS or not len(tap.packets if name in _PACKET_VIEWS else items):
        return None
    notes = [f"pass {len(tap.trajectories[-1])}"] if tap.trajectories else []
    notes += [f"power {power_of(items):.4g}"] * (tap.family in ("Real", "Complex"))
    with np.errstate(all="ignore"):
        return _VIEWS[name](tap, items) | {"note": ", ".join(notes)}
