"""The server's end of a worker process. Graphs are built and run only there."""

import asyncio
import contextlib
import hashlib
import json
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

_LONGEST_REPLY = 1 << 28
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


Version = list[int] | None
"""A file's time of change and size, or None if it does not exist."""


def version_of(path: str | Path) -> Version:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return [status.st_mtime_ns, status.st_size]


class Crashed(ValueError):
    """The worker ended before its work was done."""

    def __init__(self, status: int | None) -> None:
        how = f"by signal {-status}" if status and status < 0 else f"with status {status or 0}"
        super().__init__(f"the process that had the graph ended {how}; your edits are kept")


class Worker:
    """One question at a time. The process starts when needed, and again after it has died.

    `edition` tells apart the versions of the user's code that a process may have loaded.
    """

    def __init__(self, folder: Path, block_files: Sequence[Path]) -> None:
        self._folder, self._block_files = folder, block_files
        self._process: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()
        self._asked_at: float | None = None
        self._read: dict[str, Version] = {}
        self._load_error = self.edition = ""

    def another(self) -> "Worker":
        return Worker(self._folder, self._block_files)

    @property
    def busy_seconds(self) -> float:
        return 0.0 if self._asked_at is None else time.monotonic() - self._asked_at

    @property
    def outdated(self) -> bool:
        """Whether the user has changed a file since the process read it."""
        return any(version_of(path) != version for path, version in self._read.items())

    async def refresh(self) -> None:
        """Make sure that the next question goes to a process that has the user's present code."""
        async with self._turn:
            if self.outdated:
                await self.close()

    async def ask(self, method: str, /, **arguments: object) -> dict[str, object]:
        return await self._ask(method, arguments, may_start=True)

    async def ask_again(self, method: str, /, **arguments: object) -> dict[str, object]:
        """Ask the process that got the earlier questions. A new one would know nothing of them."""
        return await self._ask(method, arguments, may_start=False)

    async def _ask(
        self, method: str, arguments: dict[str, object], may_start: bool
    ) -> dict[str, object]:
        async with self._turn:
            try:
                if self._process is None or self._process.returncode is not None:
                    if not may_start:
                        raise Crashed(self._process.returncode if self._process else None)
                    await self._start()
                if self._load_error:
                    raise ValueError(self._load_error)
                self._asked_at = time.monotonic()
                return await self._exchange(method, arguments)
            except asyncio.CancelledError:
                self._kill()  # its answer would be taken for that of the next question
                raise
            finally:
                self._asked_at = None

    async def _start(self) -> None:
        # -P keeps the folder off the module path, so that no file in it runs by its name alone.
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", f"{__package__}.worker"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            cwd=self._folder,
            env=os.environ | _ONE_THREAD,
            limit=_LONGEST_REPLY,
            start_new_session=True,  # Ctrl-C is the server's to answer
        )
        self._read, self._load_error = {}, ""
        try:
            await self._exchange("load", {"files": list(map(str, self._block_files))})
        except Crashed:
            raise
        except ValueError as error:  # the process stays, and says so until the file is mended
            self._load_error = str(error)
        self.edition = hashlib.sha256(repr(sorted(self._read.items())).encode()).hexdigest()

    async def _exchange(self, method: str, arguments: dict[str, object]) -> dict[str, object]:
        process = self._process
        assert process and process.stdin and process.stdout  # noqa: PT018
        process.stdin.write(json.dumps([method, arguments]).encode() + b"\n")
        line = await process.stdout.readline()
        if not line.endswith(b"\n"):
            raise Crashed(await process.wait())
        answer: tuple[dict[str, object], dict[str, Version]] = json.loads(line)
        reply, read = answer
        for path, version in read.items():
            self._read.setdefault(path, version)
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply

    def _kill(self) -> asyncio.subprocess.Process | None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
        return process

    async def close(self) -> None:
        """End the process at once. A question that it was working on raises `Crashed`."""
        if process := self._kill():
            await process.wait()
