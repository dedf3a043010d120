"""The `sweep` command."""

import itertools
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...lab.block_files import load_blocks
from ..shared import options
from ..shared.display import print_json, print_table, progress_bar, say
from .results import point_entry, print_points, variant_name

if TYPE_CHECKING:
    from ...lab.sweeps.identity import Variant
    from ...lab.sweeps.results import Point
    from ...lab.sweeps.threshold import Threshold


def sweep(
    schemes: Annotated[
        list[str], typer.Argument(metavar="SCHEME...", help="Names from `list`, or JSON files.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="RESULTS.csv", help="Added to, and resumed from.")
    ] = None,
    snr: Annotated[
        str | None, typer.Option(metavar="FROM:TO:STEP", help="In dB; or values with commas.")
    ] = None,
    ebn0: Annotated[
        str | None, typer.Option(metavar="FROM:TO:STEP", help="Eb/N0, in place of SNR.")
    ] = None,
    settings: options.Settings = None,
    replace: options.Replace = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="A setting's range or list. Repeatable."),
    ] = None,
    max_frames: Annotated[
        int | None, typer.Option(min=1, help="By default, about 26 million channel uses' worth.")
    ] = None,
    min_frame_errors: Annotated[
        int, typer.Option(min=0, help="Enough to end a point; 0 for never.")
    ] = 50,
    max_seconds: Annotated[float | None, typer.Option(help="Of work on one point.")] = None,
    target_ber: Annotated[
        float | None, typer.Option(help="Search the SNRs for the lowest that meets this BER.")
    ] = None,
    target_fer: Annotated[
        float | None, typer.Option(help="Find the SNR of this FER; no --snr is needed.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the curves: .png, .svg or .pdf.")
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    blocks: options.Blocks = None,
) -> None:
    """Measure error rates over SNR or any setting. With --out, the same command again resumes."""
    from ...lab.simulation.link import remarks_of
    from ...lab.sweeps import sweeping
    from ...lab.sweeps.recording import Rules
    from ...lab.sweeps.threshold import find_thresholds

    if snr and ebn0:
        raise ValueError("give --snr or --ebn0, not both")
    if target_ber is not None and target_fer is not None:
        raise ValueError("give --target-ber or --target-fer, not both")
    if target_ber is not None and not (snr or ebn0):
        raise ValueError("--target-ber needs the values to search, from --snr or --ebn0")
    given = snr or ebn0
    grid = options.number_range(given, "--snr" if snr else "--ebn0") if given else []
    choices = _choices(vary)
    load_blocks(blocks)
    thresholds: list[Threshold] = []
    remarks: list[str] = []
    with progress_bar("points" if target_fer is None else "links") as advance:

        def progress(points: list["Point"], done: int, total: int) -> None:
            counts, at = points[-1].counts, points[-1].target_snr_db
            place = "" if at is None else f"{at:g} dB: "
            advance(done, total, f"{place}{counts.frame_errors} of {counts.frames} frames failed")

        variants = [v for name in schemes for v in _variants(name, settings, replace, choices)]
        for remark in dict.fromkeys(remark for v in variants for remark in remarks_of(v.link)):
            say(remark)
            remarks.append(remark)
        tasks = [(variant, _snrs(variant, grid, bool(ebn0))) for variant in variants]
        over_snr = len(grid) > 1 or target_fer is not None
        axis = _axis(plot, variants, choices, over_snr, bool(ebn0)) if plot else ""
        how = sweeping.Execution(out, seed, workers, scheduler, progress)
        if target_fer is not None:
            thresholds = find_thresholds(
                tasks, target_fer, Rules(max_frames, None, max_seconds), how
            )
            points = [point for threshold in thresholds for point in threshold.points]
        elif target_ber is not None:
            rules = Rules(max_frames, None, max_seconds, target_ber)
            found = [sweeping.search_variant(v, snrs or (), rules, how) for v, snrs in tasks]
            points = [point for point in found if point]
        else:
            rules = Rules(max_frames, min_frame_errors or None, max_seconds)
            points = sweeping.sweep_variants(tasks, rules, how)

    if as_json:
        listed = {"thresholds": list(map(_threshold_entry, thresholds))} if thresholds else {}
        print_json(listed | {"points": list(map(point_entry, points)), "remarks": remarks})
    elif thresholds:
        _print_thresholds(thresholds)
    else:
        print_points(points)
    if target_ber is not None and not as_json:
        for variant, point in zip(variants, found, strict=True):
            met = f"from {point.target_snr_db:g} dB" if point else "at none of these SNRs"
            print(f"{variant_name(variant.label, variant.settings)}: BER ≤ {target_ber:g} {met}")
    # A search for a BER gives only the last user's point, which has a part of the total power.
    _remark_on_power(variants, [p for p in points if target_ber is None or p.user == 1])
    _remark_on_thresholds(thresholds)
    if plot and points:
        from ...lab.plots.curves import plot_sweep

        plot_sweep(points, thresholds, plot, axis)
    elif plot:
        say(f"no SNR met the target, so {plot} was not drawn")


