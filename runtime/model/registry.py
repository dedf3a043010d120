"""The names that JSON knows blocks and recipes by.

Defining a class registers it. Installed packages name the modules that hold theirs under the
entry-point group `dirtypaper.blocks`. Nothing that a file names is ever imported.
"""

import functools
import importlib.metadata
import inspect

from ..errors import FlowgraphError

_USER = "user"

_classes: dict[tuple[str, str], type] = {}


def register(cls: type) -> None:
    key = (cls.__module__, cls.__name__)
    _classes.pop(key, None)  # a class defined again, as in a notebook, counts as the latest
    _classes[key] = cls


@functools.cache
def load_installed() -> None:
    for entry in importlib.metadata.entry_points(group="dirtypaper.blocks"):
        entry.load()


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("dirtypaper.")


def _full_name(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


def name_of(cls: type) -> str:
    """The name that files give the class.

    A user's is marked, so that no later built-in class takes its place in a stored file.
    """
    load_installed()
    if is_built_in(cls):
        return cls.__name__
    clash = any(
        name == cls.__name__ and module != cls.__module__ and not is_built_in(other)
        for (module, name), other in _classes.items()
    )
    return _full_name(cls) if clash else f"{_USER}.{cls.__name__}"


def _usable(cls: type, base: type) -> bool:
    return (
        issubclass(cls, base)
        and cls is not base
        and not cls.__name__.startswith("_")
        and not inspect.isabstract(cls)
    )


def known(base: type) -> dict[str, type]:
    """The usable subclasses of `base`, by name."""
    load_installed()
    return {name_of(cls): cls for cls in list(_classes.values()) if _usable(cls, base)}


def find(base: type, name: str) -> type | None:
    """The usable subclass of `base` that a file means by `name`, with its module or without."""
    load_installed()
    module, _, short = name.rpartition(".")
    found = [
        cls
        for key, cls in _classes.items()
        if short == key[1]
        and (module in ("", key[0]) or (module == _USER and not is_built_in(cls)))
        and _usable(cls, base)
    ]
    found = [cls for cls in found if is_built_in(cls)][-1:] or found
    if len(found) > 1:
        raise FlowgraphError(f"{name!r} could be {' or '.join(map(_full_name, found))}; say which")
    return found[0] if found else None
