"""What the page can ask for, apart from runs. Each public method of `Api` is one address."""

import asyncio
import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, validate_call

from dirtypaper import runtime

from .drafts import Draft, DraftName, Drafts
from .folder import Folder
from .process import Crashed, Worker
from .session import cores

_PATIENCE_SECONDS = 2.0

Reply = dict[str, object]
_TYPES = TypeAdapter(dict[str, Reply])


class Api:
    """One worker gives the quick answers. Another checks rates, which may have to build codes."""

    ADDRESSES = (
        *("start", "catalogue", "search", "files", "open", "save", "check", "plan"),
        *("drafts", "open_draft", "keep_draft", "discard_draft"),
    )
    FORWARDED = (
        *("summaries", "scheme", "recipe", "replacements", "python"),
        *("curves", "rename_curve", "remove_curve", "plot"),
    )

    def __init__(self, folder: Folder, block_files: Sequence[Path]) -> None:
        self.folder, self._drafts = folder, Drafts(folder)
        self.inspector = Worker(folder.root, block_files)
        self._planner = self.inspector.another()
        self._plans_asked = 0
        self._planning = asyncio.Lock()
        self._catalogue: Reply = {}
        self._opening: Reply | None = None

    async def prepare(self, opening: Reply | None) -> None:
        """Load the blocks and what was named on the command line, or raise `ValueError`."""
        self._opening = opening
        await self._load_catalogue()
        await self._opened_first()

    async def _load_catalogue(self) -> None:
        try:
            self._catalogue |= await self._inspect("catalogue", {})
        finally:
            self._catalogue["edition"] = self.inspector.edition

    async def _opened_first(self) -> Reply | None:
        if self._opening and "document" not in self._opening:
            return await self.open(path=str(self._opening["path"]))
        return self._opening

    async def answer(self, address: str, arguments: Reply) -> Reply:
        if address in self.FORWARDED:
            return await self._inspect(address, arguments)
        reply: Reply = await getattr(self, address)(**arguments)
        return reply

    async def _inspect(self, method: str, arguments: Reply) -> Reply:
        if self.inspector.busy_seconds > 10 * _PATIENCE_SECONDS:  # stuck on an earlier question
            await self.inspector.close()
        await self.inspector.refresh()
        return await self.inspector.ask(method, **arguments)

    @validate_call
    async def start(self) -> Reply:
        root = self.folder.root
        about = {"folder": root.name, "root": str(root), "cores": cores()} | await self.catalogue()
        try:
            return about | {"opened": await self._opened_first()}
        except (ValueError, OSError):  # the file has gone since; the page offers the others
            return about | {"opened": None}

    @validate_call
    async def catalogue(self, edition: str | None = None) -> Reply:
        """The blocks and schemes, or nothing if the page has this `edition` of them already.

        While the user's code cannot be loaded, the last ones stay, and each check says why.
        """
        if self.inspector.outdated or self.inspector.edition != self._catalogue["edition"]:
            with contextlib.suppress(ValueError):
                await self._load_catalogue()
        return {} if edition == self._catalogue["edition"] else self._catalogue

    @validate_call
    async def search(self, query: str, more: dict[str, Reply]) -> Reply:
        """The blocks that match, with any `more` that the palette has. No worker is waited for."""
        types = _TYPES.validate_python(self._catalogue["types"])
        offered = {name: about for name, about in types.items() if about["category"] == "block"}
        return {"names": runtime.search(query, offered | more)}

    @validate_call
    async def files(self, ending: Literal[".json", ".csv"]) -> Reply:
        return {"files": await asyncio.to_thread(self.folder.listing, ending)}

    @validate_call
    async def open(self, path: str) -> Reply:
        document, stamp = self.folder.read(path)
        try:
            await self._inspect("check", {"document": document, "plan": False})
        except Crashed:
            pass  # a block is at fault, and the user needs the graph in order to remove it
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        return {"document": document, "path": path, "stamp": stamp}

    @validate_call
    async def save(
        self, path: str, document: Reply, stamp: str | None = None, overwrite: bool = False
    ) -> Reply:
        if document.get("format") != "dirtypaper-flowgraph":
            raise ValueError("only a flowgraph can be saved")
        return {"stamp": self.folder.write(path, document, stamp, overwrite)}

    @validate_call
    async def drafts(self) -> Reply:
        return {"drafts": self._drafts.listing()}

    @validate_call
    async def open_draft(self, id: DraftName) -> Reply:
        return self._drafts.read(id).model_dump()

    @validate_call
    async def keep_draft(self, id: DraftName, draft: Draft) -> Reply:
        self._drafts.keep(id, draft)
        return {}

    @validate_call
    async def discard_draft(self, id: DraftName) -> Reply:
        self._drafts.discard(id)
        return {}

    @validate_call
    async def check(self, document: Reply) -> Reply:
        return await self._inspect("check", {"document": document, "plan": False})

    @validate_call
    async def plan(self, document: Reply) -> Reply:
        """The whole check. A slow one gives way to the next, and then has no answer."""
        self._plans_asked += 1
        number = self._plans_asked
        while self._planning.locked() and number == self._plans_asked:
            if self._planner.busy_seconds > _PATIENCE_SECONDS:
                await self._planner.close()
            await asyncio.sleep(0.02)
        if number != self._plans_asked:
            return {"superseded": True}
        async with self._planning:
            try:
                await self._planner.refresh()
                return await self._planner.ask("check", document=document, plan=True)
            except Crashed:
                if number == self._plans_asked:
                    raise
                return {"superseded": True}

    async def close(self) -> None:
        await asyncio.gather(self.inspector.close(), self._planner.close())
