"""Any flowgraph as a block inside GNU Radio."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..runtime import Array, Flowgraph, FlowgraphError, Kind
from ..runtime.errors import unknown
from .transfer.ends import framed_bits

__all__ = ["as_block", "framed_bits", "load_block"]

_TYPES = {"Bits": np.uint8, "Flags": np.uint8, "Symbols": np.int32, "Complex": np.complex64}
_DONE = -1


def _signature(kind: Kind) -> object:
    item = _TYPES.get(kind.family, np.float32)
    return (item, kind.item_shape) if kind.item_shape else item


class _Adapter:
    """GNU Radio's calls, answered from a stream. Ports are in the flowgraph's order."""

    def __init__(self, graph: Flowgraph, lengths: Mapping[str, int], seed: int) -> None:
        self._stream = graph.stream(seed=seed)
        self._frame = self._stream.plan.inputs
        self._limits = {name: lengths.get(name, 1 << 62) for name in self._frame}
        self._taken = dict.fromkeys(self._frame, 0)
        self._waiting = {name: kind.neutral(0) for name, kind in graph.outputs.items()}
        self._ended = False

    def _open_inputs(self) -> dict[str, int]:
        """How many items each input may give: up to the end of the frame that is being filled."""
        frames = [n // self._frame[k] for k, n in self._taken.items() if n < self._limits[k]]
        reach = min(frames, default=0) + max(1, 4096 // max(self._frame.values(), default=1))
        return {k: min(reach * self._frame[k], self._limits[k]) - n for k, n in self._taken.items()}

    def _has_output(self) -> bool:
        return any(len(items) for items in self._waiting.values())

    def forecast(self) -> list[int]:
        # GNU Radio ends a block when an input that it waits for has ended. So wait only for the
        # input that lags most.
        lags = {k: self._taken[k] / self._frame[k] for k, n in self._open_inputs().items() if n > 0}
        wanted = None if self._has_output() else min(lags, key=lags.__getitem__, default=None)
        return [int(name == wanted) for name in self._frame]

    def work(self, inputs: list[Array], outputs: list[Array]) -> tuple[list[int], list[int]] | None:
        """How many items were consumed and produced at each port; None at the end."""
        consumed = [0] * len(inputs)
        if not self._has_output():
            if self._ended:
                return None
            room = self._open_inputs()
            pieces = {k: x[: max(0, room[k])] for k, x in zip(self._frame, inputs, strict=True)}
            consumed = [len(piece) for piece in pieces.values()]
            self._taken = {name: n + len(pieces[name]) for name, n in self._taken.items()}
            if not inputs:
                self._waiting = self._stream.pull(1)
            else:
                self._waiting = self._stream.push(pieces)
            if inputs and self._taken == self._limits:
                rest, self._ended = self._stream.flush(), True
                self._waiting = {k: np.concatenate([x, rest[k]]) for k, x in self._waiting.items()}
        produced = []
        for (name, items), room_out in zip(list(self._waiting.items()), outputs, strict=True):
            count = min(len(items), len(room_out))
            room_out[:count], self._waiting[name] = items[:count], items[count:]
            produced.append(count)
        return consumed, produced


def as_block(graph: Flowgraph, lengths: Mapping[str, int] | None = None, *, seed: int = 0) -> Any:
    """A GNU Radio block with the inputs and outputs of `graph`, in their order.

    Bits and flags are bytes, one an item; symbols are ints; the rest are floats, complex floats or
    vectors of floats. GNU Radio does not tell a block that its input has ended, so to have the
    stream flushed, give the `lengths` of all inputs, in items.
    """
    try:
        from gnuradio import gr
    except ImportError:
        raise FlowgraphError(
            "GNU Radio cannot be imported here. Its Python is often the system's: make the "
            "environment with `/usr/bin/python3 -m venv --system-site-packages`"
        ) from None
    for name in (lengths or {}).keys() - graph.inputs.keys():
        raise unknown("input", name, graph.inputs)
    if lengths and lengths.keys() != graph.inputs.keys():
        raise FlowgraphError(f"give the lengths of all inputs: {', '.join(graph.inputs)}")
    adapter = _Adapter(graph, lengths or {}, seed)

    class FlowgraphBlock(gr.basic_block):  # type: ignore[misc]
        def forecast(self, wanted: int, inputs: int) -> list[int]:
            return adapter.forecast()

        def general_work(self, inputs: list[Array], outputs: list[Array]) -> object:
            moved = adapter.work(inputs, outputs)
            if moved is None:
                return _DONE
            for port, count in enumerate(moved[0]):
                self.consume(port, count)
            for port, count in enumerate(moved[1]):
                self.produce(port, count)
            return gr.WORK_CALLED_PRODUCE

    signatures = (
        [_signature(kind) for kind in end.values()] for end in (graph.inputs, graph.outputs)
    )
    return FlowgraphBlock(graph.name, *signatures)


def load_block(
    path: str | os.PathLike[str],
    part: str | None = None,
    settings: Mapping[str, float] | None = None,
    lengths: Sequence[int] = (),
) -> Any:
    """`as_block` for a flowgraph's JSON file, or a `part` of it. Companion's blocks call this.

    `lengths` has one number for each input, in order, and they are all 0 for an endless stream.
    """
    graph = Flowgraph.load(path)
    graph = (graph.subgraph(part) if part else graph).set(settings)
    return as_block(graph, {port: n for port, n in zip(graph.inputs, lengths, strict=False) if n})