def _choices(vary: list[str] | None) -> dict[str, list[str]]:
    """The texts of the values that each varied setting takes."""
    from ...lab.sweeps.sweeping import check_size

    choices = {}
    for name, text in options.assignments(vary, "--vary").items():
        is_range = text.count(":") == 2 and not re.search(r"[\[{,]", text)
        numbers = options.number_range(text, f"--vary {name}") if is_range else []
        choices[name] = [f"{number:.12g}" for number in numbers] or _split(text)
    check_size(math.prod(map(len, choices.values())))
    return choices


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


def _variants(
    scheme: str, settings: list[str] | None, replace: list[str] | None, vary: dict[str, list[str]]
) -> list["Variant"]:
    from ...lab.sweeps.identity import Variant

    variants = []
    for chosen in itertools.product(*vary.values()):
        texts = [*(settings or ()), *map("{}={}".format, vary, chosen)]
        link = options.load_link(scheme, texts, replace=replace)
        named = options.assignments([*(replace or ()), *texts])
        label = Path(scheme).stem if Path(scheme).suffix.lower() == ".json" else link.name
        variants.append(Variant(label, {k: _number_or_text(v) for k, v in named.items()}, link))
    return variants


def _number_or_text(text: str) -> float | str:
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number if math.isfinite(number) else text


def _snrs(variant: "Variant", grid: list[float], is_ebn0: bool) -> list[float] | None:
    from ...lab.simulation.link import Link

    shift = Link(variant.link).snr_db_at(0) if is_ebn0 else 0
    return [options.checked_db(value + shift) for value in grid] or None


def _axis(
    file: Path, variants: list["Variant"], vary: dict[str, list[str]], over_snr: bool, ebn0: bool
) -> str:
    """What to plot against: the SNR, unless that is fixed and a number is varied."""
    from ...lab.plots.figures import picture_format

    picture_format(file)
    numbers = [
        name
        for name, texts in vary.items()
        if name != "snr_db" and not any(isinstance(_number_or_text(t), str) for t in texts)
    ]
    if numbers and not over_snr and "snr_db" not in vary:
        return numbers[0]
    for variant in variants:
        if "snr_db" not in variant.link.parameters:
            raise ValueError(f"{variant.label} has no SNR, so --plot needs a number from --vary")
    return "ebn0" if ebn0 else "snr"


def _threshold_entry(threshold: "Threshold") -> dict[str, object]:
    names = ("scheme", "settings", "fer", "snr_db", "snr_db_interval", "gap_db", "target_snr_db")
    return {name: getattr(threshold, name) for name in names}


def _print_thresholds(thresholds: list["Threshold"]) -> None:
    rows = [
        (
            variant_name(t.scheme, t.settings),
            "not found" if t.snr_db is None else f"{t.snr_db:.2f}",
            "{:.2f} to {:.2f}".format(*t.snr_db_interval) if t.snr_db_interval else "",
            "" if t.gap_db is None else f"{t.gap_db:.2f}",
        )
        for t in thresholds
    ]
    header = ["Scheme", f"SNR for FER {thresholds[0].fer:g} (dB)", "95% interval", "Gap (dB)"]
    print_table(rows, header)


def _remark_on_thresholds(thresholds: list["Threshold"]) -> None:
    from ...lab.sweeps.threshold import WANTED_WIDTH_DB

    for threshold in thresholds:
        name = variant_name(threshold.scheme, threshold.settings)
        if threshold.snr_db_interval is None:
            first, last = threshold.points[0], threshold.points[-1]
            say(
                f"warning: {name}: the FER was not seen to cross {threshold.fer:g}; it is "
                f"{first.counts.fer:.2g} at {first.target_snr_db:g} dB and "
                f"{last.counts.fer:.2g} at {last.target_snr_db:g} dB"
            )
        elif (width := threshold.snr_db_interval[1] - threshold.snr_db_interval[0]) > (
            2 * WANTED_WIDTH_DB
        ):
            say(
                f"warning: {name}: the interval is {width:.2f} dB wide; more --max-frames narrow it"
            )


def _remark_on_power(variants: list["Variant"], points: list["Point"]) -> None:
    """At most one warning for each link, about its longest point with the wrong power."""
    from ...lab.simulation.power import power_remarks

    for variant in variants:
        by_snr: dict[float | None, list[Point]] = {}
        for point in points:
            if (point.scheme, point.settings) == (variant.label, variant.recorded_settings):
                by_snr.setdefault(point.target_snr_db, []).append(point)
        for snr, users in sorted(by_snr.items(), key=lambda item: -item[1][0].counts.frames):
            link = variant.link if snr is None else variant.link.set(snr_db=snr)
            if remarks := power_remarks(link, {point.user: point.counts for point in users}):
                place = "" if snr is None else f" at {snr:g} dB"
                say(
                    f"warning: {variant_name(variant.label, variant.settings)}{place}: {remarks[0]}"
                )
                break
