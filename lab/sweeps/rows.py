"""One row of a results file, to and from its cells."""

import functools
import json
import math
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...runtime.errors import brief
from ..tables import spreadsheet_text

FORMATS = ("sweep-v1", "sweep-v2", "sweep-v3")


class Row(NamedTuple):
    """One user's counts over consecutive frames. The fields are the columns, in order.

    A row ends with its format's name, or else with a closing brace. So one that was cut short can
    be told from a whole one.
    """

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
    format: str
    sums: str = ""
    """From version 2, the sums that blocks reported, as a JSON object."""
    link_details: str = ""
    """From version 3, what plots and resuming need to know about the link, as a JSON object."""
    own_cells: tuple[tuple[str, str], ...] = ()
    """Not a column: what the user has typed into other columns, each with that column's name."""


COLUMNS = Row._fields[:-1]
REQUIRED = COLUMNS[:-2]
_TYPES = Row.__annotations__
NUMBERS = {name for name in COLUMNS if _TYPES[name] is not str}
_GROUPED = r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3}){0,9}"


class Incomplete(Exception):
    """The cells stop before the row's end."""


def format_for(sums: str, link_details: str) -> str:
    """The first version that can hold these."""
    return FORMATS[2 if link_details else 1 if sums else 0]


def json_text(data: object) -> str:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def json_object(text: str) -> dict[str, Any]:
    """The object in a cell, or an empty one if the cell has been edited into something else."""
    try:
        data = json.loads(text.replace("\xa0", " ") or "{}")
    except (ValueError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}


def value_text(value: object) -> str:
    """A stored setting as a label shows it."""
    if isinstance(value, dict) and value.keys() == {"formula"}:
        return str(value["formula"])
    if isinstance(value, dict) and isinstance(inner := value.get("settings"), dict):
        settings = ", ".join(f"{name}={value_text(item)}" for name, item in inner.items())
        return str(value.get("type")).removeprefix("user.") + f"({settings})" * bool(settings)
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else str(value)


def cells_of(row: Row, decimal_mark: str) -> list[object]:
    """A cell for each of `COLUMNS`."""
    cells: list[object] = [*row[:-1]]
    for place in _TEXTS:
        cells[place] = _as_text(row[place])
    for place in _FRACTIONS if decimal_mark != "." else ():
        cells[place] = None if row[place] is None else str(row[place]).replace(".", decimal_mark)
    return cells


_as_text = functools.lru_cache(maxsize=1024)(spreadsheet_text)


def row_of(cells: Sequence[str], own_cells: tuple[tuple[str, str], ...]) -> Row:
    """The row that has these cells, in the order of `COLUMNS`."""
    *required, version, sums, details = cells
    version, sums, details = version.strip().lower(), sums.strip(), details.strip()
    if version not in FORMATS:
        if FORMATS[0].startswith(version):
            raise Incomplete
        known = f"its format is {brief(version)}, and this release reads {', '.join(FORMATS)}"
        raise ValueError(
            known + "; upgrade dirtypaper" * bool(re.fullmatch(r"sweep-v\d+", version))
        )
    age = FORMATS.index(version)
    sums = _checked("sums", sums) if age == 1 or (age == 2 and sums) else ""
    details = _checked("link_details", details) if age == 2 else ""
    try:  # plain numbers, which is much faster
        values = [read(cell) for read, cell in zip(_QUICK, required, strict=True)]
        counts = values[3:14] + values[16:18]
        if min(counts) < 0 or not math.isfinite(sum(counts)):
            raise ValueError
    except (ValueError, OverflowError):
        values = [value_of(name, cell) for name, cell in zip(COLUMNS, required, strict=False)]
    row = Row._make([*values, FORMATS[age], sums, details, own_cells])
    if not (row.key and row.curve):
        raise ValueError("its key or curve is empty, so it cannot be told from other rows")
    counted = row.frame_errors <= min(row.frames, row.bit_errors) and row.bit_errors <= row.bits
    if not (counted and row.frames and (row.bits or age) and row.dimensions in (1, 2)):
        raise ValueError("its counts of frames, bits and errors contradict each other")
    return row


@functools.lru_cache(maxsize=256)
def _checked(name: str, text: str) -> str:
    if not text.endswith("}"):
        raise Incomplete
    try:
        data = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is {brief(text)}; expected a JSON object") from None
    if name == "sums" and not all(isinstance(x, float) and math.isfinite(x) for x in data.values()):
        raise ValueError(f"sums is {brief(text)}; expected a JSON object of numbers")
    return text


@functools.lru_cache(maxsize=4096)
def value_of(name: str, text: str) -> Any:
    """A cell of the named column, in any of the ways that spreadsheets write numbers."""
    kind, text = _TYPES[name], text.strip().strip("\ufeff")
    if kind is str:
        return sys.intern(text.removeprefix("'"))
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


def decimal_mark_in(cells: Sequence[str]) -> str | None:
    """The first mark in a row's numbers, but for any that may separate thousands, as in 262,144."""
    clear = (cells[at] for at in _FRACTIONS if not re.fullmatch(_GROUPED, cells[at]))
    return next((mark for text in clear for mark in re.findall(r"[.,](?!.*[.,])", text)), None)


_TEXTS = [at for at, name in enumerate(COLUMNS) if _TYPES[name] is str]
_FRACTIONS = [at for at, name in enumerate(COLUMNS) if _TYPES[name] not in (str, int)]
_QUICK: list[Callable[[str], Any]] = [
    _TYPES[name] if _TYPES[name] in (int, float) else functools.partial(value_of, name)
    for name in REQUIRED[:-1]
]
