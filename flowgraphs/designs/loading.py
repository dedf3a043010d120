"""Loading the designed codes in the folder `data`. They fix waveforms, so they never change."""

import functools
from pathlib import Path
from typing import TypeVar

from ...runtime import Recipe, load_recipe

Design = TypeVar("Design", bound=Recipe)


def load_design(name: str, kind: type[Design]) -> Design:
    design = _loaded(name)
    assert isinstance(design, kind)
    return design


@functools.cache
def _loaded(name: str) -> Recipe:
    return load_recipe(Path(__file__).parent / "data" / f"{name}.json")
