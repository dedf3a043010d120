"""Pieces of Python source, laid out as a formatter would."""

import keyword
import re
from collections.abc import Sequence
from typing import NamedTuple

_WIDTH = 100


class Brackets(NamedTuple):
    """A call, list or dictionary, which is broken over lines if it does not fit on one."""

    opening: str
    items: Sequence["Brackets | str"]
    closing: str


Code = Brackets | str


def lines_of(code: Code, indent: str, end: str = "") -> list[str]:
    line = indent + flat(code) + end
    if isinstance(code, str) or len(line) <= _WIDTH or not code.items:
        return [line]
    inner = [line for item in code.items for line in lines_of(item, indent + "    ", ",")]
    return [indent + code.opening, *inner, indent + code.closing + end]


def flat(code: Code) -> str:
    if isinstance(code, str):
        return code
    return code.opening + ", ".join(map(flat, code.items)) + code.closing


def after(prefix: str, code: Code) -> Code:
    return prefix + code if isinstance(code, str) else code._replace(opening=prefix + code.opening)


def call(function: str, *arguments: Code) -> Brackets:
    return Brackets(f"{function}(", arguments, ")")


def literal(value: object) -> str:
    """`repr`, with double quotes where that changes nothing else."""
    text = repr(value)
    return f'"{text[1:-1]}"' if text[0] == "'" and '"' not in text else text


def is_name(text: str) -> bool:
    return text.isascii() and text.isidentifier() and not keyword.iskeyword(text)


def keyword_argument(name: str, code: Code) -> Code:
    if is_name(name):
        return after(f"{name}=", code)
    return Brackets("**{", [after(f"{literal(name)}: ", code)], "}")


def new_variable(name: str, taken: set[str]) -> str:
    word = re.sub(r"\W", "_", name, flags=re.ASCII).strip("_") or "part"
    word = f"part_{word}" if word[0].isdigit() else word
    while word in taken or keyword.iskeyword(word):
        word += "_"
    taken.add(word)
    return word
