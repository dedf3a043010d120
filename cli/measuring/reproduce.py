"""The command `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ..shared import options
from ..shared.display import print_table, progress_bar


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Gets the report, and is resumed from.")
    ],
    quick: Annotated[
        bool, typer.Option("--quick", help="A few frames a point, too few for most error rates.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A paper (bennatan, caire, erez, pai, shilpa), one of our designs (tcq, polar, "
            "downlink, modem), or one result or figure, as the report names it. Repeatable.",
        ),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Measure the results of the five papers and of our own designs, and write an HTML report."""
    from ...lab.reproduce import report, running

    papers = running.chosen(only or ())
    try:
        with progress_bar("steps") as advance:
            chapters = running.reproduce(papers, out, quick, workers, scheduler, advance)
    except KeyboardInterrupt as error:
        error.add_note("the same command resumes")
        raise
    page = report.write(chapters, out, quick)

    found = [finding for chapter in chapters for finding in chapter.findings]
    if found:
        rows = [(f.name, f.result.printed.text, f.ours, f.verdict, f.outcome or "") for f in found]
        columns = ["Result", "Claim", "Ours (95%)", "Verdict", "Paper's test"]
        shown = len(columns) if any(f.outcome for f in found) else -1
        print_table([row[:shown] for row in rows], columns[:shown])
        print("\n" + report.tally(chapters))
    if quick:
        print(report.QUICK)
    print(f"The report is {page}")
