"""The user's files that this process has read. Once one of them changes, the process is replaced.

Python cannot load a module again reliably, and a block may keep whatever it has read.
"""

import contextlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..process import Version, version_of
from . import FOLDER

_INSTALLED = tuple({os.path.join(prefix, "") for prefix in (sys.prefix, sys.base_prefix)})  # noqa: PTH118
_CACHES = re.compile(r"(^|/)(\.|__pycache__/)")

_unreported: list[tuple[str, Version]] = []
_ignored: set[Path] = set()


@contextlib.contextmanager
def loading(block_files: Sequence[Path]) -> Iterator[None]:
    """Note all that is read while the files load, and later what is read from their folders."""
    folders = {FOLDER.root, *(file.parent for file in block_files)}
    loaded = False

    def is_the_users(path: Path) -> bool:
        inside = [path.relative_to(folder) for folder in folders if path.is_relative_to(folder)]
        return any(not _CACHES.search(each.as_posix()) for each in inside)

    def notice(event: str, arguments: tuple[object, ...]) -> None:
        if event != "open":
            return
        name, _, flags = arguments
        if not isinstance(name, str | Path) or int(str(flags)) & (os.O_WRONLY | os.O_RDWR):
            return
        with contextlib.suppress(ValueError):  # it is not the compiled form of a module
            name = importlib.util.source_from_cache(name)
        path = Path(name).absolute()
        if path in _ignored or str(path).startswith((*_INSTALLED, "/proc/")):
            return
        if not loaded or is_the_users(path):
            _unreported.append((str(path), version_of(path)))

    if block_files:
        # A compiled module counts as current if its source has the same length and second.
        sys.dont_write_bytecode = True
        _unreported.extend((str(file), version_of(file)) for file in block_files)
        sys.addaudithook(notice)
    try:
        yield
    finally:
        loaded = True


def ignored(path: Path) -> Path:
    """For a results file, which changes all the time and is always read afresh."""
    _ignored.add(path)
    return path


def newly_read() -> dict[str, Version]:
    return dict(_unreported.pop() for _ in range(len(_unreported)))
