"""Reading a results file, and telling its rows from notes and from a row that was cut short."""

import codecs
import csv
import io
import operator
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ...runtime import FlowgraphError
from ...runtime.files.textfiles import blaming, text_and_encoding
from .rows import COLUMNS, NUMBERS, REQUIRED, Incomplete, Row, decimal_mark_in, row_of, value_of
from .table import MAX_BYTES, Table, check_size

MAX_NOTES = 100_000
MAX_COLUMNS = 1000
_HEADER_WITHIN = 20
_NUMBERS_OF_A_ROW = 8  # more than a note has, in just the right columns
_HIGH_BYTES = bytes(range(0x80, 0x100))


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
            start = cells[0].removeprefix("'").removesuffix("\ufffd")  # half of a character
            return any(name.startswith(start) for name in names)
        numbers = sum(isinstance(value, int | float) for value in values.values())
        return numbers >= _NUMBERS_OF_A_ROW or values.get("scheme") in names
