"""The text of a file of numbers, without what editors and spreadsheets add to it."""

import re

from ...runtime import FlowgraphError
from ...runtime.files.safe_files import FilePath
from ...runtime.files.textfiles import decode, read_bytes

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _FULL_WIDTH | str.maketrans("−–\xa0\x1a", "--  ")
_WRAPPING = re.compile(r'^(?:```\S*|"?sep=.?"?)[ \t]*$', re.MULTILINE)
_ERROR_CELL = re.compile(r"#(?:DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_ROW = re.compile(r"^[^#%/\n]*\d[^#%/\n]*", re.MULTILINE)
_EMPTY_CELL = re.compile(r'(?:^|,)[ "]*,|^""$', re.MULTILINE)


def read_number_text(path: FilePath, limit: int) -> str:
    """The text, with every line in its place. A spreadsheet's missing values are refused.

    A legacy code page is accepted, because it can affect only comments.
    """
    text = decode(read_bytes(path, limit))
    text = _WRAPPING.sub(
        "", text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)
    )
    if error := _ERROR_CELL.search(text):
        raise FlowgraphError(f"line {_line(text, error.start())}: a cell holds {error[0]}")
    if "[" not in text:
        _refuse_empty_cells(text)
    return text


def _refuse_empty_cells(text: str) -> None:
    """Skipping an empty cell would shift the numbers after it. Whole empty columns do no harm."""
    commas = text.replace(",", ".").replace(";", ",") if ";" in text else text
    if not ("," in commas or '""' in commas) or not _EMPTY_CELL.search(commas):
        return
    gaps = {}
    for row in _ROW.finditer(commas):
        if not row[0].startswith(",0,1,2,"):  # the column numbers that pandas writes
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
