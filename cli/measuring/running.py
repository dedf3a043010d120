"""The commands that simulate one link: `run` and `replay`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.display import error_rate, print_json, print_table, progress_bar, say
from ..shared.groups import grouped
from ..shared.options import Json, LinkOptions, Scheme, Seed, Workers

if TYPE_CHECKING:
    from ...lab.simulation.counts import Counts
    from ...lab.simulation.running import Report
    from ...runtime import Flowgraph

Profiled = Annotated[bool, typer.Option("--profile", help="Give the time of each block.")]


@grouped
def run(
    scheme: Scheme,
    changes: LinkOptions,
    frames: Annotated[
        int | None, typer.Option(min=1, help="By default, about a million channel uses' worth.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    profile: Profiled = False,
    as_json: Json = False,
) -> None:
    """Simulate a link and count its errors."""
    from ...lab.simulation.running import simulate

    with progress_bar("frames") as advance:
        link = changes.load(scheme)

        def progress(report: "Report", total: int) -> None:
            users = report.users.values()
            errors = sum(counts.bit_errors for counts in users)
            advance(max(counts.frames for counts in users), total, f"{errors} bit errors")

        report = simulate(link, frames, seed=seed, workers=workers, progress=progress)
    _print_report(link, report, profile, as_json)


@grouped
def replay(
    scheme: Scheme,
    frame: Annotated[int, typer.Option(min=0, help="Its number, as `run` and `sweep` give it.")],
    changes: LinkOptions,
    seed: Seed = 0,
    profile: Profiled = False,
    as_json: Json = False,
) -> None:
    """Run again, alone, one frame of a run or sweep with the same options."""
    from ...lab.simulation import running as simulation

    link = changes.load(scheme)
    _print_report(link, simulation.replay(link, frame, seed=seed), profile, as_json)


def figures(counts: "Counts") -> dict[str, object]:
    """The counts and all that follows from them, without what was not measured."""
    names = (
        "frames bits bit_errors frame_errors ber fer channel_uses rate transmit_power "
        "snr_db ebn0_db gap_db works"
    )
    values = {name: getattr(counts, name) for name in names.split()}
    intervals = {"ber_interval": counts.ber_interval(), "fer_interval": counts.fer_interval()}
    return {k: v for k, v in values.items() if v is not None and math.isfinite(v)} | intervals


def _gains(link: "Flowgraph", report: "Report") -> dict[str, float]:
    references = {name: getattr(link.blocks[name], "reference", None) for name in report.powers}
    return {
        name: 10 * math.log10(reference / report.powers[name])
        for name, reference in references.items()
        if reference and report.powers[name]
    }


def _recipe_figures(link: "Flowgraph") -> dict[str, float]:
    from ...runtime import Recipe

    recipes = (p.value for p in link.parameters.values() if isinstance(p.value, Recipe))
    return {name: value for recipe in recipes for name, value in recipe.figures().items()}


def _print_report(link: "Flowgraph", report: "Report", profile: bool, as_json: bool) -> None:
    from ...lab.simulation.power import power_remarks
    from ...lab.simulation.sums import owner_of

    for remark in report.remarks:
        say(remark)
    for remark in power_remarks(link, report.users):
        say(f"warning: {remark}")
    passes = {
        name: sum(count * frames for count, frames in seen.items()) / max(seen.total(), 1)
        for name, seen in report.passes.items()
    }
    means: dict[int | None, dict[str, float]] = {owner: {} for owner in (None, *report.users)}
    for name, value in report.means.items():
        owner = owner_of(name) if owner_of(name) in report.users else None
        means[owner][name.removesuffix(f"_{owner}")] = value
    gains, beside = _gains(link, report), _recipe_figures(link)
    if as_json:
        users = [
            means[user]
            | figures(counts)
            | {"seconds": report.seconds, "failed_frames": report.failed_frames[user]}
            for user, counts in report.users.items()
        ]
        print_json(
            {"scheme": link.name}
            | (users[0] if len(users) == 1 else {"users": users, "seconds": report.seconds})
            | means[None]
            | {"powers": report.powers, "gains_db": gains, "mean_passes": passes}
            | ({"remarks": report.remarks} if report.remarks else {})
            | ({"figures": beside} if beside else {})
            | ({"profile": report.profile.seconds} if profile else {})
        )
        return
    rows: list[tuple[str, object]] = [("scheme", link.name)]
    for user, counts in report.users.items():
        rows += [("", ""), ("user", user)] * (len(report.users) > 1)
        rows += _user_rows(counts, report.failed_frames[user])
        if counts.snr_db is None and counts.signal_energy and _expects_snr(link):
            rows.append(("measured SNR", "none, as no noise could be traced to the SignalMeter"))
        rows += _mean_rows(means[user])
    rows += [("", "")] * (len(report.users) > 1)
    rows += _mean_rows(beside | means[None])
    for name, power in report.powers.items():
        gain = f" (gain {gains[name]:.3f} dB)" if name in gains else ""
        rows.append((name, f"{power:.5g}{gain}"))
    rows += [(name, f"{mean:.1f} passes a frame") for name, mean in passes.items()]
    print_table([*rows, ("time", f"{report.seconds:.2f} s")])
    if profile:
        print()
        _print_profile(report)


def _expects_snr(link: "Flowgraph") -> bool:
    from ...blocks import SignalMeter

    return any(isinstance(b, SignalMeter) and b.noise_power for b in link.blocks.values())


def _mean_rows(means: dict[str, float]) -> list[tuple[str, object]]:
    return [(name.replace("_", " "), f"{value:.5g}") for name, value in means.items()]


def _user_rows(counts: "Counts", failed: list[int]) -> list[tuple[str, object]]:
    rows: list[tuple[str, object]] = [
        ("bit errors", f"{counts.bit_errors} of {counts.bits}"),
        ("frame errors", f"{counts.frame_errors} of {counts.frames}"),
        ("BER (95%)", error_rate(counts.ber, counts.ber_interval())),
        ("FER (95%)", error_rate(counts.fer, counts.fer_interval())),
    ]
    if failed:
        rows.append(
            ("failed frames", ", ".join(map(str, failed[:12])) + ", ..." * (len(failed) > 12))
        )
    if counts.rate is not None:
        rows.append(("rate", f"{counts.rate:.5g} bit a channel use"))
        rows.append(("transmit power", f"{counts.transmit_power:.5g}"))
    if (gap := counts.gap_db) is not None:
        rows.append(("measured SNR", f"{counts.snr_db:.3f} dB (Eb/N0 {counts.ebn0_db:.3f} dB)"))
        if counts.works:
            rows.append(
                ("gap to capacity", f"{gap:.3f} dB" + " (no code can work here)" * (gap < 0))
            )
        else:
            hopeless = " (no code can work here)" * (gap < 0)
            rows.append(("verdict", f"the link does not work at this SNR{hopeless}"))
    return rows


def _print_profile(report: "Report") -> None:
    profile = report.profile
    seconds = profile.seconds | {"(runtime)": profile.total - sum(profile.seconds.values())}
    rows = [
        (name, f"{time:.3f}", f"{time / profile.total:.1%}", profile.calls.get(name, ""))
        for name, time in sorted(seconds.items(), key=lambda entry: -entry[1])
    ]
    print_table(rows, ["Block", "Seconds", "Share", "Calls"])
