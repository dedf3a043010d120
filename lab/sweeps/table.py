"""The results file: a CSV that is only ever appended to, and that a spreadsheet may have saved."""

import codecs
import csv
import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any

from ...runtime import FlowgraphError
from ...runtime.errors import brief
from ...runtime.files.safe_files import atomic_write
from ...runtime.files.textfiles import blaming

FORMAT = "sweep-v1"
FORMAT_WITH_SUMS = "sweep-v2"
MAX_BYTES = 1 << 30


@dataclass(frozen=True)
class Row:
    """One user's counts over consecutive frames. The fields are the columns, in order."""

    scheme: str
    settings: str
    target_snr_db: float | None
    user: int
    frames: int
    bits: int
    bit_errors: int
    frame_errors: int
    squared_errors: int
    channel_uses: int
    signal_energy: float
    noise_energy: float
    dimensions: int
    seconds: float
    stop: str
    failed_frames: str
    first_frame: int
    seed: int
    published_snr_db: float | None
    published_ber: float | None
    curve: str
    key: str
    format: str = FORMAT
    """It ends a row without sums, which is known to be cut short if its format is incomplete."""
    sums: str = ""
    """Those of a `SumRateMeter`, as a JSON object. A file gets this column when a row needs it."""


COLUMNS = [column.name for column in fields(Row) if column.name != "sums"]
_TYPES = {column.name: column.type for column in fields(Row)}
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass
class Table:
    """A file's rows, and how it is laid out, so that more can be added in the same way."""

    rows: list[Row] = field(default_factory=list)
    header: list[str] = field(default_factory=lambda: list(COLUMNS))
    delimiter: str = ","
    decimal_mark: str = "."
    encoding: str = "utf-8"
    newline: str = "\n"
    header_line: int = 1
    torn_bytes: int = 0
    """The length of a half-written last row."""
    opening: str = ",".join(COLUMNS) + "\n"
    """What must be written before the next row."""

    def encoded(self, rows: Iterable[Row]) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline)
        for row in rows:
            cells = dict(zip(_TYPES, map(self._cell, astuple(row)), strict=True))
            writer.writerow(cells.get(name, "") for name in self.header)
        return (self.opening + text.getvalue()).encode(self.encoding, "replace")

    def _cell(self, value: object) -> object:
        if isinstance(value, float):
            return str(value).replace(".", self.decimal_mark)
        if not isinstance(value, str):
            return value
        text = "".join(letter if letter.isprintable() else " " for letter in value).strip()
        return "'" + text if text.startswith(_FORMULA_STARTS) else text


def whole_file(rows: list[Row]) -> bytes:
    header = COLUMNS + ["sums"] * any(row.sums for row in rows)
    return Table(header=header, opening=",".join(header) + "\n").encoded(rows)


def _add_sums_column(path: Path, table: Table) -> None:
    """Put the column at the end of the header. The rows that are there keep their bytes."""
    table.header = [*table.header, "sums"]
    if not path.is_file():  # a pipe cannot be rewritten, so it gets a second header
        table.opening += table.delimiter.join(table.header) + table.newline
        return
    data, encoding = path.read_bytes(), table.encoding if "16" in table.encoding else "latin-1"
    text = data[: len(data) - table.torn_bytes].decode(encoding, "surrogatepass")
    parts, at = re.split(r"(\r\n|\r|\n)", text), 2 * (table.header_line - 1)
    if not parts[at].endswith("sums"):  # another sweep may have been first
        parts[at] += table.delimiter + "sums"
    with atomic_write(path, updating=True) as file:
        file.write("".join(parts).encode(encoding, "surrogatepass"))
    table.torn_bytes = 0


def append(path: Path, table: Table, rows: list[Row]) -> None:
    """Add rows, after taking off a half-written one. If they do not all fit, none is added."""
    if "sums" not in table.header and any(row.sums for row in rows):
        _add_sums_column(path, table)
    with path.open("ab", buffering=0) as file:
        length = file.tell() - table.torn_bytes if file.seekable() else None
        if table.torn_bytes:
            file.truncate(length)
            table.torn_bytes = 0
        data = table.encoded(rows)
        try:
            while data:  # a write that is cut short gives no error, but the next one does
                data = data[file.write(data) :]
        except OSError as error:
            if path.is_file():
                file.truncate(length)
            raise OSError(error.errno, error.strerror, str(path)) from None
    table.opening = ""


