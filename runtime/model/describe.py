"""What a block or recipe declares about itself, as plain data for listings and references."""

import inspect
import re
import types
import typing
from collections.abc import Mapping
from typing import Any

from ..serialization.json_values import to_data
from . import registry
from .block import Block, Input, Port, declared_ports
from .port_text import text_of
from .settings import REQUIRED, Configurable, Recipe, declared_settings

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def describe_all() -> dict[str, dict[str, Any]]:
    """Every block and recipe that JSON can name, with its description, settings and ports.

    Each entry is the plain data that `dirtypaper list NAME --json` prints.
    """
    classes = registry.known(Block) | registry.known(Recipe)
    return {name: describe_type(classes[name]) for name in sorted(classes)}


def describe_type(cls: type[Configurable]) -> dict[str, Any]:
    doc = inspect.cleandoc(cls.__doc__ or "")
    hints = typing.get_type_hints(cls)
    settings = {
        name: {
            "type": _type_name(hints[name]),
            **({} if spec.default is REQUIRED else {"default": to_data(spec.default)}),
            "bounds": ", ".join(f"{_BOUNDS[k]} {limit}" for k, limit in spec.bounds.items()),
            "unit": spec.unit,
            "doc": spec.doc,
            **({"file": spec.file} if spec.file else {}),
        }
        for name, spec in declared_settings(cls).items()
    }
    return {
        "category": "block" if issubclass(cls, Block) else "recipe",
        "module": cls.__module__,
        "bases": [base.__name__ for base in cls.__mro__ if issubclass(base, Block | Recipe)],
        "summary": " ".join(doc.split("\n\n")[0].split()),
        "doc": doc,
        "settings": settings,
        "ports": {name: _port(port, cls) for name, port in declared_ports(cls).items()},
    }


def _type_name(hint: object) -> str:
    """An annotation as text. `repr` would not do: it prints unions differently in each Python."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType, typing.Literal):
        return " | ".join(map(_type_name, parts))
    if origin:
        return f"{origin.__name__}[{', '.join(map(_type_name, parts))}]"
    special: dict[object, str] = {types.NoneType: "None", ...: "..."}
    return special.get(hint, str(getattr(hint, "__name__", repr(hint))))


def _port(port: Port, owner: type) -> dict[str, object]:
    def shown(declared: object) -> str:
        return (text_of(declared, owner) or "by settings") if callable(declared) else str(declared)

    return {
        "direction": "input" if isinstance(port, Input) else "output",
        "type": shown(port._kind),
        "type_from_settings": callable(port._kind),
        "frame" if port._framed else "rate": (
            shown(port._count) if callable(port._count) else port._count
        ),
        "optional": port.optional,
        **({"partial": True} if port.partial else {}),
        "doc": port.doc,
    }


def search(query: str, described: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The names of the entries that match every word of `query`, the best match first.

    `described` is what `describe_all` gives, or any entries that have a "doc". A word matches
    part of a name, or the start of a word in the doc or in the name of a block's folder.

    >>> search("fourier", describe_all())
    ['Fft']
    """
    words = re.findall(r"[^\W_]+", query.casefold())

    def rank(name: str) -> int | None:
        entry, short = described[name], name.removeprefix("user.").casefold().replace("-", "")
        folder = entry.get("module", "").removeprefix("dirtypaper.blocks")
        text = f"{entry['doc'].split('>>>')[0]} {folder.replace('_', ' ')}".casefold()
        if not all(word in short or re.search(rf"\b{word}", text) for word in words):
            return None
        joined = "".join(words)
        return [short == joined, short.startswith(joined), joined in short, True].index(True)

    ranks = {name: found for name in described if (found := rank(name)) is not None}
    return sorted(ranks, key=ranks.__getitem__)
