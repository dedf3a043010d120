"""The files that a flowgraph reads and writes. Counts depend on them as much as on settings."""

import functools
import hashlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...blocks.io.signal_files import files_of
from ...runtime import Block, Flowgraph, Output, Recipe
from ...runtime.model.settings import Configurable, FileUse, declared_settings


def leaves_of(value: object) -> Iterator[object]:
    """Everything inside nested lists and dictionaries."""
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            if not isinstance(item, int | float):  # a matrix may hold millions of these
                yield from leaves_of(item)
    else:
        yield value


def parts_of(part: Configurable) -> Iterator[Configurable]:
    """A block or recipe, and every recipe in its settings, at any depth."""
    yield part
    for value in leaves_of([getattr(part, name) for name in part._settings]):
        if isinstance(value, Recipe):
            yield from parts_of(value)


def is_ours(cls: type) -> bool:
    return cls.__module__.startswith("dirtypaper.")


def files_named(block: Block, use: FileUse) -> set[Path]:
    """The files that a block's settings name, and declare as "read" or "written".

    A user's block may declare nothing. Any existing file that its settings name then counts as
    read, unless the block is a sink, which is more likely to write it.
    """
    found = set()
    is_sink = not any(isinstance(port, Output) for port in block.ports().values())
    for part in parts_of(block):
        ours = is_ours(type(part))
        for name, spec in declared_settings(type(part)).items():
            assumed = spec.file is None and use == "read" and not (is_sink and part is block)
            if spec.file != use and not assumed:
                continue
            for value in leaves_of(getattr(part, name)):
                if isinstance(value, Path) or (isinstance(value, str) and not ours):
                    certain = not assumed and (isinstance(value, Path) or use == "written")
                    found |= {Path(value)} if certain or os.path.isfile(value) else set()  # noqa: PTH113
    return found


def all_files(graph: Flowgraph) -> set[Path]:
    """Every file that a flowgraph reads, with both files of a SigMF recording."""
    named = {path for block in graph.blocks.values() for path in files_named(block, "read")}
    return named | {file for path in named for file in with_companion(path)}


def with_companion(path: Path) -> list[Path]:
    is_pair = path.suffix.lower().startswith(".sigmf-") and path.is_file()
    return files_of(path) if is_pair else [path]


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, which is read again only if it has changed."""
    status = path.stat()
    return _digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@functools.lru_cache(maxsize=256)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
