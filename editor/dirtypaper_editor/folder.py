"""The one folder that the editor may read and write."""

import contextlib
import glob
import hashlib
import itertools
import json
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from dirtypaper import runtime

from .guard import MAX_REQUEST_BYTES

_MOST_FOLDERS = 2000
_MOST_LISTED = 500
_SKIPPED = ("node_modules", "__pycache__", "site-packages")
_SIGMF_PAIR = (".sigmf-meta", ".sigmf-data")
_TEXT_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|(//|/\*|#)')

Place = tuple[str | int, ...]
"""The keys that lead to a value in a document."""


class Conflict(ValueError):
    """Saving would replace something that the page does not hold."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def holds(self, name: str) -> bool:
        """Whether a file of this name, with links followed, lies under the folder."""
        if name == "-":  # signal files take this for standard input or output
            return False
        names = {name, os.path.expanduser(name)}  # noqa: PTH111 (it leaves unknown users alone)
        stem, dot, ending = name.rpartition(".")
        if dot and ending.lower().startswith("sigmf"):
            names |= {stem + partner for partner in _SIGMF_PAIR}
        try:
            paths = [Path(os.path.realpath(self.root / each)) for each in names]
        except ValueError:  # no file can have this name
            return True
        return all(path.is_relative_to(self.root) for path in paths)

    def refusal(self, name: str) -> str:
        return (
            f"{name[:200]!r} is outside the folder {self.root}, where the editor was started; "
            "copy the file there, or start the editor in a folder that holds it"
        )

    def path(self, name: str, ending: str = "") -> Path:
        """The file that `name` stands for, which must be an ordinary one under the folder."""
        if not self.holds(name):
            raise ValueError(self.refusal(name))
        path = Path(os.path.realpath(self.root / name))
        if ending and path.suffix.lower() != ending:
            raise ValueError(f"the name {name[:200]!r} should end in {ending}")
        if path.exists() and not path.is_file():
            raise ValueError(f"{name} is not an ordinary file")
        return path

    def outside(self, document: object) -> list[tuple[Place, str]]:
        """The texts in settings and parameters that would name a file outside the folder.

        Every text counts, whatever its setting's type: a plug-in may open any of them.
        """
        return [(place, text) for place, text in values_in(document) if not self.holds(text)]

    def confine(self, document: object) -> None:
        for _, text in self.outside(document):
            raise ValueError(self.refusal(text))

    def listing(self, ending: str) -> list[str]:
        found: list[str] = []
        for parent, folders, files in itertools.islice(os.walk(self.root), _MOST_FOLDERS):
            folders[:] = sorted(f for f in folders if f[0] != "." and f not in _SKIPPED)
            names = (str(Path(parent, file).relative_to(self.root)) for file in sorted(files))
            found += [name for name in names if name.lower().endswith(ending) and self.holds(name)]
        return found[:_MOST_LISTED]

    def read(self, name: str) -> tuple[object, str | None]:
        """A JSON file's data, and a stamp by which `write` notices later changes."""
        path = self.path(name)
        stamp = _stamp(path)
        return runtime.read_json(path), stamp

    def write(self, name: str, data: object, stamp: str | None, overwrite: bool) -> str | None:
        # A file that was opened can be saved under its name, whatever that ends in.
        path = self.path(name, ".json" if stamp is None or overwrite else "")
        found = _stamp(path)
        if found is not None and not overwrite:
            change = "has changed on disk since it was opened" if stamp else "already exists"
            losses = [change] * (found != stamp)
            losses += ["has comments, which saving would remove"] * _has_comments(path)
            if losses:
                raise Conflict(f"{name} {', and '.join(losses)}.")
        runtime.write_json(path, data)
        return _stamp(path)

    def remove_unfinished(self, names: Iterable[str], since: float) -> None:
        """Remove the unfinished files of sinks whose process had to be killed."""
        for name in filter(self.holds, names):
            with contextlib.suppress(OSError, ValueError):
                path = Path(os.path.realpath(self.root / name))
                for draft in path.parent.glob(f".{glob.escape(path.stem[:50])}*.part"):
                    if draft.stat().st_mtime >= since:
                        draft.unlink()


def _stamp(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _has_comments(path: Path) -> bool:
    with path.open("rb") as file:
        data = file.read(MAX_REQUEST_BYTES)
    text = data.decode(json.detect_encoding(data), "replace")
    return any(_TEXT_OR_COMMENT.findall(text))


def values_in(graph: object, place: Place = ()) -> Iterator[tuple[Place, str]]:
    """Each text in the settings and parameters of a flowgraph's or a recipe's JSON."""
    if not isinstance(graph, dict):
        return
    yield from _texts(graph.get("settings"), (*place, "settings"))
    for name, parameter in _entries(graph.get("parameters")):
        yield from _texts(parameter.get("value"), (*place, "parameters", name, "value"))
    for name, loop in _entries(graph.get("loops")):
        yield from _texts(loop.get("max_passes"), (*place, "loops", name, "max_passes"))
    for name, block in _entries(graph.get("blocks")):
        yield from _texts(block.get("settings"), (*place, "blocks", name, "settings"))
        yield from values_in(block.get("flowgraph"), (*place, "blocks", name, "flowgraph"))


def _entries(section: object) -> Iterator[tuple[str, dict[str, object]]]:
    if isinstance(section, dict):
        yield from ((name, entry) for name, entry in section.items() if isinstance(entry, dict))


def _texts(value: object, place: Place) -> Iterator[tuple[Place, str]]:
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _texts(item, (*place, index))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _texts(item, (*place, key))
