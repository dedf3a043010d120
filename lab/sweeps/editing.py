"""Merging results files, and renaming and removing their points. Users' columns and notes stay."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from .reading import read_table
from .results import Point, distinct, place_of, points_of, read_tables
from .rows import Row, format_for, json_object, json_text
from .table import Table, write_table

FilePath = str | os.PathLike[str]


def merge_results(paths: Iterable[FilePath], out: FilePath) -> list[Point]:
    """Write one file with each frame of `paths`, and of `out` if it exists, once.

    It has the columns and notes that users have added to any of them. Returns its points.
    """
    existing = [out] if Path(out).is_file() else []
    tables = read_tables([*existing, *paths])
    rows = [row for table in tables for row in table.rows]
    kept = {id(row): row for row in distinct(rows)}
    entries: list[Row | str] = []
    noted: set[str] = set()
    for table in tables:
        entries += (e for e in table.entries if (id(e) in kept) or _is_new_note(e, noted))
        noted.update(entry for entry in table.entries if isinstance(entry, str))
    _carry_own_cells([row for row in rows if id(row) not in kept], kept)
    merged = tables[0] if existing else Table()
    if merged.encoding in ("cp1252", "latin_1"):  # which may lack the letters of another file
        merged.encoding, merged.marked = "utf_8", True
    merged.titles = list(dict.fromkeys(title for table in tables for title in table.titles))
    merged.entries = [kept.get(id(entry), entry) for entry in entries]
    points = points_of(kept.values())
    write_table(out, merged)
    return points


def _is_new_note(entry: Row | str, noted: set[str]) -> bool:
    return isinstance(entry, str) and entry not in noted


def _carry_own_cells(dropped: list[Row], kept: dict[int, Row]) -> None:
    """Move what users typed beside dropped rows to the kept rows that count the same frames."""
    annotated = [row for row in dropped if row.own_cells]
    tasks: dict[tuple[str, int], dict[int, int]] = {(r.key, r.user): {} for r in annotated}
    for place, row in kept.items() if annotated else ():
        tasks.get((row.key, row.user), {})[row.first_frame] = place
    for row in annotated:
        starts = tasks[row.key, row.user]
        first = row.first_frame
        place = starts[first if first in starts else max(s for s in starts if s <= first)]
        cells = dict(kept[place].own_cells)
        for name, text in row.own_cells:
            old = cells.setdefault(name, text)
            cells[name] = old if f" | {text} | " in f" | {old} | " else f"{old} | {text}"
        kept[place] = kept[place]._replace(own_cells=tuple(cells.items()))


def rename_results(path: FilePath, points: Iterable[Point], name: str) -> None:
    """Give these points of a results file a name, which is then the whole label of their curve.

    An empty name brings the usual label back.
    """

    def renamed(row: Row) -> Row:
        details = json_text(json_object(row.link_details) | {"name": name})
        return row._replace(link_details=details, format=format_for(row.sums, details))

    _change(path, points, renamed)


def remove_results(path: FilePath, points: Iterable[Point]) -> None:
    """Delete the rows of these points from a results file."""
    _change(path, points, lambda row: None)


def _change(path: FilePath, points: Iterable[Point], change: Callable[[Row], Row | None]) -> None:
    table, places = read_table(path), set(map(place_of, points))
    changed = (
        change(entry) if isinstance(entry, Row) and place_of(entry) in places else entry
        for entry in table.entries
    )
    table.entries = [entry for entry in changed if entry is not None]
    write_table(path, table)
