"""Text and JSON files, read in any of the ways that people save them."""

import contextlib
import json
import math
import os
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from ..errors import FlowgraphError, brief
from .safe_files import atomic_write, open_input

MAX_TEXT_BYTES = 32 << 20
MAX_JSON_DEPTH = 100

_ENCODINGS = ["ascii", "utf_8", "cp1252", "latin_1", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = re.compile(_STRING + r"|((?://|#)[^\n]*+|/\*[\s\S]*?(?:\*/|\Z))")
_LAST_COMMA = re.compile(_STRING + r"|(,)(?=\s*+[\]}])")
_BRACKET = re.compile(_STRING + r"|([\[{])|([\]}])")


def text_and_encoding(data: bytes) -> tuple[str, str]:
    """The text without a byte-order mark, and Python's name for its encoding."""
    from charset_normalizer import from_bytes

    readings = from_bytes(data, threshold=math.inf, cp_isolation=_ENCODINGS)
    # The library ranks readings by how much they look like prose, which ours do not: it would take
    # the UTF-8 of "α → β" for Windows-1252. So our list ranks them, but for the byte order.
    best = min(readings, key=lambda r: ("\0" in str(r), min(_ENCODINGS.index(r.encoding), 4)))
    return str(best), best.encoding


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return text_and_encoding(data)[0].replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    with open_input(path) as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise FlowgraphError(f"the file is larger than the limit of {limit >> 20} MiB")
    return data


def read_text(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit))


def parse_json(text: str, *, strict: bool = True) -> Any:
    """JSON that may have comments and trailing commas. `strict` refuses repeated keys and NaN."""

    def blank(match: re.Match[str]) -> str:  # so that errors keep their line and column
        return re.sub(r"[^\n]", " ", match[0]) if match[1] else match[0]

    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found: dict[str, object] = {}
        for key, value in pairs:
            if key in found:
                raise FlowgraphError(f"the key {brief(key)} appears twice in one object")
            found[key] = value
        return found

    def finite(digits: str) -> float:
        if math.isinf(value := float(digits)):
            raise FlowgraphError(f"the number {brief(digits)} is too large")
        return value

    def refuse(constant: str) -> NoReturn:
        raise FlowgraphError(f"{constant} is not a number that JSON allows")

    text = _LAST_COMMA.sub(blank, _COMMENT.sub(blank, text.removeprefix("\ufeff")))
    depth = 0
    for match in _BRACKET.finditer(text):
        depth += bool(match[1]) - bool(match[2])
        if depth > MAX_JSON_DEPTH:
            raise FlowgraphError(f"brackets nest more than {MAX_JSON_DEPTH} deep")
    try:
        if not strict:
            return json.loads(text)
        return json.loads(text, object_pairs_hook=unique, parse_float=finite, parse_constant=refuse)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        cut = " (the file ends too soon)" if error.pos >= len(text.rstrip()) else ""
        raise FlowgraphError(f"not valid JSON at {where}: {error.msg}{cut}") from None
    except FlowgraphError:
        raise
    except ValueError:
        raise FlowgraphError("a whole number has too many digits") from None


@contextlib.contextmanager
def blaming(what: object) -> Iterator[None]:
    """Put `what` in front of the message of any error about bad input."""
    try:
        yield
    except FlowgraphError as error:
        raise FlowgraphError(f"{what}: {error}") from None


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())
