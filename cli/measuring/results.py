"""The commands that read results, `merge` and `plot`, and how results are printed."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.display import error_rate, print_table
from .running import figures
from .sweep_options import Panel, TableFile, Width

if TYPE_CHECKING:
    from ...lab.sweeps.results import Point

_WITH_GOODPUT = ("goodput", "linear_limit", "sum_capacity")

Results = Annotated[list[Path], typer.Argument(metavar="RESULTS.csv...", help="From `sweep`.")]


def variant_name(scheme: str, settings: Mapping[str, object]) -> str:
    from ...lab.sweeps.rows import value_text

    return " ".join([scheme, *(f"{k}={value_text(value)}" for k, value in settings.items())])


def point_entry(point: "Point") -> dict[str, object]:
    """A point as `--json` gives it."""
    names = ("scheme", "settings", "target_snr_db", "user", "seconds", "stop")
    return point.means | {name: getattr(point, name) for name in names} | figures(point.counts)


def print_points(points: list["Point"]) -> None:
    """The error rates, and then the means of any sums that are of a whole link."""
    shared = {point.scheme for point in points if point.user > 1}
    rows = [
        (
            variant_name(p.scheme, p.settings) + f" user {p.user}" * (p.scheme in shared),
            "" if p.target_snr_db is None else f"{p.target_snr_db:g}",
            "" if p.counts.snr_db is None else f"{p.counts.snr_db:.3f}",
            f"{p.counts.frame_errors}/{p.counts.frames}",
            error_rate(p.counts.ber, p.counts.ber_interval()),
            p.stop,
        )
        for p in points
        if "goodput" not in p.sums
    ]
    if rows:
        print_table(rows, ["Scheme", "SNR", "Measured", "Failed", "BER (95%)", "Stopped by"])
    _print_means([point for point in points if point.sums])


def _print_means(points: list["Point"]) -> None:
    """One row for all the users of a link at one SNR."""
    from ...lab.simulation.sums import owner_of

    links: dict[tuple[str, float | None], list[Point]] = {}
    for point in points:
        links.setdefault((point.curve, point.target_snr_db), []).append(point)
    every = dict.fromkeys(name for first, *_ in links.values() for name in first.means)
    names = [name for name in every if owner_of(name) is None and "standard_error" not in name]
    if draws := all("goodput" in point.sums for point in points):  # it has too many for one line
        names = [w + name for w in ("", "weighted_") for name in _WITH_GOODPUT if w + name in every]
    rows = [
        (
            variant_name(p.scheme, p.settings),
            "" if p.target_snr_db is None else f"{p.target_snr_db:g}",
            p.counts.frames,
            sum(user.counts.frame_errors for user in (p, *others)),
            *(f"{means[name]:.4g}" if name in means else "" for name in names),
            p.stop,
        )
        for p, *others in links.values()
        for means in [p.means]
    ]
    if rows:
        titles = [name.replace("_", " ").capitalize() for name in names]
        print_table(
            rows, ["Scheme", "SNR", "Draws" if draws else "Frames", "Failed", *titles, "Stopped by"]
        )


def merge(
    results: Results,
    out: Annotated[Path, typer.Option(help="The joined file. It keeps all that it already has.")],
) -> None:
    """Join results files, with no frame counted twice."""
    from ...lab.sweeps.editing import merge_results

    print_points(merge_results(results, out))


def plot(
    results: Results,
    out: Annotated[Path, typer.Option(help="Ends in .png, .svg or .pdf.")],
    x: Annotated[str, typer.Option("--x", help="snr, ebn0, or a setting that was varied.")] = "snr",
    y: Panel = None,
    width: Width = None,
    table: TableFile = None,
) -> None:
    """Draw BER and FER, or goodput, with their intervals, limits and published points."""
    from ... import lab

    points = lab.read_results(*results)
    if table:
        lab.write_table(lab.rows(points), table)
    lab.plot(points, out, x=x, y=y, width=width)
