"""The `design partition` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..measuring.running import figures
from ..shared import options
from ..shared.display import counting, error_rate, print_json, print_table


def partition(
    scheme: options.Scheme = "pip-tcm",
    snr: Annotated[
        float | None,
        typer.Option("--snr", metavar="DB", help="By default, where the scheme's BER is 1e-3."),
    ] = None,
    candidates: Annotated[int, typer.Option(help="How many partitions to draw.")] = 64,
    per_state: Annotated[
        bool, typer.Option("--per-state", help="Then let each state have its own.")
    ] = False,
    frames: Annotated[int, typer.Option(help="Behind the final figures.")] = 16,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the scheme with it, as JSON.")
    ] = None,
    settings: options.Settings = None,
    replace: options.Replace = None,
    seed: options.Seed = 0,
    blocks: options.Blocks = None,
    as_json: options.Json = False,
) -> None:
    """The bins of PIP-TCM that make the fewest errors, for --set partition=..."""
    from ...lab import design as designs

    link = options.load_link(scheme, settings, blocks=blocks, replace=replace)
    with counting("runs") as advance:
        made = designs.partition(
            link,
            snr_db=None if snr is None else options.checked_db(snr),
            candidates=candidates,
            per_state=per_state,
            frames=frames,
            seed=seed,
            progress=advance,
        )
    if out:
        link.set(partition=made.partition).save(out)
    summary = {"partition": made.partition, "snr_db": made.snr_db, "candidates": made.candidates}
    results = {"found": made.counts, "before": made.counts_before}
    results = {name: counts for name, counts in results.items() if counts.bits}
    if as_json:
        print_json(summary | {name: figures(counts) for name, counts in results.items()})
        return
    rows = [
        (f"BER {name}", f"{error_rate(c.ber, c.ber_interval())} at a measured {c.snr_db:.2f} dB")
        for name, c in results.items()
    ]
    print_table([*summary.items(), *rows])
