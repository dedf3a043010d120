"""The results file: a CSV that grows by appending, and that a spreadsheet may have saved.

Users add columns of their own, and lines such as notes and totals. All of those are kept.
"""

import codecs
import csv
import io
import operator
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...runtime import FlowgraphError
from ...runtime.files.safe_files import atomic_write
from ...runtime.files.textfiles import blaming, text_and_encoding
from .rows import (
    COLUMNS,
    NUMBERS,
    REQUIRED,
    Incomplete,
    Row,
    cells_of,
    decimal_mark_in,
    row_of,
    value_of,
)

MAX_BYTES = 128 << 20  # which takes under 2 GB of memory even if all the rows are short
MAX_NOTES = 100_000
MAX_COLUMNS = 1000
_HEADER_WITHIN = 20
_NUMBERS_OF_A_ROW = 8  # more than a note has, in just the right columns
_HIGH_BYTES = bytes(range(0x80, 0x100))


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


def read_table(path: str | os.PathLike[str]) -> Table:
    with Path(path).open("rb") as file:
        check_size(path, os.fstat(file.fileno()).st_size)
        data = file.read(MAX_BYTES + 1)  # a pipe has no size
    check_size(path, len(data))
    if Table.opening.encode().startswith(data) and not data.endswith(b"\n"):
        return Table(torn_bytes=len(data))
    with blaming(path):
        return _Reader(data).table


