"""The `sweep` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared import options
from ..shared.display import print_json, print_table, say
from ..shared.groups import grouped
from .results import point_entry, print_points, variant_name
from .sweep_options import Outputs, SweepOptions, number_or_text

if TYPE_CHECKING:
    from ...lab.sweeps.identity import Variant
    from ...lab.sweeps.results import Point
    from ...lab.sweeps.threshold import Threshold


@grouped
def sweep(
    schemes: options.Schemes,
    given: SweepOptions,
    outputs: Outputs,
    max_frames: Annotated[
        int | None, typer.Option(min=1, help="By default, about 26 million channel uses' worth.")
    ] = None,
    min_frame_errors: Annotated[
        int, typer.Option(min=0, help="Enough to end a point; 0 for never.")
    ] = 50,
    target_ber: Annotated[
        float | None, typer.Option(help="Search the SNRs for the lowest that meets this BER.")
    ] = None,
    target_fer: Annotated[
        float | None, typer.Option(help="Find the SNR of this FER; no --snr is needed.")
    ] = None,
) -> None:
    """Measure error rates over SNR or any setting. With --out, the same command again resumes."""
    from ... import lab
    from ...lab.simulation.link import remarks_of
    from ...lab.sweeps import sweeping
    from ...lab.sweeps.recording import Rules
    from ...lab.sweeps.threshold import find_thresholds

    if target_ber is not None and target_fer is not None:
        raise ValueError("give --target-ber or --target-fer, not both")
    if target_ber is not None and not given.grid:
        raise ValueError("--target-ber needs the values to search, from --snr or --ebn0")
    outputs.check()
    thresholds: list[Threshold] = []
    with given.running("points" if target_fer is None else "links") as how:
        variants = [variant for name in schemes for variant in _variants(name, given)]
        remarks = list(dict.fromkeys(remark for v in variants for remark in remarks_of(v.link)))
        for remark in remarks:
            say(remark)
        tasks = [(variant, given.snrs(variant)) for variant in variants]
        over_snr = len(given.grid) > 1 or target_fer is not None
        axis = _axis(variants, given, over_snr) if outputs.plot else ""
        if target_fer is not None:
            rules = Rules(max_frames, None, given.max_seconds)
            thresholds = find_thresholds(tasks, target_fer, rules, how)
            points = [point for threshold in thresholds for point in threshold.points]
        elif target_ber is not None:
            rules = Rules(max_frames, None, given.max_seconds, target_ber)
            found = [sweeping.search_variant(v, snrs or (), rules, how) for v, snrs in tasks]
            points = [point for point in found if point]
        else:
            rules = Rules(max_frames, min_frame_errors or None, given.max_seconds)
            points = sweeping.sweep_variants(tasks, rules, how)

    if outputs.as_json:
        listed = {"thresholds": list(map(_threshold_entry, thresholds))} if thresholds else {}
        said = {"remarks": remarks} if remarks else {}
        print_json(listed | {"points": list(map(point_entry, points))} | said)
    elif thresholds:
        _print_thresholds(thresholds)
    else:
        print_points(points)
    if target_ber is not None and not outputs.as_json:
        for variant, point in zip(variants, found, strict=True):
            met = f"from {point.target_snr_db:g} dB" if point else "at none of these SNRs"
            print(f"{variant_name(variant.label, variant.settings)}: BER ≤ {target_ber:g} {met}")
    # A search for a BER gives only the last user's point, which has a part of the total power.
    _remark_on_power(variants, [p for p in points if target_ber is None or p.user == 1])
    _remark_on_thresholds(thresholds)
    if outputs.table:
        lab.write_table(lab.rows(thresholds or points), outputs.table)
    if outputs.plot and points:
        lab.plot(
            points, outputs.plot, x=axis, y=outputs.y, width=outputs.width, thresholds=thresholds
        )
    elif outputs.plot:
        say(f"no SNR met the target, so {outputs.plot} was not drawn")


def _variants(scheme: str, given: SweepOptions) -> list["Variant"]:
    from ...lab.sweeps.identity import Variant

    variants = []
    for texts, settings in given.combinations():
        link = options.load_link(scheme, texts, replace=given.replace)
        label = Path(scheme).stem if Path(scheme).suffix.lower() == ".json" else link.name
        variants.append(Variant(label, settings, link))
    return variants


def _axis(variants: list["Variant"], given: SweepOptions, over_snr: bool) -> str:
    """What to plot against: the SNR, unless that is fixed and a number is varied."""
    numbers = [
        name
        for name, texts in given.choices.items()
        if name != "snr_db" and not any(isinstance(number_or_text(t), str) for t in texts)
    ]
    if numbers and not over_snr and "snr_db" not in given.choices:
        return numbers[0]
    for variant in variants:
        if "snr_db" not in variant.link.parameters:
            raise ValueError(f"{variant.label} has no SNR, so --plot needs a number from --vary")
    return "ebn0" if given.ebn0 else "snr"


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
            say(f"warning: {name}: {threshold.reason}")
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
