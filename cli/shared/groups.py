"""Declaring a group of options once, for all the commands that take it."""

import dataclasses
import functools
import inspect
from collections.abc import Callable


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take dataclasses. Typer sees each of their fields as an option of its own."""
    groups: dict[str, type] = {}
    flat: list[inspect.Parameter] = []
    for name, given in inspect.signature(command).parameters.items():
        if isinstance(given.annotation, type) and dataclasses.is_dataclass(given.annotation):
            groups[name] = given.annotation
            flat += inspect.signature(given.annotation).parameters.values()
        else:
            flat.append(given)

    @functools.wraps(command)
    def gathering(**values: object) -> None:
        made = {
            name: group(**{key: values.pop(key) for key in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        command(**values, **made)

    by_name = [option.replace(kind=option.KEYWORD_ONLY) for option in flat]
    del vars(gathering)["__wrapped__"]  # or tools would look through to the grouped signature
    vars(gathering)["__signature__"] = inspect.Signature(by_name)
    gathering.__annotations__ = {option.name: option.annotation for option in flat}
    return gathering
