"""The results file: a CSV that grows by appending, and that a spreadsheet may have saved.

Users add columns of their own, and lines such as notes and totals. All of those are kept.
"""

import csv
import io
import operator
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ...runtime import FlowgraphError
from ...runtime.files.safe_files import atomic_write
from .rows import (
    COLUMNS,
    REQUIRED,
    Row,
    cells_of,
)

MAX_BYTES = 128 << 20  # which takes under 2 GB of memory even if all the rows are short


@dataclass
class Table:
    """A file's contents, and how it is laid out, so that more can be added in the same way.

    Attributes:
        entries: The rows, and between them the user's notes as whole lines.
        titles: The lines above the header.
        header: The columns' names. A repeated or empty one has NUL characters added, to be unique.
        torn_bytes: The length of a half-written last row.
        opening: What must be written before the next row.
    """

    entries: list[Row | str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=lambda: list(COLUMNS))
    delimiter: str = ","
    decimal_mark: str = "."
    encoding: str = "utf_8"
    marked: bool = False
    newline: str = "\n"
    header_line: int = 1
    named_columns: int = len(COLUMNS)
    torn_bytes: int = 0
    opening: str = ",".join(COLUMNS) + "\n"

    @property
    def rows(self) -> list[Row]:
        return [entry for entry in self.entries if isinstance(entry, Row)]

    def lines(self, entries: Iterable[Row | str | list[str]]) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline)
        places = [COLUMNS.index(name) if name in COLUMNS else -1 for name in self.header]
        arranged = operator.itemgetter(*places)
        for entry in entries:
            if isinstance(entry, str):
                text.write(entry + self.newline)
            elif isinstance(entry, Row):
                cells = list(arranged([*cells_of(entry, self.decimal_mark), ""]))
                for name, cell in entry.own_cells:
                    cells[self.header.index(name)] = cell
                writer.writerow(cells)
            else:
                writer.writerow(entry)
        return text.getvalue().encode(self.encoding, "replace")

    def columns_lacking(self, rows: list[Row]) -> list[str]:
        """Those that `rows` need. A file gets a later version's columns only when it needs them."""
        needed = 2 if any(row.link_details for row in rows) else any(row.sums for row in rows)
        return [name for name in COLUMNS[: len(REQUIRED) + needed] if name not in self.header]


def check_size(path: object, size: int) -> None:
    if size > MAX_BYTES:
        raise FlowgraphError(
            f"{path}: results may take at most {MAX_BYTES >> 20} MiB, and these take "
            f"{-(-size >> 20)} MiB; keep them in several files"
        )


def write_table(path: str | os.PathLike[str], table: Table) -> None:
    """Replace the file with the whole of `table`."""
    rows = table.rows
    own = dict.fromkeys(name for row in rows for name, _ in row.own_cells)
    table.header += [name for name in own if name not in table.header]
    table.header += table.columns_lacking(rows)
    top = ["\ufeff".encode(table.encoding)] if table.marked else []
    top.append(table.lines([*table.titles, [name.rstrip("\0") for name in table.header]]))
    with atomic_write(path, updating=True) as file:
        size = file.write(b"".join(top))
        for first in range(0, len(table.entries), 10_000):
            size += file.write(table.lines(table.entries[first : first + 10_000]))
        check_size(path, size)


def append(path: Path, table: Table, rows: list[Row]) -> None:
    """Add rows, after taking off a half-written one. If they do not all fit, none is added."""
    if lacking := table.columns_lacking(rows):
        _add_columns(path, table, lacking)
    with path.open("ab", buffering=0) as file:
        length = file.tell() - table.torn_bytes if file.seekable() else None
        if table.torn_bytes:
            file.truncate(length)
            table.torn_bytes = 0
        data = table.opening.encode(table.encoding) + table.lines(rows)
        check_size(path, (length or 0) + len(data))
        try:
            while data:  # a write that is cut short gives no error, but the next one does
                data = data[file.write(data) :]
        except OSError as error:
            if path.is_file():
                file.truncate(length)
            raise OSError(error.errno, error.strerror, str(path)) from None
    table.opening = ""


def _add_columns(path: Path, table: Table, names: list[str]) -> None:
    """Put the columns at the end of the header. All other lines keep their bytes."""
    unnamed = [""] * (len(table.header) - table.named_columns)
    table.header += names
    table.named_columns = len(table.header)
    encoding = "latin_1" if len("\n".encode(table.encoding)) == 1 else table.encoding
    data = path.read_bytes()
    text = data[: len(data) - table.torn_bytes].decode(encoding, "surrogatepass")
    parts = re.split(r"(\r\n|\r|\n)", text, maxsplit=table.header_line)
    at = 2 * (table.header_line - 1)
    if not parts[at].endswith(names[-1]):  # another sweep may have been first
        parts[at] += table.delimiter.join(["", *unnamed, *names])
    with atomic_write(path, updating=True) as file:
        file.write("".join(parts).encode(encoding, "surrogatepass"))
    table.torn_bytes = 0
