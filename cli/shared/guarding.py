"""The checks that every command with an output file gets, before it starts its work."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...runtime import Flowgraph

_OUTPUT_OPTIONS = ("out", "plot", "table")


def guarded(command: Callable[..., object]) -> Callable[..., object]:
    """The command, refusing an output that is read-only or is one of the files that it reads."""
    # `reproduce` writes a folder. `merge` keeps all that its output holds, so it may read it.
    if command.__name__ in ("reproduce", "merge"):
        return command

    @functools.wraps(command)
    def checked(**given: object) -> object:
        outputs = {k: str(given[k]) for k in _OUTPUT_OPTIONS if given.get(k) is not None}
        if not outputs or given.get("file_format") == "grc":  # `show` then writes a folder
            return command(**given)
        from ...runtime.files import safe_files

        if len({Path(name).resolve() for name in outputs.values()}) < len(outputs):
            raise ValueError(f"--{' and --'.join(outputs)} must name different files")
        with safe_files.keeping_inputs():
            if command.__name__ in ("sweep", "compare") and "out" in outputs:  # they only append
                safe_files.check_writable(outputs.pop("out"))
            for name, value in given.items():
                for path in value if isinstance(value, list) else [value]:
                    if isinstance(path, Path) and name not in outputs:
                        safe_files.note_input(path)
            for output in outputs.values():
                if output != "-":
                    safe_files.check_destination(output)
            return command(**given)

    return checked


def note_inputs_of(link: "Flowgraph") -> None:
    """Count the files that a link's blocks and recipes name as inputs, even before they open."""
    from ...lab.simulation.inputs import all_files
    from ...runtime.files.safe_files import note_input

    for path in all_files(link):
        note_input(path)
