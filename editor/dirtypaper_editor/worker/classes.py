"""The classes of blocks and recipes that this process knows, with the user's own."""

import functools
from pathlib import Path

from dirtypaper import lab, runtime

from . import Json, watching

block_files: list[Path] = []
described = functools.cache(runtime.describe_all)


def load(files: list[Path]) -> Json:
    with watching.loading(files):
        lab.load_blocks(files)
    block_files.extend(files)
    return {}


def name_of(block: runtime.Block) -> str:
    """The name under which `described` has the block's class."""
    return _names().get((type(block).__module__, type(block).__name__), "")


@functools.cache
def _names() -> dict[tuple[str, str], str]:
    return {(about["module"], name.rpartition(".")[2]): name for name, about in described().items()}