def _encoding_of(data: bytes) -> str:
    """The codec in which to append. A last write may have stopped in the middle of a character."""
    whole = data[: len(data) // 2 * 2] if 0 in data[:4] else data.rstrip(_HIGH_BYTES)
    encoding = text_and_encoding(whole)[1]
    if encoding in ("utf_16", "utf_32"):
        return encoding + ("_le" if data.startswith(codecs.BOM_LE) else "_be")
    return "utf_8" if encoding == "ascii" else encoding


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.table = table = Table(encoding=_encoding_of(data))
        self._data, self._number, self._ended = data, 0, False
        self._held: list[str] = []
        """The lines of the present record, which are several if a cell has a line break."""
        self._names: set[str] = set()
        self._notes = 0
        self._mark: str | None = None
        lines = self._lines()
        try:
            self._find_header(lines)
            self._read(lines)
        except (ValueError, csv.Error) as error:
            if isinstance(error, FlowgraphError):
                raise
            raise FlowgraphError(f"line {self._first_line}: {error}") from None
        table.decimal_mark = self._mark or "."

    @property
    def _first_line(self) -> int:
        return self._number - len(self._held) + 1

    def _lines(self) -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(self._data), self.table.encoding, "replace", ""):
            if line[0] == "\ufeff":
                line, self.table.marked = line[1:], True
            self._number += 1
            self._held.append(line)
            yield line
        self._ended = True

    def _find_header(self, lines: Iterator[str]) -> None:
        table = self.table
        for _, line in zip(range(_HEADER_WITHIN), lines, strict=False):
            for delimiter in ",;\t|":
                cells = next(csv.reader([line[:100_000]], delimiter=delimiter), [])
                if "bit_errors" in (cell.strip(' "').lower() for cell in cells):
                    records = (text for some in ([line], lines) for text in some)
                    table.delimiter = delimiter
                    self._take_header(next(self._records(records)))
                    table.newline = self._held[-1][len(self._held[-1].rstrip("\r\n")) :] or "\n"
                    self._finish_record()
                    return
            table.titles.append(self._held.pop().rstrip("\r\n"))
        raise FlowgraphError("this is not a file of sweep results: no header names bit_errors")

    def _records(self, lines: Iterator[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.table.delimiter, skipinitialspace=True)

    def _take_header(self, cells: list[str]) -> None:
        names = [cell.strip() for cell in cells]
        names = [name.lower() if name.lower() in COLUMNS else name for name in names]
        if missing := [name for name in REQUIRED if name not in names]:
            raise FlowgraphError(f"line {self._first_line} lacks the columns {', '.join(missing)}")
        if twice := [name for name in COLUMNS if names.count(name) > 1]:
            raise FlowgraphError(f"line {self._first_line} has the column {twice[0]} twice")
        table = self.table
        table.header, table.header_line, table.named_columns = [], self._number, len(names)
        self._extend_header(names)
        self._ours = operator.itemgetter(*(names.index(k) if k in names else -1 for k in COLUMNS))
        self._least = 1 + max(map(names.index, REQUIRED))

    def _extend_header(self, names: list[str]) -> None:
        header = self.table.header
        if len(header) + len(names) > MAX_COLUMNS:
            raise ValueError(f"a results file has at most {MAX_COLUMNS} columns")
        for name in names:
            header.append(name + "\0" * sum(other.rstrip("\0") == name for other in header))
        self._theirs = [(at, name) for at, name in enumerate(header) if name not in COLUMNS]

    def _finish_record(self) -> None:
        if not self._held[-1].endswith(("\r", "\n")) or self._ended:
            self.table.opening = '"' * self._ended + self.table.newline
        else:
            self.table.opening = ""
        self._held.clear()

    def _read(self, lines: Iterator[str]) -> None:
        table = self.table
        for cells in self._records(lines):
            if len(self._held) > 1 and any("\n" in c and "sweep-v" in c for c in cells):
                raise ValueError("a quotation mark opens there, and takes in the rows below it")
            try:
                table.entries.append(self._row(cells))
            except (Incomplete, ValueError) as error:
                if self._is_torn(cells, error):
                    return
            self._finish_record()

    def _row(self, cells: list[str]) -> Row:
        if len(cells) < self._least or self._ended:
            raise Incomplete
        ours = self._ours(cells + [""] * max(1, len(self.table.header) + 1 - len(cells)))
        row = row_of(ours, ())
        if (unnamed := len(cells) - len(self.table.header)) > 0 and any(cells[-unnamed:]):
            self._extend_header([""] * unnamed)
        if self._theirs:
            own = ((name, cells[at]) for at, name in self._theirs if at < len(cells) and cells[at])
            row = row._replace(own_cells=tuple(own))
        self._mark = self._mark or decimal_mark_in(ours)
        self._names.add(row.scheme)
        return row

    def _is_torn(self, cells: list[str], error: Exception) -> bool:
        """Deal with a line that is no row. It is a half-written one, a header, or the user's."""
        table, text = self.table, "".join(self._held).rstrip("\r\n")
        if "bit_errors" in (cell.strip().lower() for cell in cells) and len(cells) >= len(REQUIRED):
            self._take_header(cells)  # files were joined end to end
            return False
        is_last = self._held == [text]
        started = isinstance(error, Incomplete) and self._starts_a_row(cells, is_last)
        if started and is_last:
            ends = [end.encode(table.encoding) for end in "\r\n"]
            table.torn_bytes = len(self._data) - max(map(self._data.rfind, ends)) - len(ends[0])
            return True
        versions = [cell for cell in cells if re.fullmatch(r"\s*sweep-v\d+\s*", cell, re.I)]
        keys = [cell for cell in cells if re.fullmatch(r"\s*k[0-9a-f]{20}\s*", cell)]
        if started or (len(cells) >= len(REQUIRED) and (versions or keys)):
            at = table.header.index("format")
            if versions and versions != cells[at : at + 1]:
                raise ValueError("its cells are not under their columns; one is extra or missing")
            if isinstance(error, Incomplete):
                raise ValueError("it lacks the last cells of a row; mend it or delete it")
            raise error
        if text.strip(f' "{table.delimiter}'):
            table.entries.append(text + '"' * self._ended)
            self._notes += 1
            if self._notes > MAX_NOTES:
                raise ValueError(f"more than {MAX_NOTES} lines are not rows of results")
        return False

    def _starts_a_row(self, cells: list[str], is_last: bool) -> bool:
        """Whether these are clearly the first cells of one of our rows, and not a note or total.

        A last line that has no end needs only to start with the name of an earlier row.
        """
        names = self._names if is_last else set()
        whole = dict(zip(self.table.header, cells[:-1], strict=False))
        try:
            values = {name: value_of(name, whole[name]) for name in REQUIRED if name in whole}
        except ValueError:
            return False
        if not all(values.get(name, True) for name in ("user", "curve", "key")):
            return False
        begun = dict(zip(self.table.header, cells, strict=False))
        last = self.table.header[len(begun) - 1] if cells else ""
        if begun.get("settings", "")[:1] not in ("", "{"):
            return False
        if last in NUMBERS and not re.fullmatch(r"[-+\d.,eE]*", begun[last]):
            return False
        if last == "scheme" and len(cells) == 1:
            return any(name.startswith(cells[0].removeprefix("'")) for name in names)
        numbers = sum(isinstance(value, int | float) for value in values.values())
        return numbers >= _NUMBERS_OF_A_ROW or values.get("scheme") in names
