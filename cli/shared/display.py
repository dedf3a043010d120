"""What the commands print: results on standard output, progress and remarks on standard error."""

import contextlib
import functools
import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator

from rich import progress
from rich.console import Console
from rich.table import Table

_MOST_FOLDED_ROWS = 400  # Rich takes milliseconds a row to fit a table to the terminal

# Markup is off, so that brackets in a user's names stay text.
_console = functools.partial(Console, markup=False, highlight=False, emoji=False)
_err = _console(stderr=True)


def say(text: str) -> None:
    """A remark for the person at the terminal."""
    _err.print(text, soft_wrap=True)


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def print_table(rows: Iterable[Iterable[object]], header: Iterable[str] = ()) -> None:
    rows = list(rows)
    if len(rows) > _MOST_FOLDED_ROWS:
        from ...lab.tables import text_table

        print(text_table(list(header), rows), flush=True)
        return
    table = Table(*header, show_header=bool(header), box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(str, row))
    for column in table.columns:
        column.overflow = "fold"
    console = _console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


@contextlib.contextmanager
def progress_bar(label: str, shown: bool = True) -> Iterator[Callable[..., None]]:
    """Gives `advance(done, total, remark)`. The bar shows only on a terminal, and then vanishes."""
    if not (shown and sys.stderr.isatty()):  # a disabled bar prints an empty line in older Rich
        yield lambda *_, **__: None
        return
    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
        console=_err,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task(label, total=None, remark="building codes and kernels")

        def advance(done: int, total: int | None, remark: str = "") -> None:
            bar.update(task, completed=done, total=total, remark=remark)

        yield advance


@contextlib.contextmanager
def counting(label: str) -> Iterator[Callable[[], None]]:
    """A progress bar for work whose length is not known, and the function that advances it."""
    with progress_bar(label) as advance:
        done = itertools.count(1)
        yield lambda: advance(next(done), None)


def error_rate(value: float, interval: tuple[float, float]) -> str:
    """A rate and its interval. With no errors, only the share of failed frames can be bounded."""
    low, high = interval
    return (
        f"{value:.2e} ({low:.1e} to {high:.1e})"
        if value
        else f"0 (under {100 * high:.3g}% of frames fail)"
    )
