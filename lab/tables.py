"""Tables for a paper or a notebook: CSV, Markdown, LaTeX and HTML. Users' text stays text."""

import csv
import html
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..runtime import FlowgraphError
from ..runtime.drawing import tables
from ..runtime.files.textfiles import write_text

Record = Mapping[str, object]

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after the \\ that ends a row, [ and * would be taken as its arguments
    "*": "{*}",
    "−": "$-$",
    "α": r"$\alpha$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}


def spreadsheet_text(value: str) -> str:
    """Text on one line, which a spreadsheet does not take for a formula."""
    text = _one_line(value)
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _one_line(value: str) -> str:
    if not value.isprintable():
        value = "".join(letter if letter.isprintable() else " " for letter in value)
    return value.strip()


def cell_text(value: object) -> str:
    """A value for people to read, with four digits."""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    return "" if value is None else _one_line(str(value))


def table_format(out: str | os.PathLike[str]) -> str:
    ending = Path(out).suffix.lower()
    if ending not in _WRITERS:
        raise FlowgraphError(
            f"cannot write a table to {out}; the name must end in .csv, .md or .tex"
        )
    return ending


def write_table(rows: Iterable[Record], out: str | os.PathLike[str]) -> None:
    """Write flat records, such as those of `rows`, as CSV, Markdown or LaTeX by the file's ending.

    The LaTeX is one `tabular`, which needs no package.
    """
    write_text(out, _WRITERS[table_format(out)](*columns_of(rows)))


def columns_of(rows: Iterable[Record]) -> tuple[list[str], list[list[object]]]:
    """The names of all the columns, and for each record a value or None in each of them."""
    records = list(rows)
    names = list(dict.fromkeys(name for record in records for name in record))
    return names, [[record.get(name) for name in names] for record in records]


def _csv(names: Sequence[str], rows: list[list[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in [names, *rows]
    )
    return text.getvalue()


def _are_numbers(rows: list[list[object]]) -> list[bool]:
    cells = ([cell_text(cell) for cell in column] for column in zip(*rows, strict=True))
    return [all(re.fullmatch(r"([-+\d.e]| to )*", text) for text in texts) for texts in cells]


def _markdown(names: Sequence[str], rows: list[list[object]]) -> str:
    def escaped(cell: object) -> str:
        text = html.escape(cell_text(cell), quote=False)
        return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text)

    rule = ["---:" if numbers else "---" for numbers in _are_numbers(rows)]
    lines = [map(escaped, names), rule, *(map(escaped, row) for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _latex(names: Sequence[str], rows: list[list[object]]) -> str:
    def escaped(cell: object) -> str:
        text = "".join(_LATEX.get(letter, letter) for letter in cell_text(cell))
        text = re.sub(r"(?<![^ ])-(?=\d)", "$-$", text)
        return re.sub(r"([-`'!?,])(?=[-`',])", r"\1{}", text)  # which would make ligatures

    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in [names, *rows])
    longest = (max(len(cell_text(cell)) for cell in column) for column in zip(*rows, strict=True))
    alignment = "".join(
        "r" if numbers else "l" if letters <= 40 else "p{5cm}"
        for numbers, letters in zip(_are_numbers(rows), longest, strict=True)
    )
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def html_table(rows: Iterable[Record]) -> str:
    names, values = columns_of(rows)
    return tables.html_table("", names, [list(map(cell_text, row)) for row in values])


def text_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [list(header)] * bool(header) + [[_one_line(str(c)) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in lines)


_WRITERS = {".csv": _csv, ".md": _markdown, ".tex": _latex}
