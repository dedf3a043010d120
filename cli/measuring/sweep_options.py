"""The options that `sweep`, `compare` and `plot` share."""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...lab.block_files import load_blocks
from ..shared import options
from ..shared.display import progress_bar

if TYPE_CHECKING:
    from ...lab.sweeps.identity import Variant
    from ...lab.sweeps.results import Point
    from ...lab.sweeps.sweeping import Execution

Panel = Annotated[
    str | None, typer.Option("--y", metavar="PANEL", help="Draw only ber, fer or goodput.")
]
Width = Annotated[
    float | None, typer.Option(metavar="INCHES", help="The figure's width; a column is about 3.5.")
]
TableFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a table: .csv, .md or .tex.")
]


@dataclass(frozen=True)
class Outputs:
    """What to make of the results, besides printing them."""

    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the curves: .png, .svg or .pdf.")
    ] = None
    y: Panel = None
    width: Width = None
    table: TableFile = None
    as_json: options.Json = False

    def check(self) -> None:
        """Refuse what would otherwise fail only after the work."""
        if self.plot:
            from ...lab.plots import curves, figures

            figures.picture_format(self.plot)
            curves.check_layout(self.y, self.width)
        if self.table:
            from ...lab.tables import table_format

            table_format(self.table)


@dataclass(frozen=True)
class SweepOptions:
    """Which links and SNRs to run, and where."""

    out: Annotated[
        Path | None, typer.Option(metavar="RESULTS.csv", help="Added to, and resumed from.")
    ] = None
    snr: Annotated[
        str | None, typer.Option(metavar="FROM:TO:STEP", help="In dB; or values with commas.")
    ] = None
    ebn0: Annotated[
        str | None, typer.Option(metavar="FROM:TO:STEP", help="Eb/N0, in place of SNR.")
    ] = None
    settings: options.Settings = None
    replace: options.Replace = None
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="A setting's range or list. Repeatable."),
    ] = None
    max_seconds: Annotated[float | None, typer.Option(help="The most work on one point.")] = None
    seed: options.Seed = 0
    workers: options.Workers = None
    scheduler: options.Scheduler = None
    blocks: options.Blocks = None

    @functools.cached_property
    def grid(self) -> list[float]:
        if self.snr and self.ebn0:
            raise ValueError("give --snr or --ebn0, not both")
        text = self.snr or self.ebn0
        return options.number_range(text, "--snr" if self.snr else "--ebn0") if text else []

    @functools.cached_property
    def choices(self) -> dict[str, list[str]]:
        """The texts of the values that each varied setting takes."""
        from ...lab.sweeps.sweeping import check_size

        choices = {}
        for name, text in options.assignments(self.vary, "--vary").items():
            is_range = text.count(":") == 2 and not re.search(r"[\[{,]", text)
            numbers = options.number_range(text, f"--vary {name}") if is_range else []
            choices[name] = [f"{number:.12g}" for number in numbers] or _split(text)
        check_size(math.prod(map(len, choices.values())))
        return choices

    def combinations(self) -> Iterator[tuple[list[str], dict[str, object]]]:
        """For each combination of varied values, the texts for `--set`, and what a row records."""
        for chosen in itertools.product(*self.choices.values()):
            texts = [*(self.settings or ()), *map("{}={}".format, self.choices, chosen)]
            named = options.assignments(self.replace, "--replace") | options.assignments(texts)
            yield texts, {name: number_or_text(text) for name, text in named.items()}

    def snrs(self, variant: "Variant") -> list[float] | None:
        from ...lab.simulation.link import Link

        shift = Link(variant.link).snr_db_at(0) if self.ebn0 else 0
        return [options.checked_db(value + shift) for value in self.grid] or None

    @contextlib.contextmanager
    def running(self, unit: str) -> Iterator["Execution"]:
        """Load the user's blocks, and show the progress in this unit."""
        from ...lab.sweeps.sweeping import Execution

        _ = self.grid, self.choices  # mistakes in these are reported first
        load_blocks(self.blocks)
        with progress_bar(unit) as advance:

            def progress(points: list["Point"], done: int, total: int) -> None:
                point, at = points[-1], points[-1].target_snr_db
                place = point.scheme + ("" if at is None else f" at {at:g} dB")
                failed = f"{point.counts.frame_errors} of {point.counts.frames} frames failed"
                advance(done, total, f"{place}: {failed}")

            yield Execution(self.out, self.seed, self.workers, self.scheduler, progress)


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    values, depth = [""], 0
    for letter in text:
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += letter
    return values


def number_or_text(text: str) -> float | str:
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number if math.isfinite(number) else text
