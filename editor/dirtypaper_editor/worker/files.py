"""The files that a graph's blocks read and write: their faults before a run, and what it left."""

import contextlib
import re
import time
from collections.abc import Iterator
from pathlib import Path

from dirtypaper import blocks, runtime

from ..errors import reason
from .classes import described, name_of

_COUNTING_SECONDS = 0.5
_LIVE_BLOCKS = (blocks.ZmqSource, blocks.ZmqSink, blocks.AudioSource, blocks.AudioSink)


def is_live(name: object) -> bool:
    """Whether this is a stream that only a run may open: a socket, a sound card or a pipe."""
    path = Path(str(name))
    special = path.exists() and not (path.is_file() or path.is_dir())
    return special or re.match("(zmq|audio):", str(name)) is not None


def files_of(block: runtime.Block, use: str) -> dict[str, str]:
    """The settings of `block` that may name a file which is "read" or "written", and their text."""
    settings = described().get(name_of(block), {}).get("settings", {})
    values = {key: getattr(block, key) for key in settings if settings[key].get("file") == use}
    return {key: str(value) for key, value in values.items() if isinstance(value, str | Path)}


def is_live_end(block: runtime.Block) -> bool:
    named = [*files_of(block, "read").values(), *files_of(block, "written").values()]
    return isinstance(block, _LIVE_BLOCKS) or any(map(is_live, named))


def _can_run_alone(block: runtime.Block) -> bool:
    """Whether this is a source that gives the same again, and that nobody sees being read."""
    source = all(isinstance(port, runtime.Output) for port in block.ports().values())
    stored = isinstance(block, blocks.ArraySource) or bool(files_of(block, "read"))
    return source and stored and not is_live_end(block)


def _alone(source: runtime.Block) -> runtime.Flowgraph:
    graph = runtime.Flowgraph()
    added = graph.add(source)
    for port in source.ports():
        graph.output(port, added[port])
    return graph


def file_faults(graph: runtime.Flowgraph) -> Iterator[tuple[str, str, str]]:
    """The block's path, the setting and the reason, for each file that a run could not open."""
    for path, block in graph.blocks.items():
        for key, name in files_of(block, "written").items():
            if Path(name).is_dir():
                yield path, key, f"{name} is a folder; name a file"
            elif not is_live(name) and not Path(name).parent.is_dir():
                yield path, key, f"{name} cannot be written, as its folder does not exist"
        if (read := files_of(block, "read")) and _can_run_alone(block):
            try:
                _alone(block).stream(seed=0).close()  # a source opens its file as it starts
            except (ValueError, OSError) as error:
                yield path, next(iter(read)), reason(error)


def unread_remark(path: str, source: runtime.Block, read: int) -> str:
    """A sentence if a finite source has more than the `read` items that its first output gave."""
    if not _can_run_alone(source):
        return f"The run ended with its frames, after {read} items of {path}, which may have more."
    port, deadline = next(iter(source.ports())), time.monotonic() + _COUNTING_SECONDS
    with contextlib.closing(_alone(source).stream(seed=0)) as stream:
        total, ended = 0, False
        with contextlib.suppress(ValueError, OSError):  # the part that was not read is damaged
            while not ended and (total <= read or time.monotonic() < deadline):
                count = len(stream.pull(min(max(total, 1), 1 << 14))[port])
                total, ended = total + count, not count
    if total <= read:
        return ""
    whole = f"{total}" if ended else f"at least {total}"
    return f"Only {read} of the {whole} items of {path} were read; clear Frames to read them all."
