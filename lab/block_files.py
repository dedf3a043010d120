"""Blocks that users keep in Python files of their own."""

import itertools
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

_sources: dict[str, tuple[Path, bytes]] = {}


def load_blocks(files: Iterable[str | os.PathLike[str]] | None) -> list[ModuleType]:
    """Run each file, as `--blocks` does, so that JSON files and workers know its classes.

    Returns their modules. A file is run again only if it has changed.
    """
    return [_load(Path(file)) for file in files or ()]


def _load(file: Path) -> ModuleType:
    import cloudpickle

    if file.suffix != ".py":
        raise ValueError(f"--blocks takes a Python file, not {file}")
    path, source = file.resolve(), file.read_bytes()
    # Files in different folders may have the same name.
    names = (f"dirtypaper_user_{file.stem}{'_' * count}" for count in itertools.count())
    name = next(n for n in names if n not in sys.modules or _sources.get(n, [path])[0] == path)
    if name not in sys.modules or _sources.get(name) != (path, source):
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        _sources.pop(name, None)
        exec(compile(source, path, "exec"), vars(module))
        _sources[name] = path, source
        cloudpickle.register_pickle_by_value(module)  # workers cannot import it
    return sys.modules[name]
