"""Unsaved work. It is kept in the folder, so that it outlives its tab and the server's address."""

import contextlib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from dirtypaper import runtime

from .folder import Folder

_PLACE = ".dirtypaper-drafts"

DraftName = Annotated[str, Field(pattern=r"^[0-9a-f-]{1,64}$")]


class Draft(BaseModel):
    """`path` and `stamp` are those of the file that was opened, and `time` is in milliseconds."""

    version: Literal[1] = 1
    time: float
    path: str | None = None
    stamp: str | None = None
    document: dict[str, object]


class Drafts:
    """Each opening of a document has its own file, so no tab can overwrite another's draft."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def _path(self, name: str) -> Path:
        return self._folder.path(f"{_PLACE}/{name}.draft")

    def read(self, name: str) -> Draft:
        return Draft.model_validate(runtime.read_json(self._path(name)))

    def keep(self, name: str, draft: Draft) -> None:
        path = self._path(name)
        path.parent.mkdir(exist_ok=True)
        runtime.write_json(path, draft.model_dump())

    def discard(self, name: str) -> None:
        path = self._path(name)
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # other drafts are still there
            path.parent.rmdir()

    def listing(self) -> list[dict[str, object]]:
        """The newest draft comes first. A file that cannot be read is left where it is."""
        found: dict[str, Draft] = {}
        for file in (self._folder.root / _PLACE).glob("*.draft"):
            with contextlib.suppress(ValueError, OSError):
                found[file.stem] = self.read(file.stem)
        return [
            {"id": name, "time": draft.time, "path": draft.path, "name": draft.document.get("name")}
            for name, draft in sorted(found.items(), key=lambda entry: -entry[1].time)
        ]