def read_table(path: str | os.PathLike[str]) -> Table:
    with Path(path).open("rb") as file, blaming(path):
        data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise FlowgraphError(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
        return _parse(data)


def _parse(data: bytes) -> Table:
    table = Table()
    if table.opening.encode().startswith(data) and not data.endswith(b"\n"):
        return Table(torn_bytes=len(data))
    wide = "utf-16-be" if data[0] == 0 else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    table.encoding = _ENCODINGS.get(data[:2], wide)
    table.newline = "\r\n" if "\r\n".encode(table.encoding) in data else "\n"
    unit = len("\n".encode(table.encoding))
    # A write may stop in the middle of a character.
    whole = len(data) - len(data) % unit
    text = data[:whole].decode(table.encoding, "replace").removeprefix("\ufeff")
    if table.encoding == "utf-8" and "\ufffd" in text[:-1]:
        # A spreadsheet saved it in a legacy code page, which the file does not name. A wrong guess
        # can spoil a label, but never a count. Rows that were added since may be in UTF-8.
        table.encoding = "cp1252" if text.replace("\ufffd", "").isascii() else "utf-8"
        text = re.sub("[\udc80-\udcff]", _as_cp1252, data.decode("utf-8-sig", "surrogateescape"))
    lines = re.split(r"\r\n|\r|\n", text)
    numbered = ((n, line) for n, line in enumerate(lines, 1) if not re.fullmatch(_BLANK, line))
    _find_header(table, numbered)
    table.opening = table.newline if lines[-1] else ""
    marks: list[str] = []
    for number, line in numbered:
        try:
            cells = _cells(line, table.delimiter)
            names = [cell.lower() for cell in cells]
            if {*names} - {"sums"} == {*table.header} - {"sums"}:  # files joined end to end
                table.header, table.header_line = names, number
            else:
                named = dict(zip(table.header, cells, strict=False))
                table.rows.append(_row(named))
                marks = marks or _decimal_marks(named)
        except _Incomplete:
            if number < len(lines):
                raise FlowgraphError(f"line {number} is cut short; mend it or delete it") from None
            last_break = max(data.rfind(end.encode(table.encoding)) for end in "\r\n")
            table.torn_bytes = len(data) - last_break - unit
            table.opening = ""
        except (ValueError, csv.Error) as error:
            raise FlowgraphError(f"line {number}: {error}") from None
    table.decimal_mark = marks[0] if marks else "."
    return table


def _as_cp1252(byte: re.Match[str]) -> str:
    return byte[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _decimal_marks(cells: dict[str, str]) -> list[str]:
    """The marks in a row's numbers, but for those that might separate thousands, as in 262,144."""
    numbers = (cells[name] for name, kind in _TYPES.items() if kind not in (str, int))
    clear = (text for text in numbers if not re.fullmatch(_GROUPED, text))
    return [mark for text in clear for mark in re.findall(r"[.,](?!.*[.,])", text)]


_GROUPED = r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3}){0,9}"
_BLANK = r'[\s,;|"]*|\s*#[^,;\t]*[,;\t]*'


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("\ufeff") for cell in cells]


def _find_header(table: Table, lines: Iterator[tuple[int, str]]) -> None:
    for _, (number, line) in zip(range(20), lines, strict=False):
        for delimiter in ",;\t|":
            names = [cell.lower() for cell in _cells(line[:10_000], delimiter)]
            if "bit_errors" in names:
                if missing := [name for name in COLUMNS if name not in names]:
                    raise FlowgraphError(f"line {number} lacks the columns {', '.join(missing)}")
                if twice := [name for name in COLUMNS if names.count(name) > 1]:
                    raise FlowgraphError(f"line {number} has the column {twice[0]} twice")
                table.header, table.header_line, table.delimiter = names, number, delimiter
                return
    raise FlowgraphError("this is not a file of sweep results: no header names bit_errors")


class _Incomplete(Exception):
    pass


def _row(cells: dict[str, str]) -> Row:
    version = cells.get("format", "").lower()
    if not cells.keys() >= set(COLUMNS) or (version != FORMAT and FORMAT.startswith(version)):
        raise _Incomplete
    if version not in (FORMAT, FORMAT_WITH_SUMS):
        raise ValueError(
            f"its format is {brief(version)}, not {FORMAT} or {FORMAT_WITH_SUMS}; "
            "upgrade dirtypaper"
        )
    sums = _checked_sums(cells.get("sums", "")) if version == FORMAT_WITH_SUMS else ""
    row = Row(**{name: _value(name, cells[name]) for name in COLUMNS}, sums=sums)
    if not (row.key and row.curve):
        raise ValueError("its key or curve is empty, so it cannot be told from other rows")
    counted = row.frame_errors <= min(row.frames, row.bit_errors) and row.bit_errors <= row.bits
    if not (counted and row.frames and (row.bits or sums) and row.dimensions in (1, 2)):
        raise ValueError("its counts of frames, bits and errors contradict each other")
    return row


def _checked_sums(text: str) -> str:
    if not text.endswith("}"):
        raise _Incomplete
    try:
        values = list(json.loads(text, parse_int=float).values())
    except (ValueError, RecursionError):
        values = []
    if not values or not all(isinstance(x, float) and math.isfinite(x) for x in values):
        raise ValueError(f"sums is {brief(text)}; expected a JSON object of numbers")
    return text


def _value(name: str, text: str) -> Any:
    kind = _TYPES[name]
    if kind is str:
        return text.removeprefix("'")
    if not text and kind not in (int, float):
        return None
    plain = re.sub(r"[\s']", "", text).replace("−", "-")
    if kind is int and re.fullmatch(r"\d{1,30}|" + _GROUPED, plain):
        return int(re.sub("[.,]", "", plain))
    if "." in plain and "," in plain:  # the earlier of the two separates thousands
        plain = plain.replace(min(".,", key=plain.index), "")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    signed = name.endswith("_db")
    if not math.isfinite(number) or (number < 0 and not signed) or (kind is int and number % 1):
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(f"{name} is {brief(text)}; expected {wanted}{' from 0 up' * (not signed)}")
    return int(number) if kind is int else number
