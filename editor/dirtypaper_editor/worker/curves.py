"""A results file as curves. `lab` groups and labels them, so the page and its plots agree."""

import base64
import functools
import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from dirtypaper import lab
from dirtypaper.lab import limits

from . import FOLDER, Json, watching

_CEILINGS = ("sum_capacity", "linear_limit", "zero_forcing_limit")
_STANDARD_ERRORS = 1.96  # on either side, for 95%


class _Curve(NamedTuple):
    label: str
    points: list[lab.Point]


def _file(path: str) -> Path:
    return watching.ignored(FOLDER.path(path, ".csv"))


def _axis(parameter: str) -> str:
    return "snr" if parameter == "snr_db" else parameter


def _read(path: str, parameter: str) -> dict[str, _Curve]:
    """Each curve under a key, which comes from its oldest point and so outlasts its label."""
    file = _file(path)
    points = lab.read_results(file) if file.exists() and file.stat().st_size else []
    age = {curve: n for n, curve in enumerate(dict.fromkeys(point.curve for point in points))}
    found = {}
    for label, members in lab.curves(points, _axis(parameter)).items():
        oldest = min(members, key=lambda point: age[point.curve])
        snr_db = None if parameter == "snr_db" else oldest.target_snr_db
        found[f"{oldest.curve} {oldest.user} {snr_db}"] = _Curve(label, members)
    return found


def _chosen(path: str, parameter: str, keys: list[str]) -> list[_Curve]:
    found = _read(path, parameter)
    if not found.keys() >= set(keys):
        raise ValueError(f"that curve is no longer in {path}")
    return [found[key] for key in keys]


def curves(path: str, parameter: str) -> Json:
    """With the settings that all the curves have in `common`, which their labels leave out."""
    found = _read(path, parameter)
    settings = [point.settings for curve in found.values() for point in curve.points]
    common = {
        name: value
        for name, value in (settings[0] if settings else {}).items()
        if name != parameter and all(each.get(name) == value for each in settings)
    }
    return {
        "common": common,
        "curves": [
            {
                "key": key,
                "label": label,
                "points": _points(points, parameter),
                "limits": _limits(points[0]) if parameter == "snr_db" else {},
            }
            for key, (label, points) in found.items()
        ],
    }


def rename(path: str, parameter: str, key: str, name: str) -> Json:
    (curve,) = _chosen(path, parameter, [key])
    lab.rename_results(_file(path), curve.points, name)
    return curves(path, parameter)


def remove(path: str, parameter: str, key: str) -> Json:
    (curve,) = _chosen(path, parameter, [key])
    lab.remove_results(_file(path), curve.points)
    return curves(path, parameter)


def plot(path: str, parameter: str, keys: list[str], ending: Literal["pdf", "svg", "png"]) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, f"plot.{ending}")
        lab.plot(dict(_chosen(path, parameter, keys)), out, x=_axis(parameter))
        return {"base64": base64.b64encode(out.read_bytes()).decode()}


def _place(point: lab.Point, parameter: str) -> float:
    if parameter != "snr_db":
        known = point.details.get("defaults", {}) | point.details.get("values", {}) | point.settings
        by_path = (value for path, value in known.items() if path.endswith(f".{parameter}"))
        return float(known[parameter] if parameter in known else next(by_path))
    return (point.target_snr_db or 0.0) if point.counts.snr_db is None else point.counts.snr_db


def _points(curve: list[lab.Point], parameter: str) -> list[Json]:
    """Where there is no error, a failed frame is taken to be as bad as at the nearest that has."""
    failing = [(_place(p, parameter), p.counts) for p in curve if p.counts.bit_errors]
    points: list[Json] = []
    for point in curve:
        place, counts = _place(point, parameter), point.counts
        names = ("frames", "bits", "bit_errors", "frame_errors")
        shown: Json = {"x": place, "ceilings": {}} | {name: getattr(counts, name) for name in names}
        if "goodput" in point.sums:
            if point.user == curve[0].user:  # each user's point has the sums of all
                points.append(shown | _goodput(point.means))
            continue
        low, high = counts.ber_interval()
        if failing and not counts.bit_errors:
            _, nearest = min(failing, key=lambda other: abs(other[0] - place))
            high *= nearest.ber / nearest.fer
        rates = {"ber": (counts.ber, low, high), "fer": (counts.fer, *counts.fer_interval())}
        points.append(shown | {name: x for name, x in rates.items() if not math.isnan(x[0])})
    return points


def _goodput(means: Mapping[str, float]) -> Json:
    """Where the users have weights, the weighted sums are shown."""
    prefix = "weighted_" * ("weighted_goodput" in means)
    mean = means[f"{prefix}goodput"]
    reach = _STANDARD_ERRORS * means.get(f"{prefix}goodput_standard_error", 0.0)
    known = (name for name in map(prefix.__add__, _CEILINGS) if name in means)
    return {
        "goodput": (mean, mean - reach, mean + reach),
        "ceilings": {name.replace("_", " "): means[name] for name in known},
    }


def _limits(point: lab.Point) -> dict[str, float]:
    counts = point.counts
    if not counts.rate or counts.snr_db is None or "goodput" in point.sums:
        return {}
    return _limits_at(round(counts.rate / counts.dimensions, 9))


@functools.cache
def _limits_at(rate: float) -> dict[str, float]:
    return {"capacity": limits.awgn_snr_db(rate), "scalar-lattice limit": limits.tape_snr_db(rate)}
