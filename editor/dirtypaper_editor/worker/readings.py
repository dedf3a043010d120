"""What the meters of a run have read, and what its sinks have written."""

import contextlib
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dirtypaper import blocks, runtime

from .classes import described, name_of
from .files import files_of, is_live, is_live_end, unread_remark
from .taps import Tap

Readings = dict[str, dict[str, float | str]]


def keeps_items(block: runtime.Block) -> bool:
    """Whether an endless run would fill the memory or the disk with what this block gets."""
    written = files_of(block, "written").values()
    return isinstance(block, blocks.ArraySink) or not all(map(is_live, written))


def figures_of(running: Mapping[str, runtime.Block]) -> Readings:
    """The numbers that each running block without outputs holds, apart from its settings."""
    found: Readings = {}
    for path, block in running.items():
        if any(isinstance(port, runtime.Output) for port in block.ports().values()):
            continue
        properties = [k for k, value in vars(type(block)).items() if isinstance(value, property)]
        settings = described().get(name_of(block), {}).get("settings", {})
        for name in (*properties, *vars(block)):
            with contextlib.suppress(Exception):  # a user's property may have no value yet
                value = None if name[0] == "_" or name in settings else getattr(block, name)
                if isinstance(value, int | float | np.integer | np.floating):
                    found.setdefault(path, {})[name] = plain(value)
    return found


def plain(number: float | np.integer | np.floating) -> float | str:
    """JSON has no infinity, so such a reading travels as text."""
    return float(number) if math.isfinite(number) else str(number)


class Ends:
    """The sinks and the finite sources of one run. Their taps must see every item."""

    def __init__(self, graph: runtime.Flowgraph, taps: Mapping[str, Tap]) -> None:
        self._blocks, self._taps, feeds = graph.blocks, taps, graph.plan().wiring().sources
        self._sinks = {
            path: next(iter(feeds[path].values()))
            for path, block in self._blocks.items()
            if feeds.get(path) and (keeps_items(block) or is_live_end(block))
        }
        self._sources = {
            path: f"{path}.{next(iter(block.ports()))}"
            for path, block in self._blocks.items()
            if block.finite
        }
        self.ports = {*self._sinks.values(), *self._sources.values()} & taps.keys()
        self.finished = False

    def readings(self) -> Readings:
        found: Readings = {
            path: {f"{'packets' if tap.has_packets else 'items'} {verb}": tap.count}
            for verb, ends in [("read", self._sources), ("received", self._sinks)]
            for path, port in ends.items()
            if (tap := self._taps.get(port))
        }
        for path in self._sinks.keys() & found.keys() if self.finished else ():
            for name in files_of(self._blocks[path], "written").values():
                if Path(name).is_file():
                    found[path] |= {"wrote": name, "bytes": Path(name).stat().st_size}
        return found

    def unread(self) -> list[str]:
        remarks = (
            unread_remark(path, self._blocks[path], self._taps[port].count)
            for path, port in self._sources.items()
            if port in self.ports
        )
        return list(filter(None, remarks))
