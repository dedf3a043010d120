"""The text of a file of numbers, without what editors and spreadsheets add to it."""

import re

from ...runtime import FlowgraphError
from ...runtime.errors import brief
from ...runtime.files.safe_files import FilePath
from ...runtime.files.textfiles import decode, read_bytes
from .labels import without_labels

_PLAIN = str.maketrans("−–\xa0\x1a", "--  ")
_SEPARATOR_LINE = re.compile(r'^"?sep=.?"?[ \t]*$', re.MULTILINE)
_FENCE = re.compile(r"^[ \t]*```", re.MULTILINE)
_FULL_WIDTH = re.compile(r"^[^#%/\n]*?([０-９，．－；])", re.MULTILINE)
_REAL = r"\d+(?:,\d+)?(?:[eE][-+]?\d+)?"
WITH_DECIMAL_COMMAS = rf"\(?[-+]?{_REAL}(?:[-+]{_REAL})?[ij]?\)?"
"""A pattern for one real or complex number."""
_QUOTED = re.compile(f'"{WITH_DECIMAL_COMMAS}"')
_THOUSANDS = r"[-+]?[1-9]\d{0,2}"
_GROUPED = re.compile(
    _THOUSANDS + r"(?:(?:[ '\u202f]\d{3})+(?:[.,]\d+)?|([.,])\d{3}(?:\1\d{3})*[.,]\d+)"
)
_ERROR_CELL = re.compile(r"#(?:DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_ROW = re.compile(r"^[^#%/\n]*\d[^#%/\n]*", re.MULTILINE)
_EMPTY_CELL = re.compile(r'(?:^|,)[ "]*,|^""$', re.MULTILINE)


def read_number_text(path: FilePath, limit: int, binary: bool = False) -> str:
    """The text, with every line in its place. A spreadsheet's missing values are refused.

    Say `binary` if a table in the file can hold only 0 and 1.
    """
    text = decode(read_bytes(path, limit))
    if not text.isascii() and (wide := _FULL_WIDTH.search(text)):
        raise FlowgraphError(
            f"line {_line(text, wide.start())}: {wide[1]} is a full-width character; type the "
            "numbers with plain digits and signs"
        )
    if "```" in text and (fence := _FENCE.search(text)):
        raise FlowgraphError(f"line {_line(text, fence.start())} is a Markdown fence; delete it")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(_PLAIN)
    if error := _ERROR_CELL.search(text):
        raise FlowgraphError(f"line {_line(text, error.start())}: a cell holds {error[0]}")
    text = _SEPARATOR_LINE.sub("", text)
    if "[" not in text and "{" not in text:
        if not binary:
            _refuse_thousands(text)
        text = without_labels(_QUOTED.sub(lambda cell: cell[0].replace(",", "."), text), binary)
    if "[" not in text:
        _refuse_empty_cells(text)
    return text


def _refuse_thousands(text: str) -> None:
    """A mark between thousands would cut a cell in two, or pass for a decimal comma."""
    # One quoted number such as "0,5" shows that commas are decimal, and so do pandas's labels.
    quoted = {cell for cell in _QUOTED.findall(text) if "," in cell}
    unsettled = not text.startswith(",0") and all(
        re.fullmatch(rf'"{_THOUSANDS},\d{{3}}"', cell) for cell in quoted
    )
    for row in _ROW.finditer(text):
        cells = [cell for cell in re.split(r'[;\t"]', row[0]) if cell.strip()]
        if len(cells) == 1 and not re.search("[\"'\u202f]", row[0]):  # commas or spaces part them
            continue
        for cell in cells:
            if _GROUPED.fullmatch(cell) or (unsettled and f'"{cell}"' in quoted):
                raise FlowgraphError(
                    f"line {_line(text, row.start())}: {brief(cell)} could have a mark between "
                    "thousands; save the numbers with no such marks, and with decimal points. If "
                    "it is several numbers, put a comma and a space between them"
                )


def _refuse_empty_cells(text: str) -> None:
    """Skipping an empty cell would shift the numbers after it. Whole empty columns do no harm."""
    commas = text.replace(",", ".").replace(";", ",") if ";" in text else text
    if not ("," in commas or '""' in commas) or not _EMPTY_CELL.search(commas):
        return
    gaps = {}
    for row in _ROW.finditer(commas):
        cells = row[0].rstrip(', \t"').split(",")
        gaps[row.start()] = [i for i, cell in enumerate(cells) if not cell.strip(' \t"')]
    regular = len(gaps) > 1 and len(set(map(tuple, gaps.values()))) == 1
    places = [] if regular else [place for place, empty in gaps.items() if empty]
    if "," not in commas:  # one column, in which an empty cell is written as two quotes
        places = [cell.start() for cell in _EMPTY_CELL.finditer(commas.rstrip('"\n'))]
    if places:
        raise FlowgraphError(
            f"line {_line(text, places[0])}: a cell is empty; write a number in it"
        )


def _line(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1
