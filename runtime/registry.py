"""The names that JSON knows blocks and recipes by.

Defining a class registers it. Installed packages name the modules that hold theirs under the
entry-point group `dirtypaper.blocks`. Nothing that a file names is ever imported.
"""

import functools
import importlib.metadata
import inspect

_classes: dict[tuple[str, str], type] = {}


def register(cls: type) -> None:
    key = (cls.__module__, cls.__name__)
    _classes.pop(key, None)  # a class defined again, as in a notebook, counts as the latest
    _classes[key] = cls


@functools.cache
def _load_installed() -> None:
    for entry in importlib.metadata.entry_points(group="dirtypaper.blocks"):
        entry.load()


def _built_in(cls: type) -> bool:
    return cls.__module__.startswith("dirtypaper.")


def name_of(cls: type) -> str:
    """The class's name, after its module's if a built-in class has the same one."""
    _load_installed()
    clash = not _built_in(cls) and any(
        _built_in(other) for other in _classes.values() if other.__name__ == cls.__name__
    )
    return f"{cls.__module__}.{cls.__name__}" if clash else cls.__name__


def known(base: type) -> dict[str, type]:
    """The usable subclasses of `base`, by name."""
    _load_installed()
    return {
        name_of(cls): cls
        for cls in list(_classes.values())
        if issubclass(cls, base)
        and cls is not base
        and not cls.__name__.startswith("_")
        and not inspect.isabstract(cls)
    }
