"""The labels that pandas and R write above and beside a table, which may pass for numbers."""

import re
from collections.abc import Sequence

from ...runtime import FlowgraphError
from ...runtime.errors import brief

_ROW = re.compile(r"^[^#%/\n\w]*\w[^#%/\n]*", re.MULTILINE)
_WORD = re.compile(r"[^\W\d].*")
_FRACTION = re.compile(r"[.,]")
_SAVE_AGAIN = "save the table without them, as to_csv(header=False, index=False) does"


def without_labels(text: str, binary: bool) -> str:
    """The text of a table, with every line in its place. Labels that may be numbers are refused.

    The entries of a `binary` table are 0 and 1, so a count that goes further is surely of labels.
    """
    first = _ROW.search(text)
    if not first or re.match(r'[\s"]*(?:[-+1-9]|0\.)', first[0]):  # as most files begin
        return text
    mark = next((mark for mark in ";\t," if mark in first[0]), " ")
    head, *body = rows = [_cells(row, mark) for row in _ROW.findall(text)]
    if len({len(row) for row in body}) > 1:
        return text
    line = text.count("\n", 0, first.start()) + 1
    if body and _has_both(head, body, line):
        return _without(text, mark, top=True, side=True)
    if body and len(head) != len(body[0]):
        return text
    has_fractions = any(_FRACTION.search(cell) for row in rows for cell in row)
    top = bool(body) and _are_numbered(head)
    if top and (not head[0].isdecimal() or (binary and len(head) > 2)):
        return _without(text, mark, top=True, side=False)
    side = len(head) > 1 and _are_numbered([row[0] for row in rows])
    if side and body and (not head[0].isdecimal() or (binary and len(rows) > 2)):
        return _without(text, mark, top=False, side=True)
    if mark == " " and len(head) > 1 and not has_fractions:  # which is how people type a matrix
        return text
    if top or (side and (body or all(map(_FRACTION.search, head[1:])))):
        what = (
            f"line {line}, {brief(first[0])}," if top else "the first column, which counts from 0,"
        )
        raise FlowgraphError(
            f"{what} could be the labels that pandas writes. If so, {_SAVE_AGAIN}. If they are "
            "numbers, write the first as 0.0, and use decimal points in place of any decimal commas"
        )
    return text


def _cells(row: str, mark: str) -> list[str]:
    parts = row.split() if mark == " " else row.rstrip(f'{mark} "').split(mark)
    return [part.strip(' "') for part in parts]


def _are_numbered(labels: Sequence[str]) -> bool:
    """Whether they count from 0 or from 1, perhaps after a name, as V1, V2 and V3 do."""
    parts = re.fullmatch(r"((?:[^\W\d]+ ?)?)([01])", labels[0]) if labels else None
    return parts is not None and all(
        label == f"{parts[1]}{n}" for n, label in enumerate(labels, int(parts[2]))
    )


def _has_both(head: list[str], body: list[list[str]], line: int) -> bool:
    """Whether there are labels above and beside. The corner is then empty, left out, or a name."""
    side = _are_numbered([row[0] for row in body])
    if len(head) == len(body[0]) - 1:
        return side and _are_numbered(head)
    corner, *labels = head
    if len(head) != len(body[0]) or not labels or _are_numbered(head):
        return False
    if not (_WORD.fullmatch(corner) or (not corner and body[0][0])):
        return False
    if side and (
        _are_numbered(labels) or (not corner and len(labels) == 1 and _WORD.match(labels[0]))
    ):
        return True
    if _are_numbered(labels) or all(map(_WORD.match, labels)):
        raise FlowgraphError(f"line {line} holds labels, such as {brief(labels[0])}; {_SAVE_AGAIN}")
    return False


def _without(text: str, mark: str, top: bool, side: bool) -> str:
    """The labels have shown what separates the cells, so the text is left with no doubt of it."""
    text = _ROW.sub("", text, count=1) if top else text
    separator = None if mark == " " else mark
    text = _ROW.sub(lambda row: row[0].split(separator, 1)[-1], text) if side else text
    return text.replace(",", ", ") if mark == "," else text.replace(",", ".").replace(";", ", ")
