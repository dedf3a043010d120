"""What a block or recipe declares about itself, as plain data for listings and references."""

import inspect
import re
from typing import Any

from . import registry
from .block import Block, Input, Port, declared_ports
from .json_values import to_data
from .settings import REQUIRED, Configurable, Recipe, declared_settings

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def catalogue() -> dict[str, dict[str, Any]]:
    """Every block and recipe that JSON can name, with its description, settings and ports."""
    classes = registry.known(Block) | registry.known(Recipe)
    return {name: _describe(classes[name]) for name in sorted(classes)}


def _describe(cls: type[Configurable]) -> dict[str, Any]:
    doc = inspect.cleandoc(cls.__doc__ or "")
    settings = {
        name: {
            "type": re.sub(r"\b(?:\w+\.)+", "", inspect.formatannotation(spec.annotation)),
            **({} if spec.default is REQUIRED else {"default": to_data(spec.default)}),
            "bounds": ", ".join(f"{_BOUNDS[k]} {limit}" for k, limit in spec.bounds.items()),
            "unit": spec.unit,
            "doc": spec.doc,
        }
        for name, spec in declared_settings(cls).items()
    }
    return {
        "category": "block" if issubclass(cls, Block) else "recipe",
        "summary": " ".join(doc.split("\n\n")[0].split()),
        "doc": doc,
        "settings": settings,
        "ports": {name: _port(port) for name, port in declared_ports(cls).items()},
    }


def _port(port: Port) -> dict[str, Any]:
    return {
        "direction": "input" if isinstance(port, Input) else "output",
        "type": "by settings" if callable(port._kind) else str(port._kind),
        "frame" if port._framed else "rate": "by settings"
        if callable(port._count)
        else port._count,
        "optional": port.optional,
        "doc": port.doc,
    }
