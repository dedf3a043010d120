"""What the live ends share: the option in an address, and the packages of the extra `live`."""

import importlib
import math
from pathlib import Path
from typing import Any

from ....runtime import FlowgraphError
from ....runtime.errors import brief


def split_address(address: Path, option: str, default: float) -> tuple[str, float]:
    """The place and the number in `scheme:PLACE?option=NUMBER`, whose last part may be left out."""
    place, mark, query = str(address).partition(":")[2].partition("?")
    try:
        value = float(query.removeprefix(f"{option}=")) if mark else default
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise FlowgraphError(
            f"the address ends in {brief(mark + query)}; expected ?{option}= and a number from 0"
        )
    return place, value


def package(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise FlowgraphError(
            f"{purpose} needs the extra live; install it with pip install 'dirtypaper[live]'"
        ) from None
